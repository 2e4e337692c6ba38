using System.Numerics;

namespace RpcaCore;

/// <summary>Counts residuals by size, in bins of a sixteenth of an octave. Counts add in any order, so each worker keeps its own.</summary>
internal sealed class SizeHistogram(Arena arena, int workers)
{
    // The exponent and four more bits of a double name the bin, from 2^-62 to 4. The data is scaled to at most 1.
    private const int Shift = 48;
    private const int Bins = 64 * 16;
    private const long FirstBin = (1023 - 62) * 16;

    // The last bin also takes infinities and the NaN of a gap.
    private readonly Block<long> _counts = arena.Block<long>(workers, Bins);

    public void Clear() => _counts.Clear();

    public void Add<T>(ReadOnlySpan<T> residuals, int worker)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Span<long> counts = _counts.Row(worker);
        foreach (T residual in residuals)
        {
            counts[BinOf(double.CreateTruncating(residual))]++;
        }
    }

    /// <summary>The residuals up to about a size.</summary>
    public long CountWithin(double size)
    {
        long count = 0;
        for (int bin = Math.Min(BinOf(size), Bins - 2); bin >= 0; bin--)
        {
            count += CountOf(bin);
        }

        return count;
    }

    /// <summary>The standard deviation of the noise, from the median of the residuals that are not outliers by that same measure.</summary>
    public double Deviation()
    {
        double deviation = double.PositiveInfinity;
        for (int pass = 0; pass < 4; pass++)
        {
            deviation = SizeOfRank(CountWithin(RowFitter<double>.Cut * deviation) / 2.0) / Normal.MedianDeviation;
        }

        return deviation;
    }

    private static int BinOf(double residual) =>
        (int)Math.Clamp(((BitConverter.DoubleToInt64Bits(residual) & long.MaxValue) >> Shift) - FirstBin, 0, Bins - 1);

    private static double StartOf(int bin) => BitConverter.Int64BitsToDouble((bin + FirstBin) << Shift);

    private double SizeOfRank(double rank)
    {
        for (int bin = 0; bin < Bins; bin++)
        {
            long count = CountOf(bin);
            if (rank < count)
            {
                return double.Lerp(StartOf(bin), StartOf(bin + 1), rank / count);
            }

            rank -= count;
        }

        return 0;
    }

    private long CountOf(int bin)
    {
        long count = 0;
        for (int worker = 0; worker < _counts.Rows; worker++)
        {
            count += _counts[worker, bin];
        }

        return count;
    }
}
