using RpcaCore.Factorizations;
using RpcaCore.Kernels;

namespace RpcaCore;

/// <summary>The noise-aware model of a table, and what it took to fit.</summary>
internal sealed record TableModel(RpcaModel Model, int Steps, bool RanOutOfTime)
{
    public static TableModel Fit(
        ReadOnlyMatrixView<double> table, ColumnScaling scaling, TableAnalysisOptions options, Scheduler scheduler,
        CancellationToken cancellation)
    {
        using var arena = new Arena();
        var search = new FactorSearch(arena, table, scaling, options.Solver, folded: options.Period is not null, scheduler, cancellation);
        FactorModel factors = search.Run();
        (double[] lengths, double[,] rows) = FactorProposals.Orthogonal(factors, units: null);
        double rootOfRows = Math.Sqrt(table.Rows);
        var model = new RpcaModel(
            Columns(factors, scaling, options.Period is null ? options.ColumnNames : null),
            [.. lengths.Select(length => length * rootOfRows)], UnitRows(arena, rows))
        {
            TrainingRows = table.Rows,
            OutlierScore = RpcaModel.ClearScore(table.Rows, table.Columns, factors.Rank, search.Freedom(factors.Rank)),
            Period = options.Period,
        };
        return new(model, search.Steps, search.RanOutOfTime);
    }

    private static ModelColumn[] Columns(FactorModel factors, ColumnScaling scaling, IReadOnlyList<string>? names) =>
    [
        .. factors.Noise.Select((noise, column) => new ModelColumn(
            names?[column], scaling.Centers[column] + (factors.Means[column] * scaling.Scales[column]), scaling.Scales[column],
            Math.Min(noise * scaling.Scales[column], 1 / RpcaModel.SmallestNoise))),
    ];

    private static double[] UnitRows(Arena arena, double[,] rows)
    {
        Block<double> block = arena.Block<double>(rows.GetLength(0), rows.GetLength(1));
        Packing.Pack(rows, block);
        var random = new SplitMix(seed: 1);
        GramSchmidt.OrthonormalizeRows(block, 0, ref random);
        double[] units = new double[rows.Length];
        Packing.Copy(block.View, new MatrixView<double>(units, block.Rows, block.Columns));
        return units;
    }
}
