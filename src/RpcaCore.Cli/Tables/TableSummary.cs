using System.Globalization;
using RpcaCore.Cli.Common;
using RpcaCore.IO;
using RpcaCore.IO.Tables;

namespace RpcaCore.Cli.Tables;

/// <summary>Tells a person, and the JSON summary, what an analysis found and how far to trust it.</summary>
internal static class TableSummary
{
    public const string SingleSeriesAdvice =
        "this is one series, so its values have nothing beside them to be checked against. If it repeats, "
        + "decompose it with --period N, where N is the values in a cycle: 24 for a day of hourly readings, 168 for a week.";

    private const int OutliersShown = 3;

    public static void Add(CommandRun run, TableAnalysis analysis, TableNames names)
    {
        int[] flat = [.. analysis.FlatLines.Select(line => line.Column).Distinct()];
        run.Json["outliers"] = analysis.Outliers.Count;
        run.Json["events"] = analysis.Events.Count;
        run.Json["modelRank"] = analysis.Model.Rank;
        run.Json["flatLined"] = TableInput.JsonList(flat.Select(names.Column));
        run.Json["unpredicted"] = TableInput.JsonList(analysis.UnpredictedColumns.Select(names.Column));
        if (analysis.Model.Period is int period)
        {
            run.Json["period"] = period;
        }

        run.Say(analysis.Outliers.Count == 0
            ? $"No {(analysis.AlarmPeriods.Count > 0 ? "single " : "")}reading stands clearly beyond its noise."
            : $"Found {Wording.Count(analysis.Outliers.Count, "outlier")} in {Wording.Count(analysis.Events.Count, "event")}. The worst:");
        SayWorst(run, analysis.Events.Select(found => found.Worst), names);
        WaySummary.Add(run, analysis, names);
        if (flat.Length > 0)
        {
            run.Say($"Constant, or stuck for a while: {names.List(flat)}.");
        }

        if (analysis.UnpredictedColumns.Count > 0)
        {
            run.Say($"Not predicted by other columns, so held only to their own range: {names.List(analysis.UnpredictedColumns)}.");
        }

        Advice(analysis).ToList().ForEach(run.Warn);
    }

    /// <summary>Shows the first few of some outliers.</summary>
    public static void SayWorst(CommandRun run, IEnumerable<Outlier> outliers, TableNames names)
    {
        foreach (Outlier worst in outliers.Take(OutliersShown))
        {
            run.Say($"  row {UserText.Quoted(names.Row(worst.Row))}, column {UserText.Quoted(names.Column(worst.Column))}: "
                + $"{Show(worst.Value, worst)} where {Show(worst.Expected, worst)} was expected (score {Score(worst)})");
        }
    }

    /// <summary>
    /// An exact split has nowhere to put noise but in S, which surprises those who expect only outliers there. Null if it does not.
    /// </summary>
    public static string? NoiseInSparsePart(ReadOnlyMatrixView<double> sparse, TableAnalysis analysis, bool isNoiseLeftOut)
    {
        const double DenseShare = 0.25;
        long nonzero = 0;
        for (int row = 0; row < sparse.Rows; row++)
        {
            nonzero += sparse.Columns - sparse.Row(row).Count(0.0);
        }

        return !isNoiseLeftOut && nonzero - analysis.Outliers.Count > DenseShare * sparse.Rows * sparse.Columns
            ? "The split is exact, so the sparse part holds noise as well as outliers; --noise auto leaves the noise out of both parts."
            : null;
    }

    public static string Show(double value, Outlier outlier) => value.ToString(TableNames.FormatFor(outlier), CultureInfo.InvariantCulture);

    public static string Score(Outlier outlier) =>
        outlier.Score.ToString(outlier.Score < 1e6 ? "0.0" : "0.0e0", CultureInfo.InvariantCulture);

    private static IEnumerable<string> Advice(TableAnalysis analysis)
    {
        RpcaModel model = analysis.Model;
        if (analysis.Advice.HasFlag(TableAdvice.SingleSeries))
        {
            yield return SingleSeriesAdvice;
        }

        if (analysis.Advice.HasFlag(TableAdvice.TooNarrow))
        {
            yield return model.Period is null
                ? $"with {model.Columns.Count} columns and a pattern of rank {model.Rank}, the table is too narrow to tell which reading "
                    + "of a row is the wrong one. Add related columns, or keep one with --skip and fold it with --period."
                : $"a period of {model.Period} is too short to tell which of its readings is the wrong one; use a multiple of it.";
        }

        if (analysis.Advice.HasFlag(TableAdvice.HeavyTails))
        {
            yield return $"the noise has heavy tails, so only readings with a score of {model.OutlierScore:0} or more are listed, "
                + "and smaller faults cannot be told from it. If the columns are amounts that vary by factors, analyse their logarithms.";
        }

        if (analysis.Advice.HasFlag(TableAdvice.TooFewRows))
        {
            yield return "the pattern and the noise were learnt from only "
                + $"{Wording.Count(model.TrainingRows, model.Period is null ? "row" : "period")}; treat the scores as rough.";
        }
    }
}
