using System.Globalization;
using System.Text.RegularExpressions;

namespace RpcaCore.IO.Video;

/// <summary>What Y4M cannot carry about a frame. <paramref name="Time"/> is in seconds, and NaN if the frame has none.</summary>
internal readonly record struct FrameFacts(double Time, int Width, int Height, string ColorSpace);

/// <summary>Reads ffmpeg's standard error: its complaints, its account of the input, and the showinfo filter's of each frame.</summary>
internal sealed partial class FfmpegLog
{
    // A frame is logged before it is written, so this wait ends only for an ffmpeg whose log has another form.
    private const int PatienceTicks = 100, TickMilliseconds = 100;

    // For these, ffmpeg numbers the frames at a rate that it assumes or that a header states.
    private static readonly string[] FormatsWithoutTimestamps =
        ["h264", "hevc", "mjpeg", "mpjpeg", "m4v", "mpegvideo", "rawvideo", "image2", "yuv4mpegpipe"];

    private readonly Queue<FrameFacts> _frames = [];
    private FrameFacts? _unfinished;
    private double _timeBase = double.NaN;
    private string? _format, _firstError, _recentError, _untagged;
    private bool _isOver;

    /// <summary>The first error, which names the cause.</summary>
    public string? FirstError => _firstError;

    /// <summary>The first error since the last frame, or what the system said if ffmpeg could not start.</summary>
    public string? LastWords => _recentError ?? _firstError ?? _untagged;

    /// <summary>The length that the input states, in seconds; null for a live stream. It is known once a frame has come.</summary>
    public double? Duration { get; private set; }

    public bool HasTimestamps =>
        _format is { } format && !FormatsWithoutTimestamps.Contains(format) && !format.EndsWith("_pipe", StringComparison.Ordinal);

    /// <summary>Reads to the end. All of it must be read, or ffmpeg would block on a full pipe.</summary>
    public void Read(TextReader log)
    {
        while (log.ReadLine() is { } line)
        {
            Take(Color().Replace(line, ""));
            foreach (Match error in RedText().Matches(line))
            {
                TakeError(error.Groups["text"].Value);
            }
        }

        lock (_frames)
        {
            _isOver = true;
            Monitor.PulseAll(_frames);
        }
    }

    /// <summary>The facts of the frame that has just come down the pipe; null if the log has none.</summary>
    public FrameFacts? NextFrame()
    {
        lock (_frames)
        {
            for (int tick = 0; _frames.Count == 0 && !_isOver; tick++)
            {
                Monitor.Wait(_frames, TickMilliseconds);
                _isOver |= tick == PatienceTicks;
            }

            return _frames.TryDequeue(out FrameFacts facts) ? facts : null;
        }
    }

    private static string? Sentence(string text) => text.Trim().TrimEnd('.') is { Length: > 0 } words ? words : null;

    private static double Number(Group group) =>
        double.TryParse(group.ValueSpan, CultureInfo.InvariantCulture, out double value) ? value : double.NaN;

    // A file's own words, such as its title, are logged behind "[info]" or an indent, so they cannot pass for the filter's.
    // The filter's line loses its prefix where another thread has left a line unfinished.
    [GeneratedRegex(@"^(?!\[info\] | ).*?\bn: *\d+ pts: *(?<pts>\S+) .* s:(?<width>\d{1,9})x(?<height>\d{1,9}) ")]
    private static partial Regex FrameLine();

    [GeneratedRegex(@"^(?!\[info\] | ).*?\bcolor_space:(?<space>\S+)")]
    private static partial Regex ColorLine();

    [GeneratedRegex(@"^\[Parsed_showinfo.*config in time_base: (?<above>\d+)/(?<below>\d+)")]
    private static partial Regex TimeBaseLine();

    [GeneratedRegex(@"^\[info\] Input #0, (?<format>\w+)")]
    private static partial Regex InputLine();

    [GeneratedRegex(@"^\[info\]   Duration: (?<hours>\d+):(?<minutes>\d+):(?<seconds>[\d.]+),")]
    private static partial Regex DurationLine();

    [GeneratedRegex(@"^(\[[^\]]* @ [^\]]*\] )*\[[a-z]+\] ")]
    private static partial Regex TaggedLine();

    // A message that lands in another thread's unfinished line loses the tag of its level, but keeps the colour. ffmpeg takes escapes
    // out of a file's own words.
    [GeneratedRegex(@"\e\[[14];31m(?!\[(error|fatal|panic)\] \e)(?<text>[^\e]+)")]
    private static partial Regex RedText();

    [GeneratedRegex(@"\e\[[0-9;]*m")]
    private static partial Regex Color();

    private void Take(string line)
    {
        if (FrameLine().Match(line) is { Success: true, Groups: var frame })
        {
            Finish("unknown");
            _unfinished = new(Number(frame["pts"]) * _timeBase, (int)Number(frame["width"]), (int)Number(frame["height"]), "");
            _recentError = null;
        }
        else if (ColorLine().Match(line) is { Success: true, Groups: var color })
        {
            Finish(color["space"].Value);
        }
        else if (TimeBaseLine().Match(line) is { Success: true, Groups: var ratio })
        {
            _timeBase = Number(ratio["above"]) / Number(ratio["below"]);
        }
        else if (InputLine().Match(line) is { Success: true, Groups: var input })
        {
            _format ??= input["format"].Value;
        }
        else if (DurationLine().Match(line) is { Success: true, Groups: var parts })
        {
            double seconds = (3600 * Number(parts["hours"])) + (60 * Number(parts["minutes"])) + Number(parts["seconds"]);
            Duration = seconds > 0 ? seconds : null;
        }
        else if (!TaggedLine().IsMatch(line))
        {
            _untagged ??= Sentence(line);
        }
    }

    private void TakeError(string text) => (_firstError, _recentError) = (_firstError ?? Sentence(text), _recentError ?? Sentence(text));

    private void Finish(string colorSpace)
    {
        lock (_frames)
        {
            if (_unfinished is { } facts && !_isOver)
            {
                _frames.Enqueue(facts with { ColorSpace = colorSpace });
                Monitor.PulseAll(_frames);
            }

            _unfinished = null;
        }
    }
}
