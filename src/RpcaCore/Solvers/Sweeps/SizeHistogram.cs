using System.Numerics;
using System.Runtime.InteropServices;
using RpcaCore.Kernels;
using RpcaCore.Solvers.RowFitting;

namespace RpcaCore.Solvers.Sweeps;

/// <summary>
/// Counts the entries of M - L by size, in bins of a sixteenth of an octave; of a large matrix, those of evenly spaced rows.
/// Counts add exactly in any order, so each worker keeps its own.
/// </summary>
/// <param name="sweeper">The one that the panels come from.</param>
/// <param name="rows">Those of the matrix, over all processes.</param>
/// <param name="countsZeros">Whether to count where M is zero. In the dark, or in sparse counts, that says nothing of noise.</param>
internal sealed class SizeHistogram(Sweeper sweeper, int rows, bool countsZeros = false)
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
    private readonly Block<int> _counts = sweeper.Arena.Block<int>(sweeper.Resources.Scheduler.Threads, Bins);
    private readonly Buffer<double> _shared = sweeper.Arena.Buffer<double>(sweeper.Resources.Reduction is null ? 0 : Bins);

    // The counts below each octave.
    private readonly Buffer<int> _below = sweeper.Arena.Buffer<int>(Octaves + 1);

    private int _rowStep;
    private long _firstBin;

    /// <summary>Begins a count for data with these magnitudes.</summary>
    public void Clear(Magnitudes data)
    {
        // Odd, so that the rows taken do not fall on a few columns of a picture.
        _rowStep = (int)Math.Min((((long)rows * sweeper.Columns) - data.Gaps) / EnoughEntries, rows / 48) | 1;
        _counts.Clear();
        _firstBin = (BitConverter.DoubleToInt64Bits(data.Largest) >> SizeBins.Shift) + BinsAboveLargest - Bins;
    }

    /// <summary>Counts a panel, each column times its factor if there are any.</summary>
    public void Add<T>(Block<T> data, Block<T> lowRank, Panel panel, Block<T> factors = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int first = (_rowStep - ((sweeper.FirstRow + panel.FirstRow) % _rowStep)) % _rowStep;
        SizeBins.Count(data, lowRank, factors, (first, _rowStep), _firstBin, countsZeros, _counts.Row(panel.Worker));
    }

    /// <summary>Counts afresh, in a pass of its own.</summary>
    public SizeHistogram Count<T>(IPanelSource<T> data, IPanelSource<T> lowRank, Magnitudes magnitudes)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Clear(magnitudes);
        sweeper.Run(new CountStep<T>(this, data, lowRank));
        return Total();
    }

    /// <summary>Joins the counts of all workers and processes. Call it once after the pass, before asking anything.</summary>
    public SizeHistogram Total()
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

        sweeper.SumOverProcesses(_shared.Span);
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
    public double CountWithin(double size)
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

    private readonly struct CountStep<T>(SizeHistogram sizes, IPanelSource<T> data, IPanelSource<T> lowRank) : IPanelStep<double>
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        public double Run(Panel panel)
        {
            sizes.Add(data.Read(panel), lowRank.Read(panel), panel);
            return 0;
        }
    }
}
