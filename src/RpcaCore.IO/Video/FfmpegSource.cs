namespace RpcaCore.IO.Video;

/// <summary>Whatever ffmpeg can decode, which it hands over as Y4M through a pipe. Times and colours come from its log.</summary>
internal sealed class FfmpegSource : FrameSource
{
    private const int LongestComplaint = 160;

    // A timestamp that goes back by more than this has wrapped or been reset; by less, it has jittered.
    private const double LongestJitter = 1;

    // The sound of a recording may outlast its pictures by this much.
    private const double LongestTail = 1;

    private readonly string _program;
    private readonly string[] _input;
    private readonly Lock _lock = new();
    private Ffmpeg? _ffmpeg;
    private Y4mSource? _frames;
    private string? _warning;
    private bool _isClosed;
    private bool _lacksFacts;
    private double _lastTime;
    private double _timeShift;

    /// <param name="name">The clip as messages name it.</param>
    /// <param name="input">The arguments that open it, of which the last is its address.</param>
    /// <param name="program">Where ffmpeg is; null if it is not installed.</param>
    /// <param name="kind">What it reads.</param>
    public FfmpegSource(string name, string[] input, string? program, SourceKind kind = SourceKind.Stored)
        : base(name)
    {
        (_input, Kind) = (input, kind);
        _program = program ?? throw new DataFormatException(
            name, null, $"reading it takes ffmpeg, which is not on the PATH. {Ffmpeg.HowToInstall}, or give a folder of frames or Y4M.");
    }

    /// <summary>Takes an address's password out of a message.</summary>
    public Func<string, string>? Redact { get; init; }

    /// <summary>Writes the clip to ffmpeg's standard input. It runs on a thread of its own, and only once.</summary>
    public Action<Stream>? Feed { get; init; }

    public override double? FrameRate => _frames?.FrameRate;

    public override string? Warning => _warning ?? (_lacksFacts
        ? $"ffmpeg's log does not describe the frames of {Name}, so their times are evenly spaced and their colours read as BT.601."
        : null);

    internal override SourceKind Kind { get; }

    internal override bool HasTimestamps => _ffmpeg?.Log.HasTimestamps ?? false;

    internal override bool IsLive => Kind == SourceKind.Camera && _ffmpeg?.Log.Duration is null;

    internal override bool HasBrokenOff =>
        IsLive || (Kind == SourceKind.Camera && _warning is not null && _lastTime + LongestTail < _ffmpeg!.Log.Duration);

    private protected override bool Decode(long index, VideoFrame into)
    {
        if (_frames is not null)
        {
            return ReadOrEnd(index, into);
        }

        try
        {
            // A pipe cannot be read twice, so there the option is tried beforehand.
            Start(Feed is null || KnowsFpsMode() ? "-fps_mode" : "-vsync");
            return ReadOrEnd(index, into);
        }
        catch (DataFormatException refusal) when (Feed is null && IsAboutFpsMode(refusal.Cause))
        {
            Start("-vsync");
            return ReadOrEnd(index, into);
        }
    }

    // A reader that waits on the pipe is released by the end of the process.
    private protected override void Close()
    {
        lock (_lock)
        {
            _isClosed = true;
            _ffmpeg?.Dispose();
        }
    }

    // Before ffmpeg 5.1 the option is called -vsync.
    private static bool IsAboutFpsMode(string? complaint) => complaint?.Contains("option 'fps_mode'", StringComparison.Ordinal) == true;

    private bool KnowsFpsMode()
    {
        using var trial = new Ffmpeg(_program, ["-fps_mode", "passthrough"]);
        trial.WaitForExit();
        return !IsAboutFpsMode(trial.Log.LastWords);
    }

    /// <summary>Every frame passes once, whatever its timestamp, in the nearest of the three formats.</summary>
    private void Start(string frameRateOption)
    {
        string[] output =
            ["-vf", "format=pix_fmts=yuv420p|gray|gray16le,showinfo=checksum=0", "-strict", "unofficial", "-f", "yuv4mpegpipe", "pipe:1"];
        lock (_lock)
        {
            ObjectDisposedException.ThrowIf(_isClosed, this);
            _ffmpeg?.Dispose();
            Ffmpeg decoder = _ffmpeg = new Ffmpeg(_program, [.. _input, "-map", "0:v:0", frameRateOption, "passthrough", .. output]);
            _frames = new Y4mSource(_ffmpeg.Output, Name, ownsStream: false);
            new Thread(() => FeedAndClose(decoder)) { IsBackground = true, Name = "Decoder's feed" }.Start();
        }
    }

    private void FeedAndClose(Ffmpeg decoder)
    {
        Feed?.Invoke(decoder.Input);
        decoder.CloseInput();
    }

    private bool ReadOrEnd(long index, VideoFrame into)
    {
        try
        {
            if (_frames!.Read(index, into))
            {
                Describe(index, into, _ffmpeg!.Log.NextFrame());
                return true;
            }
        }
        catch (DataFormatException) when (_frames!.IsAtEnd)
        {
            // Why the pipe ran dry says more than that it did.
            RequireCleanExit(index);
            throw;
        }

        RequireCleanExit(index);
        _warning = _ffmpeg!.Log.FirstError is { } complaint
            ? $"{Name} is cut short or damaged, and frames may be missing; ffmpeg says: {Presentable(complaint)}."
            : null;
        return false;
    }

    private void Describe(long index, VideoFrame frame, FrameFacts? logged)
    {
        _lacksFacts |= logged is null;
        if (logged is { } facts)
        {
            // ffmpeg has scaled the frame to the size of the first.
            if (index > 0)
            {
                RequireFirstSize(index, facts.Width, facts.Height);
            }

            YuvMatrix.Named(facts.ColorSpace)?.ToBt601(frame);
        }

        double expected = index == 0 ? 0 : _lastTime + (1 / NominalFrameRate);
        double time = !HasTimestamps ? index / NominalFrameRate
            : logged?.Time is { } own && double.IsFinite(own) ? own + _timeShift
            : expected;
        if (time < _lastTime - LongestJitter)
        {
            (_timeShift, time) = (_timeShift + expected - time, expected);
        }

        frame.Time = _lastTime = Math.Max(time, _lastTime);
    }

    private void RequireCleanExit(long index)
    {
        if (_ffmpeg!.WaitForExit() is not 0 and var code)
        {
            string cause = $"ffmpeg cannot read it as video: {Presentable(_ffmpeg.Log.LastWords ?? $"exit code {code}")}.";
            throw index == 0 ? new DataFormatException(Name, null, cause) : Fault(index, cause);
        }
    }

    private string Presentable(string complaint) => UserText.Shortened(
        Redact?.Invoke(complaint)
            ?? complaint.Replace($"{_input[^1]}: ", "", StringComparison.Ordinal).Replace(_input[^1], Name, StringComparison.Ordinal),
        LongestComplaint);
}
