using System.Numerics;

namespace RpcaCore.Models.Online;

/// <summary>All that has been learnt of a stream since its start or its last jump.</summary>
internal sealed class Regime<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // What a channel's first readings count for, in rows, and what all the rows before a jump do.
    private const double FirstEvidence = 4, JumpEvidence = 0.5;

    // A row counts for less if the squares of its standardized scores exceed twice their number by this.
    private const double FarScores = 30;

    // Once settled, a row that is louder than this raises the noise no further.
    private const double Loudest = 3;

    // While the noise falls, the rows that were fitted under a larger one fade by this power of it: a little faster than their precision.
    private const double FadePower = 2.5;

    // The basis is tidied after this many rows, and sooner while it changes fast.
    private const int TidyRows = 16, BusyTidyRows = 8;

    private Pace _pace;

    public Regime(Arena arena, int channels, int mostRank, double memory)
    {
        (Channels, Basis, Memory) = (new(arena, channels), new(arena, channels, mostRank) { Evidence = FirstEvidence }, memory);
        Fit = new(arena, channels, Basis.Capacity);
    }

    public double Memory { get; }

    public Channels<T> Channels { get; }

    public MovingBasis<T> Basis { get; }

    public OnlineFit<T> Fit { get; }

    public ref Pace Pace => ref _pace;

    public void CopyTo(Regime<T> other)
    {
        Channels.CopyTo(other.Channels);
        Basis.CopyTo(other.Basis);
        other._pace = _pace;
    }

    /// <summary>Lets go of the past, but for a first guess at the directions.</summary>
    public void Unsettle(double misfit)
    {
        misfit = Math.Max(misfit, 1);
        Channels.Loosen(misfit, JumpEvidence);
        Basis.Fade(JumpEvidence / Basis.Evidence, misfit);
        _pace = default;
    }

    /// <summary>Learns from the row that was fitted and split last.</summary>
    public void Learn(Readings<T> readings)
    {
        ChannelHealth<T>.Watch(Channels.All, readings, Fit, Memory, _pace.IsSettled ? Channels.MeanEvidence / 2 : double.PositiveInfinity);
        if (Fit.Census.Sound > 0)
        {
            Follow(readings);
        }

        if (Fit.Census.Young > 0)
        {
            Channels.First.Collect(Channels.All, readings.Present, FirstEvidence);
        }
    }

    private void Follow(Readings<T> readings)
    {
        double level = Fit.Level, loudness = Math.Max(level, 1);
        double rowWeight = 1 / Math.Max(loudness * loudness, Basis.Distance(Fit.Scores) / (FarScores + (2 * Basis.Count)));
        double kept = Math.Min(1 - (1 / Memory), (_pace.Memory(Basis.Count) - rowWeight) / Basis.Evidence);
        double reach = Basis.Take(Fit.Scores, kept, rowWeight);
        Channels.LearnCenters(readings, Fit, new(kept, rowWeight, Basis.Evidence, reach));

        // Once settled, a quiet spell such as the night hardly lowers the noise.
        double noiseChange = _pace.IsSettled
            ? Channels.LearnNoise(readings, Fit, Math.Min(level, 1), Math.Min(loudness, Loudest), Memory)
            : Channels.LearnNoise(readings, Fit, pace: 1, loudness, Memory);
        Basis.Step(Fit.WeightRow, Fit.PullRow);
        if (!_pace.IsSettled && noiseChange < 0)
        {
            Basis.Fade(Math.Exp(FadePower * noiseChange));
        }

        Tidy();

        // More directions than rows would only hold the errors of the others.
        if (_pace.IsSettled || Basis.Evidence > Basis.Count)
        {
            Basis.Seed(Fit.PullValues);
        }

        _pace.Advance(level, noiseChange, Basis.Count, (double)Fit.Census.Sound / Fit.Census.Known);
    }

    /// <summary>Each half costs about as much as a row's fit, so they take a row each.</summary>
    private void Tidy()
    {
        bool isBusy = !_pace.IsSettled || Basis.CountStrong() > Basis.Strong;
        if (_pace.RowsSinceTidy == 0)
        {
            Basis.Diagonalize(Channels);
        }

        if (++_pace.RowsSinceTidy >= (isBusy ? BusyTidyRows : TidyRows))
        {
            Basis.Orthonormalize();
            _pace.RowsSinceTidy = 0;
        }
    }
}
