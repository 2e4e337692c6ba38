using RpcaCore.Models.Tables.Ways;

namespace RpcaCore.Models.Tables;

/// <summary>Takes each way of running in turn as a table of its own, to fit its model and to score its rows among one another.</summary>
internal sealed class WayFits(Arena arena, StandardizedSplit whole, WayFinder finder)
{
    private OutlyingRows? _ofOnlyWay;

    public RpcaModel Fit(ReadOnlyMatrixView<double> table, ReadOnlyMatrixView<double> lowRank, TableModel fit, Scheduler scheduler)
    {
        var models = new List<RpcaModel>();
        foreach (WayRows way in finder.Ways)
        {
            int[] rows = way.Rows;
            using var room = new Arena();
            StandardizedSplit split = finder.Ways.Count == 1 ? whole : Part(room, table, lowRank, rows, scheduler);
            var outlying = new OutlyingRows(split, Array.ConvertAll(rows, row => finder.InEpisode[row]));
            bool isWhole = finder.Ways.Count == 1 && !finder.InEpisode.Contains(true);
            int[] sound = way.IsPassage ? [.. Enumerable.Range(0, rows.Length)] : outlying.SoundRows();
            models.Add(fit.Fit(split, sound, way, isWhole));
            _ofOnlyWay = finder.Ways.Count == 1 ? outlying : null;
        }

        return models[0].WithOtherWays([.. models.Skip(1)]);
    }

    /// <summary>Looks for groups that a first model has taken into its components, or has failed to explain.</summary>
    public bool FindsMoreGroups(ScoredTable scored, ReadOnlyMatrixView<double> outliers)
    {
        int highestRank = Enumerable.Range(0, scored.Model.WayCount).Max(way => scored.Model.Way(way).Rank);
        using var factors = new Matrix<double>(whole.Rows, Pursuit.Width(highestRank));
        foreach ((int index, WayRows way) in finder.Ways.Index())
        {
            Pursuit.Write(scored.Model.Way(index), scored.Expected, way.Rows, factors.View);
        }

        return finder.DivideByComponents(factors.View) | finder.DivideByUpsets(Upset.In(outliers, scored.Rows));
    }

    /// <summary>Scores each row among those that the model has put in the same way.</summary>
    public void Judge(
        ReadOnlyMatrixView<double> table, ReadOnlyMatrixView<double> lowRank, ScoredTable scored, ReadOnlyMatrixView<double> outliers,
        Scheduler scheduler)
    {
        for (int way = 0; way < scored.Model.WayCount; way++)
        {
            int[] rows = [.. Enumerable.Range(0, table.Rows).Where(row => scored.Rows[row].Way == way)];
            if (rows.Length > 0)
            {
                OutlyingRows outlying = _ofOnlyWay
                    ?? new(Part(arena, table, lowRank, rows, scheduler), Array.ConvertAll(rows, row => finder.InEpisode[row]));
                outlying.Judge(scored.Model.Way(way).Rank, rows, scored.Scores, outliers, scored.Rows);
            }
        }
    }

    /// <summary>A way has its own centres, and the scales of the whole.</summary>
    private StandardizedSplit Part(
        Arena room, ReadOnlyMatrixView<double> table, ReadOnlyMatrixView<double> lowRank, int[] rows, Scheduler scheduler)
    {
        using var scratch = new Arena();
        MatrixView<double> own = RowSamples.Gather(scratch, table, rows).View;
        double[] centers = ColumnScaling.Measure(own, scheduler).Or(whole.Scaling).Centers.ToArray();
        var split = new StandardizedSplit(room, own, whole.Scaling.WithCenters(centers)) { IsWide = whole.IsWide };
        split.SetLowRank(RowSamples.Gather(scratch, lowRank, rows).View);
        return split;
    }
}
