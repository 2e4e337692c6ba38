using System.IO.Compression;
using RpcaCore.Cli.Common;
using RpcaCore.Cli.Decompose;
using RpcaCore.Cli.Reports;
using RpcaCore.IO;
using RpcaCore.IO.Arrays;
using RpcaCore.IO.Pictures;

namespace RpcaCore.Cli.Demo;

/// <summary><c>rpca demo</c>: draws a clip whose truth is known, separates it, and shows how well that went.</summary>
internal sealed class DemoCommand : RpcaCommand
{
    private const string OverviewName = "demo.png";

    // Above this error in the background, the difference from the truth begins to show.
    private const double VisibleError = 0.01;

    private readonly SolverFlags _solver = new();

    public DemoCommand()
        : base("demo", "Draw a street with traffic and changing light, and separate the two. It needs no input.", "rpca demo", "rpca demo --solver ialm")
        => _solver.AddTo(this);

    public override void Execute(CommandRun run)
    {
        RpcaOptions options = _solver.Read(run);
        (int rows, int columns) = (DemoClip.Size.Length, DemoClip.Frames);
        SizeLimits.RequireMemory("demo", (3.0 * rows * columns * sizeof(float)) + RpcaSolver<float>.EstimateBytes(rows, columns, options), "the clip");
        OutputFolder output = run.OpenOutput([], [OverviewName, .. DemoResult.Views, .. run.WantsReport ? [HtmlReport.FileName] : Array.Empty<string>()]);

        var clip = new DemoClip();
        using NumericArray<float> input = new(rows, columns, isColumnMajor: true), lowRank = input.Like(), sparse = input.Like();
        using var canvases = new ThreadLocal<Canvas>(() => new(Village.Width, Village.Height));
        run.ForEach("Drawing", columns, frame => clip.DrawFrame(frame, input.Storage.Row(frame), canvases.Value!));
        run.Say($"Drew {columns} colour frames of {Village.Width}x{Village.Height}: traffic in a village, through three days and nights.");

        var watch = new SolveWatch(run, keepsIterations: true);
        SolveReport report;
        using (watch)
        {
            using var solver = new RpcaSolver<float>(rows, columns, options, run.Scheduler) { Progress = watch.Report };
            report = solver.Solve(input.View, lowRank.View, sparse.View, run.Cancellation);
        }

        var result = new DemoResult(clip, input, lowRank, sparse);
        (double Background, double Foreground) errors = result.Errors();
        SolveSummary.Add(run, report, rows, columns, isSingle: true);
        (run.Json["backgroundError"], run.Json["foregroundError"]) = (errors.Background, errors.Foreground);
        run.Say($"Against the truth (rank {DemoClip.Rank}), the error of the background is {errors.Background:0.0e0}, and of the foreground {errors.Foreground:0.0e0}.");
        WritePictures(run, output, result);
        if (run.WantsReport)
        {
            output.Write(HtmlReport.FileName, Report(run, result, report, errors, watch.Iterations).Write);
        }
    }

    private static void WritePictures(CommandRun run, OutputFolder output, DemoResult result)
    {
        output.Write(OverviewName, stream => PngWriter.Write(stream, result.DrawOverview(), CompressionLevel.Optimal));
        run.ForEachPicture("Writing", DemoClip.Frames, (frame, picture) =>
        {
            foreach ((int view, string name) in DemoResult.Views.Index())
            {
                output.Write($"{name}/{frame + 1:0000}.png", stream => PngWriter.Write(stream, result.Draw(view, frame, picture)));
            }
        });
    }

    private static HtmlReport Report(
        CommandRun run, DemoResult result, SolveReport report, (double Background, double Foreground) errors, IReadOnlyList<IterationReport> iterations)
    {
        bool isSound = report.Status == SolveStatus.Converged && errors.Background < VisibleError;
        string outcome = isSound ? "The traffic is separated from the village" : "The separation is rough";
        IEnumerable<Figure> figures = DemoResult.Highlights.SelectMany(
            frame => DemoResult.Views.Select((name, view) => new Figure($"Frame {frame + 1}: {name}", result.Draw(view, frame, new()))));
        ChartSeries Series(string name, Func<IterationReport, double> value) =>
            new(name, [.. iterations.Select(value)]) { X = [.. iterations.Select(each => (double)each.Iteration)] };

        return new HtmlReport("rpca demo", $"{DemoClip.Frames} colour frames of {Village.Width}x{Village.Height}, drawn by the program")
            .Verdict($"{outcome}: the solve {(report.Status == SolveStatus.Converged ? "converged" : "stopped early")} at rank {report.Rank}, "
                + $"and the background is within {errors.Background:0.0e0} of the truth, whose rank is {DemoClip.Rank}.", isSound)
            .Warnings(run.Warnings)
            .Facts(
                ("solver", SolverFlags.Spell(report.Method)), ("iterations", $"{report.Iterations}"), ("time", SolveSummary.Duration(report.Elapsed)),
                ("error of the background", $"{errors.Background:0.0e0}"), ("error of the foreground", $"{errors.Foreground:0.0e0}"))
            .Heading("Input, background and foreground")
            .Paragraph("Each frame is one column of a matrix M. The village changes only with the light, so it forms the low-rank part L. "
                + "What moves covers few pixels, and is left in the sparse part S. The foreground shows the input wherever S is visible.")
            .PictureGrid(figures, DemoResult.Views.Count)
            .Heading("Convergence")
            .Chart(
                new LineChart("Residual |M - L - S| / |M|", "iteration", Series("residual", each => each.Residual)) { IsLogarithmic = true },
                new LineChart("Rank of L", "iteration", Series("rank", each => each.Rank)) { IncludesZero = true });
    }
}
