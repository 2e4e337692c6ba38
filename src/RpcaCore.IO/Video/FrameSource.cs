using System.Globalization;
using RpcaCore.IO.Arrays;
using RpcaCore.IO.Pictures;
using RpcaCore.Video;

namespace RpcaCore.IO.Video;

/// <summary>
/// The frames of a clip, one after another, all of one size and format. Memory does not grow with the length of a stream.
/// </summary>
public abstract class FrameSource : IDisposable
{
    internal const double UsualFrameRate = 25;

    private (int Width, int Height, PixelFormat Format) _first;
    private long _read;
    private bool _isDisposed;

    private protected FrameSource(string name) => Name = name;

    /// <summary>The clip as messages name it. Of an address, only the scheme, host and port are shown.</summary>
    public string Name { get; }

    /// <summary>The number of frames, where that is known beforehand.</summary>
    public virtual int? Count => null;

    /// <summary>The frames in a second, where the clip says.</summary>
    public virtual double? FrameRate => null;

    /// <summary>
    /// What one step of a sample is in the file's own unit. It is 1 unless an array's values had to be mapped onto 16 bits.
    /// </summary>
    public virtual double SampleStep => 1;

    /// <summary>
    /// The value of a sample of 0 in the file's own unit, so that a sample s stands for SampleOrigin + s x <see cref="SampleStep"/>.
    /// </summary>
    public virtual double SampleOrigin => 0;

    /// <summary>After the last frame: damage that the decoder worked around, or null.</summary>
    public virtual string? Warning => null;

    /// <summary>The frames of a live source that were passed over, because they were not read as fast as they came.</summary>
    public virtual long DroppedFrames => 0;

    /// <summary>The times that frames came again after a connection was lost.</summary>
    public virtual long Reconnections => 0;

    /// <summary>The rate that the caller gave for frames without timestamps.</summary>
    internal double? GivenFrameRate { get; set; }

    /// <summary>The rate at which frames follow each other, or would if it were even.</summary>
    internal double NominalFrameRate => (HasTimestamps ? null : GivenFrameRate) ?? FrameRate ?? UsualFrameRate;

    /// <summary>Whether the frames bring times of their own. It is known after the first frame.</summary>
    internal virtual bool HasTimestamps => false;

    internal virtual SourceKind Kind => SourceKind.Stored;

    /// <summary>Whether frames come at their own pace and have no end. It is known after the first frame.</summary>
    internal virtual bool IsLive => false;

    /// <summary>After the last frame: whether that was not the end that the source had stated.</summary>
    internal virtual bool HasBrokenOff => false;

    /// <summary>Whether several threads may call <see cref="Read"/> at once, in any order, once the first frame has been read.</summary>
    internal virtual bool IsRandomAccess => false;

    /// <summary>
    /// Opens a folder of pictures (in natural order), one picture, a multi-page TIFF, a .npy or .mat stack, or a .y4m file.
    /// Any other file, a camera's device or a stream's address goes to ffmpeg, which must be on the PATH. A camera, an address or a pipe is
    /// watched with the default <see cref="FrameSourceOptions"/>, so 30 seconds of silence are a fault.
    /// </summary>
    /// <param name="path">The folder, file or address.</param>
    /// <param name="variable">The array to read from a .mat file that holds several.</param>
    /// <exception cref="DataFormatException">The clip is missing or cannot be read.</exception>
    public static FrameSource Open(string path, string? variable = null) => OpenWith(path, new() { Variable = variable });

    /// <summary>
    /// Opens a clip as <see cref="Open"/> does, with options. If a camera, an address or a pipe falls silent or breaks off,
    /// <see cref="ReadNext"/> throws unless it is to be reconnected. A live source's frames are dropped if they are not read in time.
    /// </summary>
    /// <param name="path">The folder, file or address.</param>
    /// <param name="options">How to read it.</param>
    public static FrameSource OpenWith(string path, FrameSourceOptions options) => Watch(() => OpenUnwatched(path, options), options);

    /// <summary>Reads Y4M, or whatever ffmpeg can decode without seeking, from a pipe that is watched. The stream is left open.</summary>
    /// <param name="stream">It need not be able to seek.</param>
    /// <param name="name">What messages should call it.</param>
    /// <param name="options">How to read it.</param>
    public static FrameSource OpenWith(Stream stream, string name, FrameSourceOptions options)
    {
        ArgumentNullException.ThrowIfNull(stream);
        ArgumentNullException.ThrowIfNull(name);
        return Watch(() => new PipeSource(name, () => stream, ownsStream: false), options);
    }

    /// <summary>Reads YUV4MPEG2 from a stream, such as standard input. The stream is left open.</summary>
    /// <param name="stream">It need not be able to seek.</param>
    /// <param name="name">What messages should call it.</param>
    public static FrameSource OpenY4m(Stream stream, string name)
    {
        ArgumentNullException.ThrowIfNull(stream);
        ArgumentNullException.ThrowIfNull(name);
        return new Y4mSource(stream, name, ownsStream: false);
    }

    /// <summary>Reads the next frame into <paramref name="into"/>, which takes its size and format.</summary>
    /// <returns>False after the last frame.</returns>
    /// <exception cref="DataFormatException">The frame is cut short, damaged or unlike the first; or the clip has no frames.</exception>
    public bool ReadNext(VideoFrame into)
    {
        ArgumentNullException.ThrowIfNull(into);
        ObjectDisposedException.ThrowIf(_isDisposed, this);
        return Read(_read++, into);
    }

    /// <summary>Closes the clip, and ends ffmpeg if that is decoding it.</summary>
    public void Dispose()
    {
        if (!Interlocked.Exchange(ref _isDisposed, true))
        {
            Close();
        }

        GC.SuppressFinalize(this);
    }

    /// <summary>
    /// Whether the text names a network stream or a camera. A file of that name comes first. White space around it is no part of it:
    /// pasted text has some, and a settings file from Windows leaves a carriage return.
    /// </summary>
    internal static bool IsAddress(string text) => text.Trim() is var bare && (Path.Exists(text)
        ? FfmpegInputs.IsDevicePath(text)
        : FfmpegInputs.IsDevicePath(bare) || StreamAddress.IsOne(bare) || FfmpegInputs.IsCameraName(bare));

    /// <summary>Turns differences of samples into the file's own unit.</summary>
    internal void ToFileUnit(Span<float> differences)
    {
        double step = SampleStep;
        for (int index = 0; step != 1 && index < differences.Length; index++)
        {
            differences[index] = (float)(differences[index] * step);
        }
    }

    internal bool Read(long index, VideoFrame into)
    {
        into.Time = double.NaN;
        if (!Decode(index, into))
        {
            return index > 0 ? false : throw new DataFormatException(Name, null, "there are no frames in it.");
        }

        into.Name = NameOf(index);
        into.Time = double.IsNaN(into.Time) ? index / NominalFrameRate : into.Time;
        if (index == 0)
        {
            _first = (into.Width, into.Height, into.Format);
        }

        Conform(index, into);
        return true;
    }

    private protected abstract bool Decode(long index, VideoFrame into);

    private protected virtual string NameOf(long index) => (index + 1).ToString("D6", CultureInfo.InvariantCulture);

    private protected virtual DataFormatException Fault(long index, string cause) => new(Name, $"frame {index + 1}", cause);

    private protected virtual void Close()
    {
    }

    private protected void RequireFirstSize(long index, int width, int height)
    {
        if ((width, height) != (_first.Width, _first.Height))
        {
            throw Fault(index, $"it is {width}x{height}, but the frames before it are {_first.Width}x{_first.Height}.");
        }
    }

    private static FrameSource Watch(Func<FrameSource> open, FrameSourceOptions options)
    {
        ArgumentNullException.ThrowIfNull(options);
        ArgumentOutOfRangeException.ThrowIfLessThan(options.Timeout, TimeSpan.Zero);
        if (options.FrameRate is { } rate && !(double.IsNormal(rate) && rate > 0))
        {
            throw new ArgumentOutOfRangeException(nameof(options), rate, "FrameSourceOptions.FrameRate must be a positive number.");
        }

        FrameSource source = Connect();
        return source.Kind == SourceKind.Stored
            ? source
            : new WatchedSource(source, Connect, options) { GivenFrameRate = options.FrameRate };

        FrameSource Connect()
        {
            FrameSource opened = open();
            opened.GivenFrameRate = options.FrameRate;
            return opened;
        }
    }

    private static FrameSource OpenUnwatched(string path, FrameSourceOptions options)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        if (Path.Exists(path) && PictureStackReader.IsAt(path))
        {
            return new PictureSource(path, options);
        }

        if (IsAddress(path))
        {
            return FfmpegInputs.OfAddress(path.Trim(), options);
        }

        if (!File.Exists(path))
        {
            throw new DataFormatException(StreamAddress.WithoutSecrets(path), null, "there is no such file or folder.");
        }

        if (PipeSource.IsPipe(path))
        {
            return PipeSource.OfPath(path);
        }

        return Path.GetExtension(path).ToLowerInvariant() switch
        {
            _ when ArraySignature.HasArrayName(path) => new ArraySource(path, options),
            ".y4m" => new Y4mSource(new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite), path, ownsStream: true),
            _ => FfmpegInputs.OfFile(path),
        };
    }

    private void Conform(long index, VideoFrame frame)
    {
        RequireFirstSize(index, frame.Width, frame.Height);
        if (frame.Format == _first.Format)
        {
            return;
        }

        if (frame.Format == PixelFormat.Gray16 || _first.Format == PixelFormat.Gray16)
        {
            (int bits, int before) = frame.Format == PixelFormat.Gray16 ? (16, 8) : (8, 16);
            throw Fault(index, $"it has {bits} bits a sample, but the frames before it have {before}.");
        }

        if (frame.Format == PixelFormat.I420 || _first.Format == PixelFormat.I420)
        {
            // A camera that was reconnected after it had switched between colour and grey.
            Colors.SwitchGrayAndI420(frame);
            return;
        }

        // Tools store a frame that happens to have no colour, such as a black one, as grey.
        byte[] decoded = frame.Pixels.ToArray();
        frame.Resize(frame.Width, frame.Height, _first.Format);
        if (_first.Format == PixelFormat.Rgb24)
        {
            Colors.GrayToRgb(decoded, frame.Pixels);
        }
        else
        {
            Colors.RgbToGray(decoded, frame.Pixels);
        }
    }
}
