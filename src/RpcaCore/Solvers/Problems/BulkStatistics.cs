using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Sweeps;

namespace RpcaCore.Solvers.Problems;

/// <summary>What most entries of a matrix are like, whatever its outliers are. A size is zero where the sample shows none.</summary>
/// <param name="Centre">The median entry.</param>
/// <param name="Deviation">The median distance from that; or more, if some column lies further out with nearly all of its entries.</param>
/// <param name="Magnitude">The median distance from zero.</param>
/// <param name="Detail">The median of what is left without each column's and each row's own offset.</param>
/// <param name="Step">The step between counts or rounded readings; zero if they show none, or have fewer than three values.</param>
/// <param name="ZeroShare">The share of the entries that are zero.</param>
internal readonly record struct Bulk(double Centre, double Deviation, double Magnitude, double Detail, double Step, double ZeroShare)
{
    /// <summary>The bulk of the data times two to a power.</summary>
    public Bulk ScaledBy(int exponent) => new(
        Math.ScaleB(Centre, exponent), Math.ScaleB(Deviation, exponent), Math.ScaleB(Magnitude, exponent), Math.ScaleB(Detail, exponent),
        Math.ScaleB(Step, exponent), ZeroShare);
}

/// <summary>Finds the <see cref="Bulk"/> from a small grid of entries, at seeded places all over the matrix.</summary>
internal sealed class BulkStatistics<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // A median of a thousand entries is good to 4%. For a small matrix fewer must do, or they would cost as much as its iterations.
    private const int MostEntries = 1152;
    private const int LeastEntries = 512;
    private const int EntriesForEachDrawn = 4;
    private const int MostColumns = 48;

    // A column's own level is one that nine tenths of it exceed, which takes several entries to tell.
    private const double ColumnQuantile = 0.1;
    private const int LeastColumnEntries = 8;

    // A column may also be merely brighter than the others, as in a spectrogram. Its median counts up to this many times the bulk's.
    private const double MostBrightness = 64;

    // At least this share of the far entries is known to be sound. For normal data, the median is eleven times that quantile.
    private const double SoundShare = 0.05;
    private const double MedianOverSoundQuantile = 11;

    // Two distances within this ratio are one step, but for rounding.
    private const double SameStep = 1.001;

    private readonly Problem<T> _problem;

    // The grid has infinity for a gap, which sorts last.
    private readonly Block<double> _grid, _scratch, _transposed;
    private readonly Buffer<double> _room, _medians;
    private readonly Buffer<int> _rows, _columns;

    public BulkStatistics(Problem<T> problem)
    {
        int entries = (int)Math.Clamp((long)problem.Rows * problem.Columns / EntriesForEachDrawn, LeastEntries, MostEntries);
        int columns = Math.Min(problem.Columns, MostColumns);
        int rows = Math.Min(problem.Rows, Math.Max(entries / columns, 2 * LeastColumnEntries));
        (_problem, _grid, _room) = (problem, problem.Arena.Block<double>(rows, columns), problem.Arena.Buffer<double>(rows * columns));
        (_scratch, _transposed) = (problem.Arena.Block<double>(rows, columns), problem.Arena.Block<double>(columns, rows));
        _medians = problem.Arena.Buffer<double>(columns);
        (_rows, _columns) = (Places(problem.Rows, rows, seed: 0), Places(problem.Columns, columns, seed: 1));

        Buffer<int> Places(int length, int count, ulong seed)
        {
            Buffer<int> places = problem.Arena.Buffer<int>(count);
            (var random, var strata) = (new SplitMix(seed), new Chunks(length, 1, count));
            for (int index = 0; index < count; index++)
            {
                places[index] = random.NextWithin(strata[index]);
            }

            return places;
        }
    }

    public Bulk Measure()
    {
        Draw();
        Span<double> values = Values(_grid);
        double centre = Selection.Quantile(values, 0.5), zeroShare = values.Count(0.0) / Math.Max(values.Length, 1.0);
        double magnitude = Selection.Quantile(Distances(values, 0), 0.5);
        Span<double> distances = Distances(Values(_grid), centre);
        double deviation = Selection.Quantile(distances, 0.5);

        // If most entries are one value, the others may all be outliers.
        deviation = magnitude > 0 && centre != 0 && 2 * distances.Length < _room.Length ? Math.Min(deviation, Math.Abs(centre)) : deviation;
        deviation = AllowForColumns(deviation > 0 ? deviation : Math.Abs(centre), centre);
        _grid.CopyTo(_scratch);
        ColumnSort.Run(_scratch);
        double step = LeastStep(_scratch);
        return new(centre, deviation, magnitude, Detail(sorted: _scratch), step, zeroShare);
    }

    /// <summary>
    /// Measures the entries beyond a level, once it is known that many of them belong to L, as do the bright parts of a picture that is
    /// mostly dark. Larger outliers may be among them, so it goes by the smallest.
    /// </summary>
    /// <returns>Their typical distance from the centre, and from one another; zero if the grid has none.</returns>
    public (double Deviation, double Spread) MeasureBeyond(double centre, double level)
    {
        Span<double> far = _scratch.Extent;
        int count = 0;
        foreach (double entry in Values(_grid))
        {
            (far[count], count) = (entry, count + (Math.Abs(entry - centre) > level ? 1 : 0));
        }

        far = far[..count];
        double deviation = MedianOverSoundQuantile * Selection.Quantile(Distances(far, centre), SoundShare);
        Span<double> spreads = Distances(far, Selection.Quantile(far, 0.5));
        return (deviation, 2 * spreads.Length > count ? Math.Min(Selection.Quantile(spreads, 0.5), deviation) : 0);
    }

    /// <summary>The rows of a sorted column that hold values.</summary>
    private static int Length(Block<double> sorted, int column)
    {
        int length = sorted.Rows;
        while (length > 0 && double.IsPositiveInfinity(sorted[length - 1, column]))
        {
            length--;
        }

        return length;
    }

    private static double Median(Block<double> sorted, int column) =>
        Length(sorted, column) is > 0 and var length ? sorted[length / 2, column] : 0;

    /// <summary>The least distance between two values of a column, if it recurs and there are three values or more.</summary>
    private static double LeastStep(Block<double> sorted)
    {
        (double step, int times) = (double.PositiveInfinity, 0);
        (double least, double largest) = (double.PositiveInfinity, double.NegativeInfinity);
        for (int column = 0; column < sorted.Columns; column++)
        {
            int length = Length(sorted, column);
            for (int row = 1; row < length; row++)
            {
                double distance = sorted[row, column] - sorted[row - 1, column];
                if (distance <= SameStep * step && distance > 0)
                {
                    (step, times) = (Math.Min(step, distance), SameStep * distance < step ? 1 : times + 1);
                }
            }

            least = Math.Min(least, sorted[0, column]);
            largest = length > 0 ? Math.Max(largest, sorted[length - 1, column]) : largest;
        }

        return times > 1 && largest - least > SameStep * step ? step : 0;
    }

    /// <summary>Raises a deviation toward that of the brightest column, and to the level of any that lies further out as a whole.</summary>
    private double AllowForColumns(double deviation, double centre)
    {
        for (int row = 0; row < _grid.Rows; row++)
        {
            Span<double> entries = _grid.Row(row), distances = _scratch.Row(row);
            for (int column = 0; column < entries.Length; column++)
            {
                distances[column] = Math.Abs(entries[column] - centre);
            }
        }

        ColumnSort.Run(_scratch);
        double brightest = 0, furthest = 0;
        for (int column = 0; column < _scratch.Columns; column++)
        {
            int end = Length(_scratch, column), start = 0;
            while (start < end && _scratch[start, column] == 0)
            {
                start++;
            }

            int count = end - start, alike = 0;
            double median = count >= LeastColumnEntries ? _scratch[start + (count / 2), column] : 0;
            for (int row = start; row < end && median > brightest; row++)
            {
                alike += _scratch[row, column] == median ? 1 : 0;
            }

            // A column that is largely one value holds a sentinel.
            brightest = median > brightest && 4 * alike < count ? median : brightest;
            bool isTold = median > 0 && 2 * count > _scratch.Rows;
            furthest = isTold ? Math.Max(furthest, _scratch[start + (int)(ColumnQuantile * count), column]) : furthest;
        }

        return Math.Max(Math.Clamp(brightest, deviation, MostBrightness * deviation), furthest);
    }

    /// <summary>The median size of the entries without their column's median, and then without their row's.</summary>
    /// <param name="sorted">The grid with each column sorted, which is spoilt.</param>
    private double Detail(Block<double> sorted)
    {
        Span<double> medians = _medians.Span;
        for (int column = 0; column < medians.Length; column++)
        {
            medians[column] = Median(sorted, column);
        }

        _grid.CopyTo(sorted);
        for (int row = 0; row < _grid.Rows; row++)
        {
            VectorOps.AddScaled(sorted.Row(row), -1, medians);
        }

        Packing.Transpose(sorted, _transposed);
        ColumnSort.Run(_transposed);
        for (int row = 0; row < _grid.Rows; row++)
        {
            double median = Median(_transposed, row);
            foreach (ref double entry in sorted.Row(row))
            {
                entry -= median;
            }
        }

        return Selection.Quantile(Distances(Values(sorted), 0), 0.5);
    }

    private void Draw()
    {
        Sweeper sweeper = _problem.Sweeper;
        ReadOnlySpan<int> columns = _columns.Span;
        _grid.Extent.Clear();
        for (int index = 0; index < _grid.Rows; index++)
        {
            int row = _rows[index] - sweeper.FirstRow;
            ReadOnlySpan<T> entries = row >= 0 && row < sweeper.Rows ? _problem.Data.Row(row) : default;
            Span<double> drawn = _grid.Row(index);
            for (int column = 0; column < drawn.Length && !entries.IsEmpty; column++)
            {
                drawn[column] = double.CreateTruncating(entries[columns[column]]);
            }
        }

        sweeper.SumOverProcesses(_grid.Extent);
        BlockOps.ReplaceNaN(_grid, double.PositiveInfinity, double.NegativeInfinity, double.PositiveInfinity);
    }

    /// <summary>Gathers the entries that are no gaps.</summary>
    private Span<double> Values(Block<double> entries)
    {
        Span<double> room = _room.Span;
        int count = 0;
        for (int row = 0; row < entries.Rows; row++)
        {
            foreach (double entry in entries.Row(row))
            {
                room[count] = entry;
                count += double.IsFinite(entry) ? 1 : 0;
            }
        }

        return room[..count];
    }

    /// <summary>Gathers the distances from a value of those that differ from it. They may be what was gathered last.</summary>
    private Span<double> Distances(ReadOnlySpan<double> values, double from)
    {
        Span<double> room = _room.Span;
        int count = 0;
        foreach (double value in values)
        {
            double distance = room[count] = Math.Abs(value - from);
            count += (distance > 0) & (distance < double.PositiveInfinity) ? 1 : 0;
        }

        return room[..count];
    }
}
