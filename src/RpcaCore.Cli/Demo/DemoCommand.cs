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

    private readonly SolverFlags _solver = new();

    public DemoCommand()
        : base(
            "demo",
            "Draw traffic in a village under changing light, and separate the two. Also write a table and a matrix to practise on.",
            "rpca demo",
            "rpca demo --solver ialm")
        => _solver.AddTo(this);

    public override void Execute(CommandRun run)
    {
        RpcaOptions options = _solver.Read(run);
        (int rows, int columns) = (DemoClip.Size.Length, DemoClip.Frames);
        SizeLimits.RequireMemory(
            "demo", (3.0 * rows * columns * sizeof(float)) + RpcaSolver<float>.EstimateBytes(rows, columns, options), "the clip");
        string[] results = [OverviewName, .. DemoResult.Views, DemoTable.FileName, DemoMatrix.FileName];
        OutputFolder output = run.OpenOutput([], run.WantsReport ? [.. results, HtmlReport.FileName] : results);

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
        (double background, double foreground) = result.Errors;
        SolveSummary.Add(run, report, rows, columns, isSingle: true);
        (run.Json["backgroundError"], run.Json["foregroundError"]) = (background, foreground);
        run.Say($"Against the truth (rank {DemoClip.Rank}), "
            + $"the error of the background is {background:0.0e0}, and of the foreground {foreground:0.0e0}.");
        WritePictures(run, output, result);
        output.Write(DemoTable.FileName, DemoTable.Write);
        output.Write(DemoMatrix.FileName, DemoMatrix.Write);
        if (run.WantsReport)
        {
            output.Write(HtmlReport.FileName, DemoReport.Build(result, report, watch.Iterations, run.Warnings).Write);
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
}
