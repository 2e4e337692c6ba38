using System.Numerics;
using RpcaCore.Cli.Common;
using RpcaCore.Cli.Decompose.Report;
using RpcaCore.Cli.Matrices;
using RpcaCore.Cli.Reports;
using RpcaCore.IO.Arrays;

namespace RpcaCore.Cli.Decompose.Tensors;

/// <summary>report.html for a tensor.</summary>
internal sealed class TensorReport<T>(TensorSource source, NumericArray<T> data, NumericArray<T> lowRank, NumericArray<T> sparse)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int OutliersListed = 10;
    private const int SlicesShown = 3;

    private readonly int[] _shape = source.Shape;

    public void Write(DecomposeJob job, OutputFolder output, SolveReport solve, int[] ranks, IReadOnlyList<IterationReport> iterations)
    {
        using ProgressLine progress = job.Run.StartProgress("Drawing the report");
        var report = new HtmlReport(Path.GetFileName(Path.TrimEndingDirectorySeparator(job.Input)), "Robust PCA of a tensor");
        long readings = (long)source.Count - solve.Gaps;
        string share = SplitReport.Percent(solve.Outliers, readings);
        bool isSound = solve.Status == SolveStatus.Converged;
        report.Verdict(
            $"The solve {(isSound ? "converged, at" : "did not converge; it stopped at")} ranks {TensorRoute.Spell(ranks)}. "
            + $"Of {readings:N0} readings, {solve.Outliers:N0} ({share}) are outliers beyond the noise.",
            isSound && job.Run.Warnings.Count == 0);
        report.Warnings(job.Run.Warnings).Facts(
            ("size", TensorRoute.Spell(_shape)), ("ranks", TensorRoute.Spell(ranks)), ("outliers", share), ("gaps", $"{solve.Gaps:N0}"),
            ("noise", $"{solve.Noise:G3}"), ("iterations", $"{solve.Iterations:N0}"), ("solved in", SolveSummary.Duration(solve.Elapsed)));

        int[] worst = LargestOfS();
        if (source.Pictures is { } pictures)
        {
            AddPictures(report, pictures, worst.FirstOrDefault() / pictures.Rows);
        }
        else
        {
            AddSlices(report, worst is [var first, ..] ? IndicesOf(first) : Array.ConvertAll(_shape, length => length / 2));
        }

        IEnumerable<string[]> axes = ranks.Select(string[] (rank, axis) => [$"{axis + 1}", $"{_shape[axis]}", $"{rank}"]);
        report.Heading("The fit").Table(["axis", "length", "rank"], axes)
            .Chart(new LineChart("Convergence: the change of L", "iteration",
                new ChartSeries("change", [.. iterations.Select(each => each.Residual)]) { Style = SeriesStyle.Dots })
            {
                IsLogarithmic = true,
            });
        if (worst.Length > 0)
        {
            report.Heading("The largest entries of S").Paragraph("Indices count from 1.")
                .Table(["index", "M", "L", "S"], worst.Select(Row));
        }

        output.Write(HtmlReport.FileName, report.Write);
    }

    private IReadOnlyList<string> Row(int entry) =>
    [
        $"({string.Join(", ", IndicesOf(entry).Select(index => index + 1))})",
        .. new[] { data, lowRank, sparse }.Select(part => $"{double.CreateTruncating(TensorSource.Entries(part)[entry]):G5}"),
    ];

    private int Stride(int axis) => _shape.Skip(axis + 1).Aggregate(1, (stride, length) => stride * length);

    private int[] IndicesOf(int entry) => [.. _shape.Select((length, axis) => entry / Stride(axis) % length)];

    private int[] LargestOfS()
    {
        var largest = new PriorityQueue<int, T>();
        Span<T> entries = TensorSource.Entries(sparse);
        T least = T.Zero;
        for (int entry = 0; entry < entries.Length; entry++)
        {
            if (T.Abs(entries[entry]) > least)
            {
                largest.Enqueue(entry, T.Abs(entries[entry]));
                least = largest.Count > OutliersListed ? T.Abs(entries[largest.Dequeue()]) : least;
            }
        }

        return [.. largest.UnorderedItems.OrderByDescending(item => item.Priority).Select(item => item.Element)];
    }

    private void AddPictures(HtmlReport report, PictureSource pictures, int include)
    {
        PictureScale scale = PictureScale.Natural(pictures.ElementType) is { IsDeep: false } natural
            ? natural
            : PartsAsPictures<T>.Spanning(lowRank, sparse);
        Figure[] figures = PartPictures.OfFrames(new StoredParts<T>(data, lowRank, sparse), pictures, scale, include);
        report.Heading("Before and after").PictureGrid(figures, pictures.Columns == 1 ? 3 : figures.Length / 3)
            .Paragraph("The input, its low-rank part and the size of its sparse part.");
    }

    /// <summary>The largest slices that pass through one entry, each in another plane.</summary>
    private void AddSlices(HtmlReport report, int[] through)
    {
        IEnumerable<(int Down, int Across)> planes =
            from down in Enumerable.Range(0, _shape.Length)
            from across in Enumerable.Range(0, _shape.Length)
            where down < across && _shape[down] > 1 && _shape[across] > 1
            orderby _shape[down] * _shape[across] descending
            select (down, across);
        int count = (int)source.Count;
        ColorScale scale = ColorScale.Spanning(Cut(0, (count, 1), (1, 1)));
        report.Heading("Slices before and after");
        foreach ((int down, int across) in planes.Take(SlicesShown))
        {
            int start = through.Select((index, axis) => axis == down || axis == across ? 0 : index * Stride(axis)).Sum();
            string name = string.Join(", ", through.Select((index, axis) => axis == down || axis == across ? ":" : $"{index + 1}"));
            MatrixParts<T> slice = Cut(start, (_shape[down], Stride(down)), (_shape[across], Stride(across)));
            report.Paragraph($"The slice ({name}), with axis {down + 1} down and axis {across + 1} across.")
                .Pictures(PartPictures.OfMatrix(slice, _ => scale, [(through[down], through[across])]));
        }

        report.Paragraph(scale.Legend);
    }

    private MatrixParts<T> Cut(int start, (int Length, int Stride) down, (int Length, int Stride) across)
    {
        ReadOnlyMatrixView<T> Of(NumericArray<T> part) =>
            new(TensorSource.Entries(part)[start..], down.Length, across.Length, down.Stride, across.Stride);
        return new(Of(data), Of(lowRank), Of(sparse));
    }
}
