using RpcaCore.Solvers.RowFitting;

namespace RpcaCore.Models.Tables;

/// <summary>A table and its parts as the analysis sees them: as they are, or with a period, folded into one period a row.</summary>
internal readonly ref struct FoldedParts
{
    private readonly MatrixView<double> _seriesLowRank, _seriesSparse;

    public FoldedParts(ReadOnlyMatrixView<double> table, MatrixView<double> lowRank, MatrixView<double> sparse, Folding? folding)
    {
        Table = Given = table;
        LowRank = _seriesLowRank = lowRank;
        Sparse = _seriesSparse = sparse;
        Folding = folding;
        if (folding is not null)
        {
            Table = table.Columns == 1
                ? folding.Fold(table)
                : throw new ArgumentException($"A period folds a single series, but the table has {table.Columns} columns.", nameof(table));
            LowRank = new double[Table.Rows, folding.Period];
            Sparse = new double[Table.Rows, folding.Period];
        }
    }

    public Folding? Folding { get; }

    /// <summary>The caller's table.</summary>
    public ReadOnlyMatrixView<double> Given { get; }

    public ReadOnlyMatrixView<double> Table { get; }

    public MatrixView<double> LowRank { get; }

    public MatrixView<double> Sparse { get; }

    /// <summary>The gaps that folding added.</summary>
    public long Padding => Folding?.Padding ?? 0;

    /// <summary>Bounds in the shape of <see cref="Table"/>.</summary>
    public ReadOnlyMatrixView<double> Fold(ReadOnlyMatrixView<double> bounds) =>
        Folding is null || bounds.IsEmpty ? bounds : Folding.Fold(bounds);

    /// <summary>Writes folded parts to the caller's views. A value that repeats a place shares its L, and has an S of its own.</summary>
    public void Unfold(RpcaModel model)
    {
        Folding?.Unfold(LowRank, _seriesLowRank);
        Folding?.Unfold(Sparse, _seriesSparse);
        foreach (int index in Folding?.Repeats ?? [])
        {
            double miss = Given[index, 0] - _seriesLowRank[index, 0];
            bool isSparse = _seriesSparse[index, 0] != 0 || ScoreOfRepeat(model, index, miss) > RowFitter<double>.Cut;
            _seriesSparse[index, 0] = isSparse && !double.IsNaN(miss) ? miss : 0;
        }
    }

    /// <summary>The outliers of the folded matrix and those among the repeats, at their places in the series and in its order.</summary>
    public List<Outlier> InSeries(List<Outlier> folded, ReadOnlyMatrixView<double> expected, RpcaModel model)
    {
        Folding folding = Folding!;
        List<Outlier> outliers = folded.ConvertAll(found => found with { Row = folding.IndexAt(found.Row, found.Column), Column = 0 });
        foreach (int index in folding.Repeats)
        {
            double score = ScoreOfRepeat(model, index, Given[index, 0] - expected[index, 0]);
            if (score >= model.OutlierScore)
            {
                outliers.Add(new(index, 0, Given[index, 0], expected[index, 0], score));
            }
        }

        return [.. outliers.OrderBy(found => found.Row)];
    }

    private double ScoreOfRepeat(RpcaModel model, int index, double miss) =>
        Math.Abs(model.ColumnForms is [ColumnForm.Angle] ? Forms.Bearing.Signed(miss) : miss)
        / model.Columns[Folding!.PlaceOf(index).Column].Noise;
}
