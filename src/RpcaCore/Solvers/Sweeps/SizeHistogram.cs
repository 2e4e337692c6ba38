using System.Numerics;
using System.Runtime.CompilerServices;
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
    // The exponent and four more bits of a double name the bin. They span 64 octaves, up to a few times the largest entry.
    private const int Shift = 48;
    private const int Bins = 64 * 16;
    private const int BinsAboveLargest = 3 * 16;

    // A median of this many entries is good to a percent, and its change from one L to the next to far less.
    private const int EnoughEntries = 1 << 13;

    private const double MostMatchedShare = 0.6;

    // The last bin also takes the entries that are left out.
    private readonly Block<double> _counts = sweeper.Arena.Block<double>(sweeper.Resources.Scheduler.Threads, Bins);

    private int _rowStep;
    private long _firstBin;

    /// <summary>Begins a count for data with these magnitudes.</summary>
    public void Clear(Magnitudes data)
    {
        // Odd, so that the rows taken do not fall on a few columns of a picture.
        _rowStep = (int)Math.Min((((long)rows * sweeper.Columns) - data.Gaps) / EnoughEntries, rows / 48) | 1;
        _counts.Clear();
        _firstBin = (BitConverter.DoubleToInt64Bits(data.Largest) >> Shift) + BinsAboveLargest - Bins;
    }

    /// <summary>Counts a panel, each column times its factor if there are any.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add<T>(Block<T> data, Block<T> lowRank, Panel panel, ReadOnlySpan<T> factors = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Span<double> counts = _counts.Row(panel.Worker);
        for (int row = (_rowStep - ((sweeper.FirstRow + panel.FirstRow) % _rowStep)) % _rowStep; row < panel.Rows; row += _rowStep)
        {
            Span<T> readings = data.Row(row), fitted = lowRank.Row(row);
            for (int column = 0; column < readings.Length; column++)
            {
                T misfit = (readings[column] - fitted[column]) * (factors.IsEmpty ? T.One : factors[column]);
                counts[readings[column] == T.Zero && !countsZeros ? Bins - 1 : BinOf(double.CreateTruncating(misfit))]++;
            }
        }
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
        for (int worker = 1; worker < _counts.Rows; worker++)
        {
            VectorOps.AddScaled(_counts.Row(0), 1, _counts.Row(worker));
        }

        sweeper.SumOverProcesses(_counts.Row(0));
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

    private double CountWithin(double size) => VectorOps.Sum(_counts.Row(0)[..Math.Min(BinOf(size) + 1, Bins - 1)]);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int BinOf(double residual) =>
        (int)Math.Clamp(((BitConverter.DoubleToInt64Bits(residual) & long.MaxValue) >> Shift) - _firstBin, 0, Bins - 1);

    private double StartOf(int bin) => BitConverter.Int64BitsToDouble((bin + _firstBin) << Shift);

    private double SizeOfRank(double rank)
    {
        for (int bin = 0; bin < Bins; bin++)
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
