using RpcaCore.Cli.Common;
using RpcaCore.Cli.Reports;
using RpcaCore.Cli.Video.Sinks;
using RpcaCore.IO;

namespace RpcaCore.Cli.Video;

/// <summary>The outputs that <c>--write</c> chose.</summary>
internal sealed class ClipOutputs
{
    private static readonly Kind[] Kinds =
    [
        new("mask", () => "mask", (_, clip, folder) => PictureSink.Masks(clip, folder)),
        new("background", () => "background", (_, clip, folder) => PictureSink.Backgrounds(clip, folder)),
        new("foreground", () => "foreground", (_, clip, folder) => PictureSink.Foregrounds(clip, folder)),
        new("sparse", () => SparseSink.FileName, (_, clip, folder) => new SparseSink(clip, folder)),
        new("objects", () => ObjectsSink.FileName, (_, _, folder) => new ObjectsSink(folder)),
        new("video", () => VideoSink.FileName, (run, clip, folder) => new VideoSink(run, clip, folder)),
        new("report", () => HtmlReport.FileName, (run, clip, folder) => new ReportSink(run, clip, folder)),
    ];

    private readonly Kind[] _chosen;

    private ClipOutputs(Kind[] chosen) => _chosen = chosen;

    public static string Names => string.Join(", ", Kinds.Select(kind => kind.Name));

    public IEnumerable<string> FileNames => _chosen.Select(kind => kind.FileName());

    /// <param name="words">The list as given; null for the default.</param>
    /// <param name="wantsReport">False with <c>--no-report</c>.</param>
    public static ClipOutputs Parse(string[]? words, bool wantsReport)
    {
        string[] names = [.. (words ?? ["mask", "objects", "report"]).Select(word => word.ToLowerInvariant())];
        if (names is not ["none"] && names.DefaultIfEmpty("").FirstOrDefault(name => Kinds.All(kind => kind.Name != name)) is { } unknown)
        {
            throw new UsageException($"--write takes none alone, or some of {Names}; not {UserText.Quoted(unknown)}.");
        }

        return new([.. Kinds.Where(kind => names.Contains(kind.Name) && (wantsReport || kind.Name != "report"))]);
    }

    public IFrameSink[] CreateSinks(CommandRun run, Clip clip, OutputFolder folder) =>
        Array.ConvertAll(_chosen, kind => kind.Create(run, clip, folder));

    private sealed record Kind(string Name, Func<string> FileName, Func<CommandRun, Clip, OutputFolder, IFrameSink> Create);
}
