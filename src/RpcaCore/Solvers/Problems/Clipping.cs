using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Sweeps;

namespace RpcaCore.Solvers.Problems;

/// <summary>
/// The split depends only on the sign of an outlier, so entries far beyond the bulk are clipped, and can then neither drown the others
/// in rounding nor inflate the norm that convergence is judged by. That is harmless as long as S holds each of them; if it does not, the
/// level is raised and the solve repeated.
/// </summary>
/// <remarks>
/// Where one such value fills most of a row, it is a <i>blank</i>: a code for no data. Under an offset L would follow it to any level, and
/// lose all else in rounding. The default solver sees zero there instead.
/// </remarks>
internal sealed class Clipping<T>(Sweeper sweeper, RpcaOptions options)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // In median deviations: 43 standard deviations of normal data, and twice the largest of a million products of two normals.
    private const double Reach = 64;

    // Clipping turns an outlier that is a complex number or a whole line, so those are clipped much further out.
    private const double ReachOfGroups = 64 * Reach;

    // A level that proved too low rises by this power of two: gently at first, for the outliers' sake, and then by doubling powers.
    private const int RaiseExponent = 4;
    private const int GentleRaises = 3;

    // Were the clipped entries outliers, L would reach no more than a few percent of the way to them.
    private const double LeastShareOfCost = 0.95;

    // An entry counts as held by S if this share of the level is there, which no slack of the solve can account for.
    private const double LeastShareInSparse = 1.0 / 16;

    // A blank lies this many first levels out, which a saturated pixel of 16 bits or the floor of a spectrum in decibels does not. But
    // nothing saturates below zero unless the bulk is negative too.
    private const double BlankLevels = 4096;

    private readonly ChunkSums _unconfirmed = new(sweeper, 1, 1);
    private double _centre, _firstLevel, _largest;

    /// <summary>How far from the bulk's centre entries are clipped, in the caller's units; infinite if none can be so far.</summary>
    public double Level { get; private set; } = double.PositiveInfinity;

    /// <summary>How often the level has been raised.</summary>
    public int Raises { get; private set; }

    /// <summary>The sum of the clipped entries' distances from the bulk, in the units of the problem's data.</summary>
    public double Sum { get; private set; }

    /// <summary>The number of blanks.</summary>
    public double Blanks { get; private set; }

    public bool HasClipped => Sum > 0 || Blanks > 0;

    /// <summary>The values to which they were clipped, in those units; infinite if none was.</summary>
    public (double Low, double High) Values { get; private set; } = (double.NegativeInfinity, double.PositiveInfinity);

    /// <summary>The Frobenius norm of the data over that which it had before it was clipped.</summary>
    public double ShareOfNorm { get; private set; } = 1;

    /// <summary>The largest magnitude that is left, in the caller's units.</summary>
    public double Largest => Math.Min(_largest, Math.Abs(_centre) + Level);

    private (T Low, T High) Range => (T.CreateTruncating(_centre - Level), T.CreateTruncating(_centre + Level));

    /// <summary>Clips nothing.</summary>
    public void Clear() => Level = double.PositiveInfinity;

    /// <summary>Chooses the first level for data with this bulk and this largest magnitude.</summary>
    public void Start(Bulk bulk, double largest)
    {
        double reach = options is { Complex: false, Outliers: OutlierPattern.Entries } ? Reach : ReachOfGroups;
        (_centre, _largest, _firstLevel) = (bulk.Centre, largest, bulk.Deviation > 0 ? reach * bulk.Deviation : double.PositiveInfinity);
        Lower();
    }

    /// <summary>Goes back to the first level.</summary>
    public void Lower() => (Raises, Level) = (0, IfReached(_firstLevel));

    /// <param name="deviation">That of the entries which proved to belong to L, if it is known.</param>
    public void Raise(double deviation) =>
        Level = IfReached(Math.Max(Math.ScaleB(Level, RaiseExponent << Math.Max(++Raises - GentleRaises, 0)), Reach * deviation));

    /// <summary>Clips a panel in the caller's units.</summary>
    /// <returns>The entries clipped; the blanks; and the squares that both lost, over the square of the largest.</returns>
    public (int Count, int Blanks, double LostSquares) Clip(Block<T> entries)
    {
        ((T low, T high), int count, int blanks, double lostSquares) = (Range, 0, 0, 0);
        for (int row = 0; row < entries.Rows && double.IsFinite(Level); row++)
        {
            Span<T> line = entries.Row(row);
            T? blank = null;
            for (int column = -1; (column = Reductions.NextOutside<T>(line, column + 1, low, high)) >= 0;)
            {
                bool isBlank = line[column] == (blank ??= BlankOf(line, line));
                double before = double.CreateTruncating(line[column]) / _largest;
                line[column] = isBlank ? T.Zero : T.Clamp(line[column], low, high);
                (count, blanks) = isBlank ? (count, blanks + 1) : (count + 1, blanks);
                double after = double.CreateTruncating(line[column]) / _largest;
                lostSquares += (before * before) - (after * after);
            }
        }

        return (count, blanks, lostSquares);
    }

    /// <summary>Takes the totals of <see cref="Clip"/>, the norm that was left, and the exponent that the data was scaled by.</summary>
    public void Record(double count, double blanks, double lostSquares, double norm, int exponent)
    {
        double Scaled(T value) => Math.ScaleB(double.CreateTruncating(value), -exponent);
        norm = Math.ScaleB(norm / _largest, exponent);
        Blanks = blanks;
        (Sum, Values, ShareOfNorm) = count + blanks > 0
            ? (count * Math.ScaleB(Level, -exponent), (Scaled(Range.Low), Scaled(Range.High)),
                norm / Math.Sqrt((norm * norm) + Math.Max(lostSquares, double.Epsilon)))
            : (0, (double.NegativeInfinity, double.PositiveInfinity), 1);
    }

    /// <summary>
    /// Whether an objective is less than S alone would pay for the clipped entries, so that the optimum holds many of them in L. The
    /// modulus of a complex entry is at least the sum of its parts over the root of two. Whole lines have no such bound.
    /// </summary>
    public bool IsTooLowFor(double objective, double lambda) =>
        options.Outliers == OutlierPattern.Entries && objective < LeastShareOfCost * lambda * Sum / Math.Sqrt(options.Complex ? 2 : 1);

    /// <summary>Whether so much of a row was clipped that it has lost its direction, be it an outlier or only large.</summary>
    public bool HasTurned(ReadOnlySpan<T> row) =>
        HasClipped && 4 * (row.Count(T.CreateTruncating(Values.Low)) + row.Count(T.CreateTruncating(Values.High))) > row.Length;

    /// <summary>The clipped entries of a row that a fit passes, or comes within some distance of.</summary>
    public int CountReached(ReadOnlySpan<T> row, ReadOnlySpan<T> fit, T distance)
    {
        (T low, T high, int count) = (T.CreateTruncating(Values.Low), T.CreateTruncating(Values.High), 0);
        for (int column = 0; column < row.Length && HasClipped; column++)
        {
            count += (row[column] == high ? fit[column] >= high - distance : row[column] == low && fit[column] <= low + distance) ? 1 : 0;
        }

        return count;
    }

    /// <summary>Gives the clipped entries their full size in a panel of S, and notes whether S held each with its sign.</summary>
    /// <param name="panel">The panel.</param>
    /// <param name="originals">Its entries as the caller gave them.</param>
    /// <param name="data">The problem's, which has NaN where the caller's mask hides an entry.</param>
    /// <param name="sparse">S, in the caller's units.</param>
    public void Restore(Panel panel, Block<T> originals, Block<T> data, Block<T> sparse)
    {
        ref double unconfirmed = ref _unconfirmed.For(panel, 1)[0, 0];
        ((T low, T high), T least) = (Range, T.CreateTruncating(LeastShareInSparse * Level));
        for (int row = 0; row < panel.Rows; row++)
        {
            Span<T> line = originals.Row(row);
            T? blank = null;
            for (int column = -1; (column = Reductions.NextOutside<T>(line, column + 1, low, high)) >= 0;)
            {
                if (!T.IsNaN(data[row, column]))
                {
                    bool isBlank = line[column] == (blank ??= BlankOf(line, data.Row(row)));
                    ref T outlier = ref sparse[row, column];
                    unconfirmed += !isBlank && (line[column] > high ? outlier : -outlier) < least ? 1 : 0;
                    outlier += line[column] - (isBlank ? T.Zero : T.Clamp(line[column], low, high));
                }
            }
        }
    }

    /// <summary>Whether S held every clipped entry in the last export. Asking again gives the same answer.</summary>
    public bool IsConfirmed() => !HasClipped || _unconfirmed.Total(1)[0, 0] == 0;

    /// <summary>A row's blank, or NaN if it has none.</summary>
    /// <param name="line">The row, in the caller's units.</param>
    /// <param name="mask">NaN where it has a gap.</param>
    private T BlankOf(ReadOnlySpan<T> line, ReadOnlySpan<T> mask)
    {
        double far = Math.Max(BlankLevels * _firstLevel, Level), below = Reach * _centre < -_firstLevel ? far : Level;
        (T low, T high) = (T.CreateTruncating(Math.Min(_centre - below, 0)), T.CreateTruncating(_centre + far));
        int first = -1, lead = 0;
        do
        {
            first = options.MayLeaveOptimum ? Reductions.NextOutside(line, first + 1, low, high) : -1;
        }
        while (first >= 0 && T.IsNaN(mask[first]));

        for (int column = 0; column < line.Length && first >= 0; column++)
        {
            lead += T.IsNaN(mask[column]) ? 0 : line[column] == line[first] ? 1 : -1;
        }

        return lead > 0 ? line[first] : T.NaN;
    }

    private double IfReached(double level) => Math.Abs(_centre) + _largest > level ? level : double.PositiveInfinity;
}
