using System.Globalization;
using RpcaCore.Cli.Common;
using RpcaCore.IO.Tables;

namespace RpcaCore.Cli.Tables;

/// <summary>Writes and sums up what was found of each row: rows.csv for <c>decompose</c>, and fit.csv for <c>apply</c>.</summary>
internal static class RowResults
{
    public const string RowsFile = "rows.csv", FitFile = "fit.csv";

    private const int PeriodsShown = 3;

    public static string StatusOf(RowReport row) => row.TooFewSound ? "too-few-readings" : row.IsMisfit ? "misfit" : "ok";

    public static string Show(double score) => score.ToString(score < 1e4 ? "0.0#" : "0.0e0", CultureInfo.InvariantCulture);

    /// <summary>Long and high ones first.</summary>
    public static IEnumerable<AlarmPeriod> WorstFirst(IEnumerable<AlarmPeriod> periods) =>
        periods.OrderByDescending(period => period.Score * period.Count);

    /// <summary>Writes a row's score, whether it exceeds the limit, and the columns to blame. A row with no score gets blanks.</summary>
    public static void WriteScore(CellWriter writer, RowReport row, IEnumerable<string> blamed)
    {
        if (row.Score is double score)
        {
            writer.Number(score, "G6");
        }
        else
        {
            writer.Text("");
        }

        writer.Number(row.ExceedsLimit ? 1 : 0);
        writer.Text(string.Join('|', blamed));
    }

    public static void WriteRows(OutputFolder output, IReadOnlyList<RowReport> rows, RowNames names) => output.Write(RowsFile, stream =>
    {
        using CellWriter writer = names.Names.Writer(stream);
        writer.Row(["row", "score", "outlying", "blame", "misfit", "readings", "outliers", "status", "way"]);
        foreach ((int index, RowReport row) in rows.Index())
        {
            writer.Text(names.Row(index));
            WriteScore(writer, row, names.Columns(row.Blame));
            WriteMisfit(writer, row);
            writer.Number(row.Way + 1);
            writer.EndRow();
        }
    });

    public static void WriteFit(OutputFolder output, IReadOnlyList<RowReport> rows, RowNames names, Func<int, string> nameOf) =>
        output.Write(FitFile, stream =>
    {
        using CellWriter writer = names.Names.Writer(stream);
        writer.Row(["row", "misfit", "readings", "outliers", "status", "score", "alarm", "blame", "way", "fitted"]);
        foreach ((int index, RowReport row) in rows.Index())
        {
            writer.Text(nameOf(index));
            WriteMisfit(writer, row);
            WriteScore(writer, row, names.Columns(row.Blame));
            writer.Number(row.Way + 1);
            writer.Number(row.NotFitted ? 0 : 1);
            writer.EndRow();
        }
    });

    /// <summary>Adds a decomposed table's outlying rows to the summary, and warns of those whose split cannot be trusted.</summary>
    public static void AddOutlying(CommandRun run, TableAnalysis analysis, RowNames names)
    {
        int outlying = analysis.Rows.Count(row => row.ExceedsLimit);
        (run.Json["outlyingRows"], run.Json["calibrationRows"]) = (outlying, analysis.Model.CalibrationRows);
        (run.Json["misfitRows"], run.Json["rowsWithTooFewReadings"]) = (analysis.Fit.MisfitRows, analysis.Fit.RowsWithTooFewSound);
        run.Say(outlying == 0
            ? $"No {names.Noun} stands out from the others."
            : $"Found {Wording.Count(outlying, $"outlying {names.Noun}")}, left out of the model. The worst:");
        SayWorst(run, analysis.AlarmPeriods, names);
        if (analysis.Fit.MisfitRows > 0)
        {
            run.Say($"The model misfits {Wording.Count(analysis.Fit.MisfitRows, names.Noun)} as a whole, "
                + $"where its expected values are rough; {RowsFile} marks which.");
        }

        WarnOfTooFewSound(run, analysis.Fit, names.Noun, RowsFile);
    }

    public static void SayWorst(CommandRun run, IEnumerable<AlarmPeriod> periods, RowNames names) =>
        WorstFirst(periods).Take(PeriodsShown).ToList().ForEach(period => run.Say($"  {names.Describe(period)}"));

    public static void WarnOfTooFewSound(CommandRun run, ApplyReport fit, string noun, string file)
    {
        if (fit.RowsWithTooFewSound > 0)
        {
            run.Warn($"too few sound readings are left in {Wording.Count(fit.RowsWithTooFewSound, noun)} to check one another; "
                + $"{file} marks which.");
        }
    }

    private static void WriteMisfit(CellWriter writer, RowReport row)
    {
        writer.Number(row.Misfit, "G4");
        writer.Number(row.Readings);
        writer.Number(row.Outliers);
        writer.Text(StatusOf(row));
    }
}
