using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Sweeps;

namespace RpcaCore.Solvers.Problems;

/// <summary>What most entries of a matrix are like, whatever its outliers are. A size is zero where the sample shows none.</summary>
/// <param name="Centre">The median entry.</param>
/// <param name="Deviation">The median distance from that; or more, if some column lies further out with nearly all of its entries.</param>
/// <param name="Magnitude">The median distance from zero.</param>
/// <param name="Detail">The median of what is left without each column's and each row's own offset.</param>
/// <param name="Step">The least distance between two values, as of counts or rounded readings; zero with fewer than three.</param>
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
    // A median of a thousand entries is good to 4%, and takes a few microseconds.
    private const int Entries = 1152;
    private const int MostColumns = 48;

    // A column's own level is one that nine tenths of it exceed, which takes several entries to tell.
    private const double ColumnQuantile = 0.1;
    private const int LeastColumnEntries = 8;

    // A column may also be merely brighter than the others, as in a spectrogram. Its median counts up to this many times the bulk's.
    private const double MostBrightness = 64;

    // At least this share of the far entries is known to be sound. For normal data, the median is eleven times that quantile.
    private const double SoundShare = 0.05;
    private const double MedianOverSoundQuantile = 11;

    private readonly Problem<T> _problem;
    private readonly Block<double> _grid, _drawn;
    private readonly Buffer<double> _room;

    public BulkStatistics(Problem<T> problem)
    {
        int columns = Math.Min(problem.Columns, MostColumns), rows = Math.Min(problem.Rows, Entries / columns);
        (_problem, _grid, _room) = (problem, problem.Arena.Block<double>(rows, columns), problem.Arena.Buffer<double>(rows * columns));
        _drawn = problem.Arena.Block<double>(rows, columns);
    }

    public Bulk Measure()
    {
        Draw();
        _grid.CopyTo(_drawn);
        MatrixView<double> grid = _grid.View;
        double centre = Median(grid), magnitude = Distance(grid, 0, 0.5).Size;
        (double deviation, int distinct) = Distance(grid, centre, 0.5);

        // If most entries are one value, the others may all be outliers.
        deviation = magnitude > 0 && centre != 0 && 2 * distinct < _room.Length ? Math.Min(deviation, Math.Abs(centre)) : deviation;
        deviation = deviation > 0 ? deviation : Math.Abs(centre);
        (double step, double zeroShare) = Coarseness(Collect(grid, from: null));
        deviation = Math.Clamp(BrightestColumn(grid, centre), deviation, MostBrightness * deviation);
        for (int column = 0; column < grid.Columns; column++)
        {
            MatrixView<double> entries = grid.Slice(0, column, grid.Rows, 1);
            (double size, int count) = Distance(entries, centre, ColumnQuantile);
            deviation = count >= LeastColumnEntries && 2 * count > grid.Rows ? Math.Max(deviation, size) : deviation;
            SubtractMedian(entries);
        }

        for (int row = 0; row < grid.Rows; row++)
        {
            SubtractMedian(grid.Slice(row, 0, 1, grid.Columns));
        }

        return new(centre, deviation, magnitude, Distance(grid, 0, 0.5).Size, step, zeroShare);
    }

    /// <summary>
    /// Measures the entries beyond a level, once it is known that many of them belong to L, as do the bright parts of a picture that is
    /// mostly dark. Larger outliers may be among them, so it goes by the smallest.
    /// </summary>
    /// <returns>Their typical distance from the centre, and from one another; zero if the grid has none.</returns>
    public (double Deviation, double Spread) MeasureBeyond(double centre, double level)
    {
        int count = 0;
        foreach (double entry in Collect(_drawn.View, from: null))
        {
            (_room[count], count) = (entry, count + (Math.Abs(entry - centre) > level ? 1 : 0));
        }

        var far = new MatrixView<double>(_grid.Extent[..count], 1, count);
        _room.First(count).CopyTo(_grid.Extent);
        double deviation = MedianOverSoundQuantile * Distance(far, centre, SoundShare).Size, middle = Median(far);
        return (deviation, 2 * Distance(far, middle, 0.5).Count > count ? Math.Min(Distance(far, middle, 0.5).Size, deviation) : 0);
    }

    private static (double Step, double ZeroShare) Coarseness(Span<double> values)
    {
        Selection.Sort(values);
        (double step, int steps) = (double.PositiveInfinity, 0);
        for (int index = 1; index < values.Length; index++)
        {
            double distance = values[index] - values[index - 1];
            (step, steps) = distance > 0 ? (Math.Min(step, distance), steps + 1) : (step, steps);
        }

        return (steps >= 2 ? step : 0, values.Count(0.0) / Math.Max(values.Length, 1.0));
    }

    /// <summary>The largest median distance of a column from the centre, leaving out those of one value, which are sentinels.</summary>
    private double BrightestColumn(MatrixView<double> grid, double centre)
    {
        double brightest = 0;
        for (int column = 0; column < grid.Columns; column++)
        {
            Span<double> distances = Collect(grid.Slice(0, column, grid.Rows, 1), centre);
            double median = distances.Length >= LeastColumnEntries ? Selection.Quantile(distances, 0.5) : 0;
            brightest = 4 * distances.Count(median) < distances.Length ? Math.Max(brightest, median) : brightest;
        }

        return brightest;
    }

    private void Draw()
    {
        Sweeper sweeper = _problem.Sweeper;
        Chunks rows = new(_problem.Rows, 1, _grid.Rows), columns = new(_problem.Columns, 1, _grid.Columns);
        SplitMix rowChoice = default;
        _grid.Extent.Clear();
        for (int index = 0; index < _grid.Rows; index++)
        {
            int row = rowChoice.NextWithin(rows[index]) - sweeper.FirstRow;
            ReadOnlySpan<T> entries = row >= 0 && row < sweeper.Rows ? _problem.Data.Row(row) : default;
            SplitMix columnChoice = new(seed: 1);
            for (int column = 0; column < _grid.Columns && !entries.IsEmpty; column++)
            {
                _grid[index, column] = double.CreateTruncating(entries[columnChoice.NextWithin(columns[column])]);
            }
        }

        sweeper.SumOverProcesses(_grid.Extent);
    }

    private void SubtractMedian(MatrixView<double> line)
    {
        double median = Median(line);
        for (int row = 0; row < line.Rows; row++)
        {
            for (int column = 0; column < line.Columns; column++)
            {
                line[row, column] -= median;
            }
        }
    }

    private double Median(MatrixView<double> entries) => Selection.Quantile(Collect(entries, from: null), 0.5);

    /// <summary>A quantile of the distances from a value, among the entries that differ from it, and their number.</summary>
    private (double Size, int Count) Distance(MatrixView<double> entries, double from, double quantile)
    {
        Span<double> distances = Collect(entries, from);
        return (Selection.Quantile(distances, quantile), distances.Length);
    }

    private Span<double> Collect(MatrixView<double> entries, double? from)
    {
        int count = 0;
        for (int row = 0; row < entries.Rows; row++)
        {
            for (int column = 0; column < entries.Columns; column++)
            {
                double value = _room[count] = from is { } origin ? Math.Abs(entries[row, column] - origin) : entries[row, column];
                count += double.IsFinite(value) && (from is null || value > 0) ? 1 : 0;
            }
        }

        return _room.First(count);
    }
}
