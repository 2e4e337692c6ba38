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
        new("mask", () => "mask", job => PictureSink.Masks(job.Clip, job.Folder)),
        new("background", () => "background", job => PictureSink.Backgrounds(job.Clip, job.Folder)),
        new("foreground", () => "foreground", job => PictureSink.Foregrounds(job.Clip, job.Folder)),
        new("sparse", () => SparseSink.FileName, job => new SparseSink(job.Clip, job.Folder)),
        new("objects", () => ObjectsSink.FileName, job => new ObjectsSink(job.Folder, growsInPlace: job.HasCheckpoints)),
        new("video", () => VideoSink.FileName, job => new VideoSink(job.Run, job.Clip, job.Folder)),
        new("report", () => HtmlReport.FileName, job => new ReportSink(job.Run, job.Clip, job.Folder)),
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

    /// <summary>The sinks in the order in which they get a frame: an event follows its rows, and does not wait for the encoder.</summary>
    public IFrameSink[] CreateSinks(CommandRun run, Clip clip, OutputFolder folder, bool hasCheckpoints, bool printsEvents)
    {
        List<IFrameSink> sinks = printsEvents ? [new EventsSink(run)] : [];
        try
        {
            if (clip.Detector is BatchClipDetector { Motion: not null } batch)
            {
                sinks.Add(new AlignmentSink(run, clip, batch, folder, drawsMeans: FileNames.Contains(HtmlReport.FileName)));
            }

            Array.ForEach(_chosen, kind => sinks.Add(kind.Create(new(run, clip, folder, hasCheckpoints))));
            return [.. sinks.OrderByDescending(sink => sink is ObjectsSink)];
        }
        catch
        {
            sinks.ForEach(sink => (sink as IDisposable)?.Dispose());
            throw;
        }
    }

    private sealed record Job(CommandRun Run, Clip Clip, OutputFolder Folder, bool HasCheckpoints);

    private sealed record Kind(string Name, Func<string> FileName, Func<Job, IFrameSink> Create);
}
