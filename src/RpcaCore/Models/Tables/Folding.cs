namespace RpcaCore;

/// <summary>Where each value of a series lies once it is folded into one period a row. A period without any value has no row.</summary>
public sealed class Folding
{
    private readonly int[] _places, _owners, _firsts;

    /// <param name="period">The places in a period.</param>
    /// <param name="places">The place of each value, counted from the start of any period.</param>
    internal Folding(int period, IReadOnlyList<long> places)
    {
        long RowOf(long place) => (place / period) - (place % period < 0 ? 1 : 0);
        long[] rows = [.. places.Select(RowOf).Distinct().Order()];
        if ((long)rows.Length * period > Array.MaxLength)
        {
            throw new ArgumentException($"The values lie in {rows.Length} periods of {period}, which is too many.", nameof(places));
        }

        (Period, _owners, _firsts) = (period, new int[rows.Length * period], new int[rows.Length]);
        _places = [.. places.Select(place => (Array.BinarySearch(rows, RowOf(place)) * period) + (int)(place - (RowOf(place) * period)))];
        Array.Fill(_owners, -1);
        for (int index = _places.Length - 1; index >= 0; index--)
        {
            _owners[_places[index]] = index;
        }

        for (int row = 0; row < rows.Length; row++)
        {
            ReadOnlySpan<int> owners = _owners.AsSpan(row * period, period);
            _firsts[row] = owners[owners.IndexOfAnyExcept(-1)];
        }
    }

    /// <summary>The places in a period, which are the columns of the folded matrix.</summary>
    public int Period { get; }

    /// <summary>The places that no value has.</summary>
    internal int Padding => _owners.AsSpan().Count(-1);

    /// <summary>The values whose place an earlier one has taken, as in the hour that is repeated when clocks go back.</summary>
    internal IEnumerable<int> Repeats => Enumerable.Range(0, _places.Length).Where(index => _owners[_places[index]] != index);

    /// <summary>The row and the column of the folded matrix at which a value of the series lies.</summary>
    public (int Row, int Column) PlaceOf(int index) => Math.DivRem(_places[index], Period);

    /// <summary>The index in the series of the earliest value in a row of the folded matrix.</summary>
    public int FirstIn(int row) => _firsts[row];

    /// <summary>Folds the series or one of its parts, given as one column. A place without a value is NaN.</summary>
    /// <exception cref="ArgumentException">It has another shape than the series.</exception>
    public double[,] Fold(ReadOnlyMatrixView<double> series)
    {
        ViewChecks.RequireShape(series.Layout, _places.Length, 1, nameof(series));
        double[,] folded = new double[_firsts.Length, Period];
        for (int place = 0; place < _owners.Length; place++)
        {
            folded[place / Period, place % Period] = _owners[place] < 0 ? double.NaN : series[_owners[place], 0];
        }

        return folded;
    }

    /// <summary>Null without a period. Without places, the values follow one another from the phase.</summary>
    internal static Folding? Of(int? period, int values, IReadOnlyList<long>? places, int phase, string name) =>
        places is not null && (period is null || places.Count != values)
            ? throw new ArgumentException($"Places need a period, and one for each of the {values} values.", name)
            : period is int length ? new(length, places ?? [.. Enumerable.Range(0, values).Select(index => (long)phase + index)]) : null;

    internal int IndexAt(int row, int column) => _owners[(row * Period) + column];

    internal void Unfold(ReadOnlyMatrixView<double> folded, MatrixView<double> series)
    {
        for (int index = 0; index < _places.Length; index++)
        {
            series[index, 0] = folded[_places[index] / Period, _places[index] % Period];
        }
    }
}
