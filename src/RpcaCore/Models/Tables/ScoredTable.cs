namespace RpcaCore;

/// <summary>A table against a model: what each reading should have been, and its score.</summary>
internal sealed class ScoredTable
{
    public ScoredTable(
        RpcaModel model, ReadOnlyMatrixView<double> table, MatrixView<double> sparse, Scheduler scheduler, CancellationToken cancellation)
    {
        (Model, Expected, Rows) = (model, new double[table.Rows, table.Columns], new RowReport[table.Rows]);
        using var scores = new Matrix<double>(table.Rows, table.Columns);
        using var applier = new ModelApplier<double>(model, scheduler);
        Fit = applier.Apply(table, Expected, sparse, scores.View, Rows, cancellation);
        Outliers = OutlierRanking.Collect(table, Expected, scores.View, model.OutlierScore);
    }

    public RpcaModel Model { get; }

    public double[,] Expected { get; }

    public RowReport[] Rows { get; }

    public ApplyReport Fit { get; }

    /// <summary>In the table's order.</summary>
    public List<Outlier> Outliers { get; }
}
