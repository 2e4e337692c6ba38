using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Cli.Common;
using RpcaCore.Cli.Matrices;
using RpcaCore.Cli.Reports;
using RpcaCore.Cli.Tables;
using RpcaCore.IO.Arrays;
using RpcaCore.LinearAlgebra;

namespace RpcaCore.Cli.Decompose.Report;

/// <summary>report.html for <c>decompose</c> and <c>apply</c>.</summary>
/// <param name="run">The run, with its warnings.</param>
/// <param name="input">The input's name.</param>
/// <param name="solve">The solve; null if a model was applied.</param>
/// <param name="iterations">The solve's history.</param>
internal sealed class SplitReport(CommandRun run, string input, SolveReport? solve, IReadOnlyList<IterationReport> iterations)
{
    // An entry of S counts as an outlier from this share of the colour scale's reach.
    private const double VisibleShare = 0.1;

    // Modelling the noise of an array costs about its entries times its rank squared, and is left out where it would delay the result.
    private const double MostModelWork = 1e8;

    // That modelling holds about this many matrices of doubles.
    private const int ModelMatrices = 12;

    // The singular values of a larger L come from evenly spaced lines that fill this much, and the SVD takes twice as much again.
    private const int MostSampleBytes = 32 << 20, SvdMatrices = 3;

    private readonly HtmlReport _report = new(
        Path.GetFileName(Path.TrimEndingDirectorySeparator(input)), solve is null ? "Split against a saved model" : "Robust PCA");

    /// <summary>The model that was applied, and how each row fitted it.</summary>
    public (RpcaModel Model, ApplyReport Fit, IReadOnlyList<RowReport> Rows)? Applied { get; init; }

    public void WriteMatrix<T>(OutputFolder output, StoredParts<T> parts, MatrixSource source)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using ProgressLine progress = run.StartProgress("Drawing the report");
        using var thumbnails = new Thumbnails<T>(parts);
        ColorScale scale = ColorScale.Spanning(thumbnails.Parts);
        var tally = SparseTally.Of(parts, VisibleShare * scale.Reach, run.Cancellation);
        long outliers = tally.Count, readings = ((long)parts.Rows * parts.Columns) - (solve?.Gaps ?? Applied!.Value.Fit.Gaps);
        AddVerdict(parts.Rows, parts.Columns, outliers, readings,
            $"are outliers larger than {scale.Show(VisibleShare * scale.Reach)}, a twentieth of the usual range.");
        (source as AlignedSource)?.Results!.AddTo(_report);
        if (source.Frames is not null)
        {
            AddFrames(_report, parts, source, tally);
        }
        else
        {
            _report.Heading("The parts").Pictures(thumbnails.Draw(scale, tally.Places)).Paragraph(scale.Legend);
        }

        if (source.IsComplex)
        {
            _report.Paragraph("The entries are complex. The pictures and tables show their absolute values.");
        }

        (double[] singularValues, bool isEstimate) = Applied is not null ? (Applied.Value.Model.SingularValues.ToArray(), false)
            : source.IsComplex ? ([], false)
            : SingularValues(parts.LowRank);
        AddFit(singularValues, isEstimate ? "Singular values of L, estimated from a sample" : "Singular values of L", TableNames.Numbers);
        if (source.Frames is null)
        {
            AddMatrixFindings(parts, tally, source.IsComplex);
        }

        output.Write(HtmlReport.FileName, _report.Write);
    }

    public void WriteWeightedTable(OutputFolder output, int rows, int columns, IReadOnlyList<Outlier> outliers, TableNames names)
    {
        AddVerdict(rows, columns, outliers.Count, ((long)rows * columns) - solve!.Value.Gaps, "are outliers beyond their own noise.");
        if (outliers.Count > 0)
        {
            _report.Heading("The worst outliers").Paragraph("A score is a reading's distance from L, in units of its own noise.");
            new FindingSections(_report, names).AddEvents(
                outliers.Select(each => new OutlierEvent(each.Column, each.Row, each.Row, 1, each)), "score");
        }

        AddFit(singularValues: [], title: "", names);
        output.Write(HtmlReport.FileName, _report.Write);
    }

    public static void AddFrames<T>(HtmlReport report, StoredParts<T> parts, MatrixSource source, SparseTally tally)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        const int FramesListed = 8;
        int[] worst = [.. Enumerable.Range(0, parts.Columns).OrderByDescending(frame => tally.ColumnCounts[frame]).Take(FramesListed)];
        PictureScale scale = PictureScale.Natural(source.ElementType) is { IsDeep: false } natural
            ? natural
            : PartsAsPictures<T>.Spanning(parts.LowRank, parts.Sparse);
        Figure[] figures = PartPictures.OfFrames(parts, source, scale, worst[0]);
        report.Heading("The parts").PictureGrid(figures, figures.Length / 3).Paragraph(
            "The input, its low-rank part and the size of its sparse part. "
            + $"Black to white spans {scale.White - scale.Black:G4} in all of them.");
        report.Heading("The frames with the most outliers");
        report.Chart(new LineChart("Outliers, % of a frame", "frame",
            new ChartSeries("outliers", [.. tally.ColumnCounts.Select(count => 100.0 * count / source.Rows)]))
        {
            IncludesZero = true,
        });
        report.Table(["frame", "outliers"],
            worst.Select(IReadOnlyList<string> (frame) => [source.FrameName(frame), Percent(tally.ColumnCounts[frame], source.Rows)]));
    }

    public static string Percent(double count, double of) =>
        100 * count / Math.Max(of, 1) is var percent && percent is 0 or >= 1 ? $"{percent:0.#}%" : $"{Math.Max(percent, 1e-4):G2}%";

    private void AddVerdict(int rows, int columns, long outliers, long readings, string whatTheyDo)
    {
        int rank = solve?.Rank ?? Applied!.Value.Model.Rank;
        bool isSound = solve is null ? !Applied!.Value.Fit.RefitAdvised : solve.Value.Status == SolveStatus.Converged;
        string outcome = (solve, isSound) switch
        {
            (null, true) => $"The data fits the saved model, of rank {rank}.",
            (null, false) => $"The data no longer fits the saved model, of rank {rank}.",
            (_, true) => $"The solve converged, at rank {rank}.",
            _ => $"The solve did not converge; it stopped at rank {rank}.",
        };
        _report.Verdict($"{outcome} Of {readings:N0} readings, {outliers:N0} ({Percent(outliers, readings)}) {whatTheyDo}",
            isSound && run.Warnings.Count == 0);
        _report.Warnings(run.Warnings);
        List<(string, string)> facts = [("size", $"{rows:N0} x {columns:N0}"), ("rank", $"{rank}"),
            ("outliers", Percent(outliers, readings))];
        facts.Add(("gaps", $"{((long)rows * columns) - readings:N0}"));
        if (solve is { } solved)
        {
            facts.AddRange(("solver", SolverFlags.Spell(solved.Method)), ("iterations", $"{solved.Iterations:N0}"),
                ("residual", $"{solved.Residual:0.0e0}"));
            facts.AddRange(solved.OptimalityGap is { } gap ? [("optimality gap", $"{gap:0.0e0}")] : []);
            facts.Add(("solved in", SolveSummary.Duration(solved.Elapsed)));
        }

        _report.Facts(facts);
    }

    private void AddFit(double[] singularValues, string title, TableNames names)
    {
        List<LineChart> charts = [];
        if (iterations.Count > 0)
        {
            var residuals = new ChartSeries("|M - L - S| / |M|", [.. iterations.Select(each => each.Residual)]);
            charts.Add(new("Convergence: the residual", "iteration",
                iterations.Count > 1 ? residuals : residuals with { Style = SeriesStyle.Dots })
            { IsLogarithmic = true });
        }

        if (Applied is var (model, _, rows))
        {
            charts.Add(new("Misfit: up to about 1 is normal", model.Period is null ? "row" : "period",
                new ChartSeries("misfit", [.. rows.Select(row => row.Misfit)]))
            {
                IncludesZero = true,
                XText = model.Period is null ? place => names.Row(Math.Clamp((int)Math.Round(place), 1, rows.Count) - 1) : null,
            });
        }

        if (singularValues.Length > 0)
        {
            bool spansDecades = singularValues[0] > 30 * singularValues[^1];
            charts.Add(new(title, "component", new ChartSeries("singular value", singularValues) { Style = SeriesStyle.Dots })
            {
                IsLogarithmic = spansDecades,
                IncludesZero = !spansDecades,
            });
        }

        if (charts.Count > 0)
        {
            _report.Heading("The fit").Chart([.. charts]);
        }
    }

    private (double[] Values, bool IsEstimate) SingularValues<T>(IStoredMatrix<T> lowRank)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        const int MostValues = 50;
        IStoredMatrix<T> tall = lowRank.Rows >= lowRank.Columns ? lowRank : lowRank.Transpose();
        long room = run.Room.Holds(SvdMatrices * MostSampleBytes) ? MostSampleBytes : run.Room.MemoryLeft() / SvdMatrices;
        int lines = (int)Math.Min(tall.Rows, room / Unsafe.SizeOf<T>() / tall.Columns), count = Math.Min(solve!.Value.Rank, MostValues);

        // Too short a sample says little about the smaller values.
        if (count == 0 || lines < Math.Min(tall.Rows, 10 * solve.Value.Rank))
        {
            return ([], false);
        }

        using NumericArray<T> sample = tall.Sample(lines, tall.Columns);
        for (int line = 0; line < sample.Storage.Rows && solve.Value.EmptyRows + solve.Value.EmptyColumns > 0; line++)
        {
            foreach (ref T entry in sample.Storage.Row(line))
            {
                entry = T.IsNaN(entry) ? T.Zero : entry;
            }
        }

        double growth = Math.Sqrt((double)tall.Rows / lines);
        T[] values = Svd.Leading<T>(sample.View, count, run.Scheduler).Values;
        return (Array.ConvertAll(values, value => growth * double.CreateTruncating(value)), lines < tall.Rows);
    }

    private void AddMatrixFindings<T>(StoredParts<T> parts, SparseTally tally, bool isComplex)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var findings = new FindingSections(_report, TableNames.Numbers);
        _report.Heading("The worst outliers");
        if (tally.Events.Count > 0)
        {
            _report.Paragraph("The largest entries of S, with runs down a column merged into events. Rows and columns count from 1.");
            findings.AddEvents(tally.Events, "size");
        }
        else
        {
            _report.Paragraph("There are none.");
        }

        int rank = solve?.Rank ?? Applied!.Value.Model.Rank;
        double entries = (double)parts.Rows * parts.Columns;
        if (isComplex || entries * Math.Pow(rank + 10, 2) > MostModelWork || !run.Room.Holds(ModelMatrices * sizeof(double) * entries))
        {
            string array = isComplex ? "A complex array" : "An array of this size and rank";
            _report.Paragraph($"{array} is not searched for flat-lined or unpredicted columns.");
            return;
        }

        using NumericArray<T> data = parts.Data.Sample(parts.Rows, parts.Columns);
        using NumericArray<T> lowRank = parts.LowRank.Sample(parts.Rows, parts.Columns);
        double[,] values = new double[parts.Rows, parts.Columns];
        for (int row = 0; row < parts.Rows; row++)
        {
            for (int column = 0; column < parts.Columns; column++)
            {
                values[row, column] = double.CreateTruncating(data.View[row, column]);
            }
        }

        RpcaModel model = Applied?.Model ?? RpcaModel.Fit<T>(data.View, lowRank.View, solve!.Value, null, run.Scheduler, run.Cancellation);
        using var scratch = new TableParts(input, parts.Rows, parts.Columns);
        findings.AddColumns(
            TableAnalysis.Apply(model, values, scratch.LowRank, scratch.Sparse, run.Scheduler, cancellation: run.Cancellation));
    }
}
