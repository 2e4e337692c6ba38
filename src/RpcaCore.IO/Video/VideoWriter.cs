using System.Globalization;
using System.Text;
using RpcaCore.IO.Pictures;

namespace RpcaCore.IO.Video;

/// <summary>
/// Writes RGB pictures as a clip: Y4M by itself, and any other kind through ffmpeg. The file appears whole, on <see cref="Complete"/>.
/// </summary>
public sealed class VideoWriter : IDisposable
{
    private readonly string _path;
    private readonly AtomicFile _file;
    private readonly double _frameRate;
    private readonly string _header;
    private readonly Ffmpeg? _encoder;
    private readonly Stream _stream;
    private readonly VideoFrame _planes = new();
    private readonly (int Width, int Height) _size;
    private long _written;
    private double? _startTime;
    private double _lastTime;
    private (double Last, double Before) _intervals;
    private bool _isClosed;

    /// <summary>Begins a clip.</summary>
    /// <param name="path">Its extension chooses the kind, such as .y4m, .mp4 or .mkv.</param>
    /// <param name="width">The pixels in a row. Compressed kinds get a black line added to a side that is odd.</param>
    /// <param name="height">The number of rows.</param>
    /// <param name="frameRate">The frames in a second, from 0.001 to 1000.</param>
    /// <exception cref="NotSupportedException">The kind takes ffmpeg, and that is not on the PATH.</exception>
    public VideoWriter(string path, int width, int height, double frameRate = 25)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(width);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(height);
        if (frameRate is not (>= 0.001 and <= 1000))
        {
            throw new ArgumentOutOfRangeException(nameof(frameRate), frameRate, "The frame rate must be from 0.001 to 1000.");
        }

        (_path, _size, _frameRate) = (path, (width, height), frameRate);
        (double frames, double seconds) = frameRate < 1 ? (1000.0, 1000 / frameRate) : (1000 * frameRate, 1000);
        _header = string.Create(
            CultureInfo.InvariantCulture, $"{Y4mHeader.Signature} W{width} H{height} F{frames:F0}:{seconds:F0} Ip A1:1 C420jpeg\n");
        string extension = Path.GetExtension(_path);
        string? program = extension.Equals(".y4m", StringComparison.OrdinalIgnoreCase) ? null : Ffmpeg.Find()
            ?? throw new NotSupportedException(
                $"Writing {path} takes ffmpeg, which is not on the PATH. {Ffmpeg.HowToInstall}, or write .y4m.");
        _file = new AtomicFile(path, extension);
        try
        {
            _encoder = program is null ? null : StartEncoder(program);
        }
        catch
        {
            _file.Dispose();
            throw;
        }

        _stream = _encoder?.Input ?? _file.Stream;
    }

    /// <summary>Whether ffmpeg is on the PATH, so that kinds other than Y4M can be written.</summary>
    public static bool CanCompress => Ffmpeg.Find() is not null;

    /// <summary>
    /// Adds a frame. With its own time, a clip of varying rate keeps its length: the frame before it is repeated until then, and a frame
    /// that comes too soon for the clip's rate is left out.
    /// </summary>
    /// <param name="frame">A <see cref="PictureFormat.Rgb24"/> picture of the clip's size.</param>
    /// <param name="time">Its timestamp in seconds, from any start. By default it follows the last at the clip's rate.</param>
    public void Write(Picture frame, double? time = null)
    {
        RequireFits(frame);
        if (time is { } stamp)
        {
            if (!double.IsFinite(stamp))
            {
                throw new ArgumentOutOfRangeException(nameof(time), time, "A timestamp must be finite.");
            }

            _intervals = _startTime is null ? (0, 0) : (stamp - _lastTime, _intervals.Last);
            (_startTime, _lastTime) = (_startTime ?? stamp - (_written / _frameRate), stamp);
            RepeatUntil(stamp);
        }

        Colors.RgbToI420(frame, _planes);

        // One frame of slack, so that jitter drops none.
        if (time is null || _written <= FramesBefore(time.Value) + 1)
        {
            WritePlanes();
        }
    }

    /// <summary>Ends the clip, and puts the file in its place.</summary>
    /// <exception cref="InvalidOperationException">No frame was written.</exception>
    public void Complete()
    {
        ObjectDisposedException.ThrowIf(_isClosed, this);
        if (_written == 0)
        {
            throw new InvalidOperationException("A clip needs at least one frame.");
        }

        if (_startTime is not null)
        {
            // The last frame lasts as long as those before it, but a single pause is not repeated.
            RepeatUntil(_lastTime + Math.Min(_intervals.Last, _intervals.Before));
        }

        if (_encoder is not null)
        {
            _encoder.CloseInput();
            RequireEncoded(_encoder);
        }

        _file.Commit();
        Dispose();
    }

    /// <summary>Discards a clip that was not completed.</summary>
    public void Dispose()
    {
        if (!Interlocked.Exchange(ref _isClosed, true))
        {
            using (_file)
            {
                _encoder?.Dispose();
            }
        }
    }

    private void RequireFits(Picture frame)
    {
        ArgumentNullException.ThrowIfNull(frame);
        ObjectDisposedException.ThrowIf(_isClosed, this);
        if ((frame.Width, frame.Height) != _size || frame.Format != PictureFormat.Rgb24)
        {
            throw new ArgumentException($"The clip takes {_size.Width}x{_size.Height} RGB pictures.", nameof(frame));
        }
    }

    private double FramesBefore(double time) => Math.Round((time - _startTime!.Value) * _frameRate);

    private void RepeatUntil(double time)
    {
        while (_written < FramesBefore(time))
        {
            WritePlanes();
        }
    }

    private void WritePlanes()
    {
        try
        {
            _stream.Write(Encoding.ASCII.GetBytes(_written++ > 0 ? "FRAME\n" : $"{_header}FRAME\n"));
            _stream.Write(_planes.Pixels);
        }
        catch (IOException) when (_encoder is not null)
        {
            RequireEncoded(_encoder);
        }
    }

    // The colours are named, for a player would take a wide picture for BT.709.
    private Ffmpeg StartEncoder(string program) => new(
        program,
        [
            "-f", "yuv4mpegpipe", "-i", "pipe:0", "-vf", "pad=ceil(iw/2)*2:ceil(ih/2)*2", "-colorspace", "smpte170m",
            "-y", Ffmpeg.FileArgument(_file.TemporaryPath),
        ],
        outlivesTerminal: true);

    /// <summary>
    /// ffmpeg exits with 0 when only the end of the file cannot be written, so its errors count too. If a signal reaches it, it ends the
    /// file properly with the frames that it has, and that is kept.
    /// </summary>
    private void RequireEncoded(Ffmpeg encoder)
    {
        int code = encoder.WaitForExit();
        if (code is not (0 or Ffmpeg.Interrupted) || encoder.Log.FirstError is not null)
        {
            string cause = (encoder.Log.LastWords ?? $"exit code {code}")
                .Replace(Ffmpeg.FileArgument(_file.TemporaryPath), _path, StringComparison.Ordinal);
            throw new IOException($"{_path}: ffmpeg cannot write it: {cause}.");
        }
    }
}
