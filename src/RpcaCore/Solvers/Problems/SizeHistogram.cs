using System.Numerics;
using System.Runtime.InteropServices;
using RpcaCore.Kernels;
using RpcaCore.Solvers.RowFitting;
using RpcaCore.Solvers.Sweeps;

namespace RpcaCore.Solvers.Problems;

/// <summary>
/// Counts the entries of M - L by size, in bins of a sixteenth of an octave; of a large matrix, those of evenly spaced rows.
/// Counts add exactly in any order, so each worker keeps its own.
/// </summary>
/// <param name="problem">The problem.</param>
/// <param name="countsZeros">Whether to count where M is zero, and in still rows. Those say nothing of noise.</param>
internal sealed class SizeHistogram<T>(Problem<T> problem, bool countsZeros = false)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // The bins span 64 octaves, up to a few times the largest entry.
    private const int Octaves = 64;
    private const int BinsPerOctave = 16;
    private const int Bins = Octaves * BinsPerOctave;
    private const int BinsAboveLargest = 3 * BinsPerOctave;

    // A median of this many entries is good to a percent, and its change from one L to the next to far less.
    private const int EnoughEntries = 1 << 13;

    private const double MostMatchedShare = 0.6;

    // The last bin also takes the entries that are left out.
    private readonly Block<int> _counts = problem.Arena.Block<int>(problem.Scheduler.Threads, Bins);
    private readonly Buffer<double> _shared = problem.Arena.Buffer<double>(problem.Sweeper.Resources.Reduction is null ? 0 : Bins);

    // The counts below each octave.
    private readonly Buffer<int> _below = problem.Arena.Buffer<int>(Octaves + 1);

    private int _rowStep;
    private long _firstBin;

    /// <summary>Begins a count.</summary>
    public void Clear()
    {
        // Odd, so that the rows taken do not fall on a few columns of a picture.
        _rowStep = (int)(problem.Usual.ActiveShare * Math.Min(problem.Observed / EnoughEntries, problem.Rows / 48)) | 1;
        _counts.Clear();
        _firstBin = (BitConverter.DoubleToInt64Bits(problem.Magnitudes.Largest) >> SizeBins.Shift) + BinsAboveLargest - Bins;
    }

    /// <summary>Counts a panel, each column times its factor if there are any.</summary>
    public void Add(Block<T> data, Block<T> lowRank, Panel panel, Block<T> factors = default)
    {
        int first = (_rowStep - ((problem.Sweeper.FirstRow + panel.FirstRow) % _rowStep)) % _rowStep;
        Block<T> still = countsZeros ? default : problem.Usual.Still;
        SizeBins.Count(data, lowRank, factors, still, (first, _rowStep), _firstBin, countsZeros, _counts.Row(panel.Worker));
    }

    /// <summary>Counts afresh, in a pass of its own.</summary>
    public SizeHistogram<T> Count(IPanelSource<T> lowRank)
    {
        Clear();
        problem.Sweeper.Run(new CountStep(this, problem.Data, lowRank));
        return Total();
    }

    /// <summary>Joins the counts of all workers and processes. Call it once after the pass, before asking anything.</summary>
    public SizeHistogram<T> Total()
    {
        Span<int> counts = _counts.Row(0);
        Span<Vector<int>> vectors = MemoryMarshal.Cast<int, Vector<int>>(counts);
        for (int worker = 1; worker < _counts.Rows; worker++)
        {
            Span<Vector<int>> others = MemoryMarshal.Cast<int, Vector<int>>(_counts.Row(worker));
            for (int index = 0; index < vectors.Length; index++)
            {
                vectors[index] += others[index];
            }
        }

        for (int bin = 0; bin < _shared.Length; bin++)
        {
            _shared[bin] = counts[bin];
        }

        problem.Sweeper.SumOverProcesses(_shared.Span);
        for (int bin = 0; bin < _shared.Length; bin++)
        {
            counts[bin] = (int)_shared[bin];
        }

        for (int octave = 0, index = 0, below = 0; octave < Octaves; octave++)
        {
            Vector<int> sum = default;
            for (int bin = 0; bin < BinsPerOctave; bin += Vector<int>.Count)
            {
                sum += vectors[index++];
            }

            _below[octave + 1] = below += Vector.Sum(sum);
        }

        return this;
    }

    /// <summary>The standard deviation of the noise, from the median of the residuals that are not outliers by that same measure.</summary>
    /// <param name="matchedShare">The share of the entries that L could match whatever they were. The median is that of the rest.</param>
    public double Deviation(double matchedShare = 0)
    {
        double deviation = double.PositiveInfinity, matched = Math.Min(matchedShare, MostMatchedShare) * CountWithin(deviation);
        for (int pass = 0; pass < 4; pass++)
        {
            deviation = SizeOfRank((matched + CountWithin(RowFitter<double>.Cut * deviation)) / 2) / Normal.MedianDeviation;
        }

        return deviation;
    }

    /// <summary>The entries counted that are no larger than a size, to within a bin.</summary>
    private double CountWithin(double size)
    {
        int end = Math.Min(BinOf(size) + 1, Bins - 1), count = _below[end / BinsPerOctave];
        foreach (int within in _counts.Row(0)[(end & -BinsPerOctave)..end])
        {
            count += within;
        }

        return count;
    }

    private int BinOf(double residual) =>
        (int)Math.Clamp(((BitConverter.DoubleToInt64Bits(residual) & long.MaxValue) >> SizeBins.Shift) - _firstBin, 0, Bins - 1);

    private double StartOf(int bin) => BitConverter.Int64BitsToDouble((bin + _firstBin) << SizeBins.Shift);

    private double SizeOfRank(double rank)
    {
        int octave = 0;
        for (int step = Octaves / 2; step > 0; step /= 2)
        {
            octave += _below[octave + step] <= rank ? step : 0;
        }

        rank -= _below[octave];
        for (int bin = octave * BinsPerOctave; bin < Bins; bin++)
        {
            double count = _counts[0, bin];
            if (rank < count)
            {
                return double.Lerp(StartOf(bin), StartOf(bin + 1), rank / count);
            }

            rank -= count;
        }

        return 0;
    }

    private readonly struct CountStep(SizeHistogram<T> sizes, IPanelSource<T> data, IPanelSource<T> lowRank) : IPanelStep<double>
    {
        public double Run(Panel panel)
        {
            sizes.Add(data.Read(panel), lowRank.Read(panel), panel);
            return 0;
        }
    }
}
