using System.Numerics;

namespace RpcaCore.Models.Monitoring;

/// <summary>
/// Gaps that are known to lie in a range, such as a reading below a limit of detection. One stays a gap if the model expects a value in its
/// range. Otherwise the nearest end of the range stands in for it, so that a sensor which wrongly shows nothing is found as any outlier is.
/// </summary>
/// <param name="lower">The least that each entry can be; empty for no bounds. An entry that is not finite is no bound.</param>
/// <param name="upper">The most, likewise.</param>
internal readonly ref struct Censoring<T>(ReadOnlySpan<T> lower, ReadOnlySpan<T> upper)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly ReadOnlySpan<T> _lower = lower, _upper = upper;

    public void RequireFit(int columns, Span<T> lowRank, Span<T> sparse, Span<T> scores)
    {
        Require(_lower, nameof(lower), columns, lowRank, sparse, scores);
        Require(_upper, nameof(upper), columns, lowRank, sparse, scores);
    }

    /// <summary>Whether any gap of the row has a bound.</summary>
    public bool Bounds(ReadOnlySpan<T> row)
    {
        bool found = false;
        for (int column = 0; column < Math.Max(_lower.Length, _upper.Length); column++)
        {
            found |= T.IsNaN(row[column]) && (Has(_lower, column) || Has(_upper, column));
        }

        return found;
    }

    /// <summary>Writes the row with its stand-ins.</summary>
    public void StandIn(ReadOnlySpan<T> row, ReadOnlySpan<T> expected, Span<T> filled)
    {
        for (int column = 0; column < row.Length; column++)
        {
            T nearest = Nearest(expected[column], column);
            filled[column] = T.IsNaN(row[column]) && nearest != expected[column] ? nearest : row[column];
        }
    }

    /// <summary>Brings what is expected of the gaps within their ranges, unless one is an outlier.</summary>
    public void Clamp(ReadOnlySpan<T> row, Span<T> lowRank, ReadOnlySpan<T> sparse)
    {
        for (int column = 0; column < row.Length; column++)
        {
            lowRank[column] = T.IsNaN(row[column]) && T.IsZero(sparse[column]) ? Nearest(lowRank[column], column) : lowRank[column];
        }
    }

    private T Nearest(T value, int column) =>
        Has(_lower, column) && value < _lower[column] ? _lower[column]
        : Has(_upper, column) && value > _upper[column] ? _upper[column]
        : value;

    private static bool Has(ReadOnlySpan<T> bounds, int column) => !bounds.IsEmpty && T.IsFinite(bounds[column]);

    private static void Require(ReadOnlySpan<T> bounds, string name, int columns, Span<T> lowRank, Span<T> sparse, Span<T> scores)
    {
        if ((!bounds.IsEmpty && bounds.Length != columns) || bounds.Overlaps(lowRank) || bounds.Overlaps(sparse) || bounds.Overlaps(scores))
        {
            throw new ArgumentException($"There must be no bounds or {columns}, and apart from the outputs.", name);
        }
    }
}
