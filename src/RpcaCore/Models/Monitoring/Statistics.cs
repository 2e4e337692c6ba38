using System.Runtime.CompilerServices;

namespace RpcaCore.Models.Monitoring;

/// <summary>The statistics of a row, or their limits.</summary>
[InlineArray(Count)]
internal struct Statistics
{
    public const int Count = 6;

    /// <summary>The first so many are of the features. A model of release 1.1 has limits for these alone.</summary>
    public const int OfFeatures = 4;

    /// <summary>How far the features are from their means: a large fault.</summary>
    public const int Level = 0;

    /// <summary>How far they are from where the last row led one to expect: a jump, also in what wanders.</summary>
    public const int Step = 1;

    /// <summary>How far their moving averages are from the means: a small lasting shift.</summary>
    public const int SmoothedLevel = 2;

    /// <summary>The moving average of <see cref="Step"/>: new noise or oscillation.</summary>
    public const int SmoothedStep = 3;

    /// <summary>The moving average of the <see cref="Monitoring.Unrest"/>, squared: the whole process lurches or shakes.</summary>
    public const int Unrest = 4;

    /// <summary>The <see cref="MonitorInputs.WorstQuietReading"/>, squared: a small fault that is clear at a standstill.</summary>
    public const int Reading = 5;

    private double _element;

    /// <summary>Limits that nothing reaches.</summary>
    public static Statistics Unlimited()
    {
        Statistics limits = default;
        ((Span<double>)limits).Fill(double.PositiveInfinity);
        return limits;
    }
}
