using RpcaCore.Models.Monitoring;
using RpcaCore.Solvers;

namespace RpcaCore.Models.Tables;

/// <summary>A table against a model: what each reading should have been, its score, and each row's report.</summary>
internal sealed class ScoredTable(RpcaModel model, int rows) : IDisposable
{
    private readonly Matrix<double> _scores = new(rows, model.Columns.Count);

    public RpcaModel Model { get; set; } = model;

    public double[,] Expected { get; } = new double[rows, model.Columns.Count];

    public MatrixView<double> Scores => _scores.View;

    public RowReport[] Rows { get; } = new RowReport[rows];

    public ApplyReport Fit { get; private set; }

    public bool HasHeavyTails { get; private set; }

    /// <summary>Splits the rows on many threads. Their reports get no score.</summary>
    public void Split(ReadOnlyMatrixView<double> table, MatrixView<double> sparse, Scheduler scheduler, CancellationToken cancellation)
    {
        using var applier = new ModelApplier<double>(Model, scheduler);
        Fit = applier.Apply(table, Expected, sparse, Scores, Rows, cancellation);
    }

    /// <summary>Scores the rows that <see cref="Split"/> has split, as a new monitor would.</summary>
    public void RaiseAlarms(ReadOnlyMatrixView<double> table, CancellationToken cancellation)
    {
        using var arena = new Arena();
        var alarm = new Alarm(arena, Model, new MonitorOptions().FalseAlarmRate);
        double[] centers = [.. Model.Columns.Select(column => column.Center)], readings = new double[table.Columns];
        for (int row = 0; row < table.Rows; row++)
        {
            cancellation.ThrowIfCancellationRequested();
            var split = new SplitRow(RowCopies.Adjacent(table, row, readings), new MatrixView<double>(Expected).Row(row), Scores.Row(row));
            Rows[row] = alarm.Judge(Rows[row], split, centers, remember: true);
        }
    }

    /// <summary>Splits and scores the rows one after another.</summary>
    public void Watch(
        RowMonitor<double> monitor, ReadOnlyMatrixView<double> table, ReadOnlyMatrixView<double> lower, ReadOnlyMatrixView<double> upper,
        MatrixView<double> sparse, CancellationToken cancellation) =>
        Fit = monitor.Apply(table, lower, upper, Expected, sparse, Scores, Rows, cancellation);

    /// <summary>
    /// Marks the rows with too few readings for an L of some rank. Returns whether there are any, and the table as a whole has enough.
    /// </summary>
    public bool NamesShortRows(int rank)
    {
        bool IsShort(RowReport row) => row.Readings > 0 && row.Readings <= rank;
        Fit = Fit with { RowsWithTooFewSound = Fit.RowsWithTooFewSound + Rows.Count(row => IsShort(row) && !row.TooFewSound) };
        foreach (ref RowReport row in Rows.AsSpan())
        {
            row = row with { TooFewSound = row.TooFewSound || IsShort(row) };
        }

        double unknowns = (double)rank * (Rows.Length + Model.Columns.Count - rank);
        return Rows.Any(IsShort) && unknowns <= Verdict<double>.MostFreedomShare * Rows.Sum(row => (double)row.Readings);
    }

    /// <summary>Gives the model its alarms, and a bar for outliers that suits these scores.</summary>
    public void Calibrate(
        Arena arena, ReadOnlyMatrixView<double> table, bool[] inEpisode, Scheduler scheduler, CancellationToken cancellation)
    {
        // A disturbance in a series moves many places of a period by all sizes, which looks like a tail but is what is sought.
        double bar = Model.Period is null ? HeavyTails.Bar(Model.OutlierScore, Scores, Rows) : Model.OutlierScore;
        HasHeavyTails = bar > Model.OutlierScore;
        Scatter? scatter = Model.Period is null ? Scatter.Learn(Scores, Model.OutlierScore) : null;
        var history = new History(arena, Model, new(table, Expected, Scores, Rows), NormalRows.Of(Rows, inEpisode, table.Columns), scatter);
        Model = Model.With(Calibration.Fit(history, scatter, bar, scheduler, cancellation), bar);
    }

    public void Dispose() => _scores.Dispose();
}
