namespace RpcaCore.IO.Video;

/// <summary>Whatever ffmpeg can decode, which it hands over as Y4M through a pipe.</summary>
internal sealed class FfmpegSource : FrameSource
{
    private const int LongestComplaint = 160;

    private static readonly string[] Schemes = ["rtsp", "rtsps", "rtmp", "rtmps", "rtp", "srt", "udp", "tcp", "http", "https"];

    private readonly string _program;
    private readonly string[] _input;
    private readonly Lock _lock = new();
    private Ffmpeg? _ffmpeg;
    private Y4mSource? _frames;
    private string? _warning;
    private bool _isClosed;

    /// <param name="name">The clip as messages name it.</param>
    /// <param name="input">The arguments that open it, of which the last is its address.</param>
    /// <param name="program">Where ffmpeg is; null if it is not installed.</param>
    public FfmpegSource(string name, string[] input, string? program)
        : base(name)
    {
        _input = input;
        _program = program ?? throw new DataFormatException(
            name, null, $"reading it takes ffmpeg, which is not on the PATH. {Ffmpeg.HowToInstall}, or give a folder of frames or Y4M.");
    }

    public override double? FrameRate => _frames?.FrameRate;

    public override string? Warning => _warning;

    public static bool IsStreamAddress(string text) =>
        text.Split("://", 2) is [var scheme, _] && Schemes.Contains(scheme) && Uri.TryCreate(text, UriKind.Absolute, out _);

    public static FfmpegSource OfAddress(string address)
    {
        var parts = new Uri(address);
        return new($"{parts.Scheme}://{parts.Authority}{parts.AbsolutePath}", ["-i", address], Ffmpeg.Find());
    }

    /// <summary>A playlist, whatever its name, is kept from reaching beyond files.</summary>
    public static FfmpegSource OfFile(string path)
    {
        string full = Path.GetFullPath(path);
        bool isCamera = OperatingSystem.IsLinux()
            && (full.StartsWith("/dev/video", StringComparison.Ordinal) || full.StartsWith("/dev/v4l/", StringComparison.Ordinal));
        return new(
            path, isCamera ? ["-f", "v4l2", "-i", full] : ["-protocol_whitelist", "file", "-i", Ffmpeg.FileArgument(full)], Ffmpeg.Find());
    }

    private protected override bool Decode(long index, VideoFrame into)
    {
        if (_frames is not null)
        {
            return ReadOrEnd(index, into);
        }

        try
        {
            Start("-fps_mode");
            return ReadOrEnd(index, into);
        }
        catch (DataFormatException refusal) when (refusal.Cause.Contains("option 'fps_mode'", StringComparison.Ordinal))
        {
            // The option's name before ffmpeg 5.1.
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

    /// <summary>Every frame passes once, whatever its timestamp, in the nearest of the three formats.</summary>
    private void Start(string frameRateOption)
    {
        string[] output = ["-vf", "format=pix_fmts=yuv420p|gray|gray16le", "-strict", "unofficial", "-f", "yuv4mpegpipe", "pipe:1"];
        lock (_lock)
        {
            ObjectDisposedException.ThrowIf(_isClosed, this);
            _ffmpeg?.Dispose();
            _ffmpeg = new Ffmpeg(_program, [.. _input, "-map", "0:v:0", frameRateOption, "passthrough", .. output]);
            _frames = new Y4mSource(_ffmpeg.Output, Name, ownsStream: false);
        }
    }

    private bool ReadOrEnd(long index, VideoFrame into)
    {
        try
        {
            if (_frames!.Read(index, into))
            {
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
        _warning = Complaint() is { } complaint
            ? $"{Name} is cut short or damaged, and frames may be missing; ffmpeg says: {complaint}."
            : null;
        return false;
    }

    private void RequireCleanExit(long index)
    {
        if (_ffmpeg!.WaitForExit() is not 0 and var code)
        {
            string cause = $"ffmpeg cannot read it as video: {Complaint() ?? $"exit code {code}"}.";
            throw index == 0 ? new DataFormatException(Name, null, cause) : Fault(index, cause);
        }
    }

    // An address may hold a password.
    private string? Complaint() => _ffmpeg!.Complaint is { } text
        ? UserText.Shortened(
            text.Replace($"{_input[^1]}: ", "", StringComparison.Ordinal).Replace(_input[^1], Name, StringComparison.Ordinal),
            LongestComplaint)
        : null;
}
