using RpcaCore.Solvers.RowFitting;

namespace RpcaCore.Models.Monitoring;

/// <summary>The monitor's inputs for the normal rows of a table, in their order.</summary>
internal sealed class History
{
    // A whole covariance needs several rows for each column, also while a quarter of them is held out.
    private const int RowsForEachColumn = 4;

    // Beyond this width, a whole covariance costs more to fit and to apply than the split does.
    private const int MostMixedColumns = 200;

    // A reading with such a score is a gap here, even if so many rows have one that they are not outlying.
    private const double GrossScore = 1000;

    // The share of a column's noise variance that keeps the covariance invertible, and is too small to hide a slow column's steps.
    private const double RidgeShare = 1e-4;

    // A column's slack is this many times the variance of its lasting misses, up to this share of what it has in common with others.
    private const double SlackTimes = 1000;
    private const double MostSlackShare = 0.005;

    // A way with fewer rows than this for each component, once a quarter is held out, keeps the components that it has.
    private const int RowsToRefitAComponent = 3;

    private readonly RpcaModel _model;
    private readonly int[] _tableRows, _ways;
    private readonly Block<double> _readings, _cleaned;
    private readonly double[,] _quarterSums;
    private readonly double[] _smoothed, _smoothedSquares;

    /// <param name="arena">Owns the memory.</param>
    /// <param name="model">The model.</param>
    /// <param name="table">The table, and what the model made of it.</param>
    /// <param name="rows">Its normal rows.</param>
    /// <param name="scatter">The readings that are excused.</param>
    public History(Arena arena, RpcaModel model, SplitTable table, int[] rows, Scatter? scatter)
        : this(arena, model, rows, RowSamples.Gather(arena, table.Readings, rows))
    {
        scatter = scatter?.WithChanceOverruns();
        (byte[] runs, double[] passedOver) = (new byte[Columns], new double[Columns]);
        for (int row = 0, index = 0; index < rows.Length; row++)
        {
            Span<double> readings = row == rows[index] ? _readings.Row(index) : passedOver;
            ReadOnlySpan<double> scores = table.Scores.Row(row);
            scatter?.Excuse(readings, scores, runs);
            if (row == rows[index])
            {
                for (int column = 0; column < readings.Length; column++)
                {
                    readings[column] = scores[column] < GrossScore ? readings[column] : double.NaN;
                }

                Take(index++, new(readings, table.Expected.Row(row), scores), table.Reports[row]);
            }
        }

        Slacks = Layout.WatchesReadings ? [.. Enumerable.Range(0, Columns).Select(SlackOf)] : Slacks;
    }

    private History(Arena arena, RpcaModel model, int[] tableRows, Block<double> readings)
    {
        (_model, _tableRows, _readings, _ways) = (model, tableRows, readings, new int[tableRows.Length]);
        Layout = new(model, watchesReadings: Columns <= Math.Min(MostMixedColumns, Rows / RowsForEachColumn));
        (Inputs, Filled) = (arena.Block<double>(Rows, Layout.Count), arena.Block<double>(Rows, Layout.Count));
        _cleaned = arena.Block<double>(Layout.WatchesReadings ? 0 : Rows, Columns);
        (_quarterSums, HighestScores) = (new double[Baseline.Quarters, Columns], new double[Rows]);
        (_smoothed, _smoothedSquares, Slacks) = (new double[Columns], new double[Columns], new double[Layout.Mixed]);
        Centers = [.. model.Columns.Select(column => column.Center)];
        NoiseVariances = Layout.WatchesReadings
            ? [.. model.Columns.Select(column => Math.Pow(column.Noise / column.Scale, 2))]
            : new double[Layout.Mixed];
        Ridges = [.. NoiseVariances.Select(variance => Math.Max(RidgeShare * variance, RpcaModel.LeastNoise * RpcaModel.LeastNoise))];
    }

    public MonitorInputs Layout { get; }

    /// <summary>NaN is a gap.</summary>
    public Block<double> Inputs { get; }

    /// <summary>The same with what the model expects in each gap.</summary>
    public Block<double> Filled { get; }

    /// <summary>For each mixed input, the variance that a filled gap lacks.</summary>
    public double[] NoiseVariances { get; }

    /// <summary>For each mixed input, a variance to add to whatever is measured.</summary>
    public double[] Ridges { get; }

    /// <summary>
    /// For each mixed input, the variance by which it may leave the pattern for a while. It is zero unless it did so in the history: a
    /// relation that was only roughly kept will be kept less well in future, and one that held but for white noise must go on holding.
    /// </summary>
    public double[] Slacks { get; }

    /// <summary>Each row's <see cref="MonitorInputs.WorstQuietReading"/>.</summary>
    public double[] HighestScores { get; }

    public int Rows => _tableRows.Length;

    public int WayCount => _model.WayCount;

    private int Columns => _readings.Columns;

    private double[] Centers { get; }

    /// <summary>Whether a row came straight after another, and in the same way, so that the step between them means something.</summary>
    public bool Follows(int row, int before) => _tableRows[row] == _tableRows[before] + 1 && _ways[row] == _ways[before];

    public int WayOf(int row) => _ways[row];

    public bool IsIdle(int row) => _model.Way(_ways[row]).IsIdle;

    /// <summary>
    /// The inputs as they would be if the components had been learnt from some of the rows alone. A model fits the rows that it has
    /// seen better than new ones, by much if they are few. The readings themselves owe the model nothing, and stay as they are.
    /// </summary>
    public History LearntFrom(Arena arena, int[] rows)
    {
        if (Layout.WatchesReadings || rows.Length == Rows)
        {
            return this;
        }

        RpcaModel[] ways = [.. Enumerable.Range(0, _model.WayCount).Select(
            way => Refit(arena, _model.Way(way), Array.FindAll(rows, row => _ways[row] == way)))];
        var history = new History(arena, ways[0].WithOtherWays(ways[1..]), _tableRows, _readings);
        var splitter = new RowSplitter<double>(arena, new(arena, history._model, precision: 0));
        Block<double> parts = splitter.Staging;
        for (int row = 0; row < Rows; row++)
        {
            RowReport report = splitter.Split(_readings.Row(row), parts.Row(0), parts.Row(1), parts.Row(2));
            history.Take(row, new(_readings.Row(row), parts.Row(0), parts.Row(2)), report);
        }

        return history;
    }

    /// <summary>
    /// For each column, in its unit, the deviation to allow beside its noise because its distance from the others wandered.
    /// </summary>
    public double[] DriftNoise()
    {
        if (!Layout.WatchesReadings)
        {
            return new double[Columns];
        }

        using var arena = new Arena();
        RowSpace<double> space = new WhitenedModel(arena, _model, precision: 0).Space;
        double quarterRows = (double)Rows / Baseline.Quarters;
        return
        [
            .. _model.Columns.Select((column, index) =>
            {
                // Independent scores have a wander of 1 / quarterRows by chance, and seldom three times that.
                double wander =
                    Enumerable.Range(0, Baseline.Quarters).Average(quarter => Math.Pow(_quarterSums[quarter, index] / quarterRows, 2));
                double added = Baseline.Inflation(Math.Clamp(wander - (3 / quarterRows), 0, 1)) - 1;
                return column.Noise * Math.Sqrt(added / Math.Max(1 - space.Leverage[index], RowRegression<double>.LeastSlack));
            }),
        ];
    }

    private double SlackOf(int column)
    {
        double mean = Enumerable.Range(0, Baseline.Quarters).Sum(quarter => _quarterSums[quarter, column]) / Rows;
        double lasting = (_smoothedSquares[column] / Rows) - (mean * mean)
            - (Baseline.IndependentSmoothedVariance * Baseline.ChanceSwell(Rows));
        return Math.Clamp(SlackTimes * lasting * NoiseVariances[column], 0, MostSlackShare * Math.Pow(_model.SharedDeviation(column), 2));
    }

    private RpcaModel Refit(Arena arena, RpcaModel way, int[] rows)
    {
        if (rows.Length < RowsToRefitAComponent * (way.Rank + 1))
        {
            return way;
        }

        Block<double> cleaned = RowSamples.Gather(arena, _cleaned.View, RowSamples.Of(rows, Columns));
        double[] noise = [.. way.Columns.Select(column => column.Noise / column.Scale)];
        return Pattern.Of(cleaned, noise, way.Rank, Scheduler.Inline).Model(way.Columns, rows.Length, way.Bands);
    }

    private void Take(int index, SplitRow row, RowReport report)
    {
        (_ways[index], HighestScores[index]) = (report.Way, Layout.WorstQuietReading(row, report).Score);
        long quarter = (long)index * Baseline.Quarters / Rows;
        for (int column = 0; column < Columns; column++)
        {
            double miss = row.Readings[column] - row.Expected[column], score = Math.Min(row.Scores[column], RowFitter<double>.Cut);
            double signed = Math.Abs(miss) > 0 ? Math.CopySign(score, miss) : 0;
            _quarterSums[quarter, column] += signed;
            double smoothed = _smoothed[column] += Baseline.Smoothing * (signed - _smoothed[column]);
            _smoothedSquares[column] += smoothed * smoothed;
            if (!Layout.WatchesReadings)
            {
                double sound = double.IsNaN(miss) || score == RowFitter<double>.Cut ? row.Expected[column] : row.Readings[column];
                double standardized = Layout.Standardize(sound, Centers[column], column, report.Way);
                _cleaned[index, column] = double.IsNaN(standardized) ? 0 : standardized;
            }
        }

        Span<double> inputs = Inputs.Row(index), filled = Filled.Row(index);
        Layout.Read(row, report.Way, Centers, inputs);
        for (int input = 0; input < inputs.Length; input++)
        {
            filled[input] = !double.IsNaN(inputs[input]) ? inputs[input]
                : Layout.WatchesReadings ? Layout.Standardize(row.Expected[input], Centers[input], input, report.Way) : 0;
        }
    }
}
