using System.Numerics;
using RpcaCore.Kernels;

namespace RpcaCore.Tensors.Tucker;

/// <summary>How strongly a tensor is filtered.</summary>
/// <param name="Noise">The root mean square of the noise that is to be taken out, over all entries.</param>
/// <param name="Steepness">How soon the shrinkage fades above the edge of that noise. Near zero it is that of the nuclear norm.</param>
/// <param name="CoreNoise">The variance against which each entry of the core is shrunk.</param>
/// <param name="Entry">A singular value that a new direction must pass too, but that does not shrink it.</param>
internal readonly record struct Strength(double Noise, double Steepness, double CoreNoise, double Entry);

/// <summary>Which directions of one axis stand above the noise, and how much of each is kept.</summary>
internal sealed class AxisGains<T>(int length, int mostWidth, Arena arena)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const double EdgeMargin = 1.05;
    private const double FlatRatio = 2.5;
    private const double GradedShare = 0.3;

    // A slice that is a little louder than the others passes the edge by that alone, and would then keep its outliers.
    private const double LoneShare = 0.5;
    private const double LoneExtra = 2;
    private const double StrongLoneShare = 0.9;
    private const double LoneMargin = 10;

    // Directions below the edge still count, when the other axes look for theirs, since a new component is new along every axis.
    private const double SpareWeight = 0.55;
    private const int LeastSpare = 4;

    private readonly Buffer<T> _gains = arena.Buffer<T>(mostWidth), _weights = arena.Buffer<T>(mostWidth);

    /// <summary>The directions that are kept.</summary>
    public int Rank { get; private set; }

    /// <summary>The directions up to the last that is kept, and at least one.</summary>
    public int Extent { get; private set; }

    /// <summary>Those, and a few more. None before the first judgement.</summary>
    public int Active { get; private set; }

    /// <summary>The weakest singular value that is kept, over the edge of the noise.</summary>
    public double Margin { get; private set; }

    /// <summary>Whether the rounding of the strongest direction could disturb the weakest, in a basis that is not yet aligned.</summary>
    public bool IsGraded { get; private set; }

    /// <summary>Whether the directions that are kept are all about as strong, as those of independent slices are.</summary>
    public bool IsFlat { get; private set; }

    /// <summary>The sum of the squares of the weights.</summary>
    public double EffectiveWidth { get; private set; }

    public Buffer<T> Gains => _gains.Prefix(Extent);

    /// <summary>How much each active direction counts in the search along the other axes.</summary>
    public Buffer<T> Weights => _weights.Prefix(Active);

    /// <summary>The width in which to look for a rank.</summary>
    public static int WidthFor(int rank) => rank + LeastSpare + (rank / 4);

    public void Reset() => (Rank, Extent, Active, Margin, IsFlat) = (0, 0, 0, 0, false);

    /// <summary>Sets the gains from the singular values of an unfolding.</summary>
    /// <param name="squares">The squares of the leading ones.</param>
    /// <param name="basis">Their vectors.</param>
    /// <param name="fibres">The number of columns of plain noise that the unfolding is worth.</param>
    /// <param name="strength">The noise.</param>
    /// <param name="mostRank">A bound on the rank.</param>
    /// <param name="isAlone">Whether no other axis is filtered, so that nothing would test a slice with a direction to itself.</param>
    public void Judge(ReadOnlySpan<double> squares, Block<T> basis, double fibres, Strength strength, int mostRank, bool isAlone)
    {
        // Each direction that is kept takes one row and one column from the noise that the next must exceed.
        double rounding = Math.Sqrt(Math.Max(squares[0], 0)) * Math.Max(4 * Simd.Epsilon<T>(), 3e-8);
        double Edge(int rank) => Math.Max(
            rounding, EdgeMargin * strength.Noise * (Math.Sqrt(length - rank) + Math.Sqrt(Math.Max(fibres - rank, fibres / 2))));

        int above = 0;
        while (above < Math.Min(squares.Length, mostRank)
            && Math.Sqrt(squares[above]) > Math.Max(Edge(above), above < Rank ? 0 : strength.Entry))
        {
            above++;
        }

        double edge = Edge(Math.Min(above, length - 1));
        _gains.Span.Clear();
        (Rank, Extent, Margin) = (0, 1, 0);
        for (int index = 0; index < above; index++)
        {
            double margin = Math.Sqrt(squares[index]) / edge;
            double mostShare = margin < LoneMargin ? LoneShare + (LoneExtra / length) : isAlone ? StrongLoneShare : 2;
            if (2 * above >= length || LargestShare(basis, index) <= mostShare)
            {
                _gains[index] = T.CreateTruncating(Gain(margin, strength.Steepness));
                (Rank, Extent, Margin) = (Rank + 1, index + 1, margin);
            }
        }

        IsFlat = above > 0 && squares[Math.Min(1, above - 1)] < FlatRatio * FlatRatio * squares[above / 2];
        IsGraded = Rank > 1 && Simd.Epsilon<T>() * squares[0] > GradedShare * Margin * edge * edge;
        (Active, EffectiveWidth) = (Math.Min(WidthFor(above), squares.Length), 0);
        double top = double.CreateTruncating(Reductions.LargestMagnitude<T>(Gains.Span));
        for (int index = 0; index < Active; index++)
        {
            double weight = top > 0 ? Math.Max(double.CreateTruncating(_gains[index]) / top, SpareWeight) : 1;
            _weights[index] = T.CreateTruncating(weight);
            EffectiveWidth += weight * weight;
        }
    }

    /// <summary>The largest share of any slice that lies within the directions that are kept.</summary>
    public double Leverage(Block<T> basis)
    {
        T largest = T.Zero;
        for (int row = 0; row < basis.Rows; row++)
        {
            T sum = T.Zero;
            for (int column = 0; column < Extent; column++)
            {
                sum += _gains[column] > T.Zero ? basis[row, column] * basis[row, column] : T.Zero;
            }

            largest = T.MaxNative(largest, sum);
        }

        return double.CreateTruncating(largest);
    }

    /// <summary>The share of a direction that lies on its largest entry.</summary>
    private static double LargestShare(Block<T> basis, int column)
    {
        T largest = T.Zero;
        for (int row = 0; row < basis.Rows; row++)
        {
            largest = T.MaxNative(largest, T.Abs(basis[row, column]));
        }

        return double.CreateTruncating(largest * largest);
    }

    /// <summary>
    /// The share l / s that is kept of a singular value s, where l + 1 / (1 + steepness l) = s in units of the edge. That is the
    /// step of a logarithmic penalty: it starts like the nuclear norm, and leaves strong directions nearly whole.
    /// </summary>
    private static double Gain(double value, double steepness)
    {
        double middle = (steepness * value) - 1;
        return (middle + Math.Sqrt((middle * middle) + (4 * steepness * (value - 1)))) / (2 * steepness * value);
    }
}
