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
    private readonly string _temporaryPath;
    private readonly string _header;
    private readonly Ffmpeg? _encoder;
    private readonly Stream _stream;
    private readonly VideoFrame _planes = new();
    private readonly (int Width, int Height) _size;
    private bool _hasFrames;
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

        (_path, _size) = (Path.GetFullPath(path), (width, height));
        _header = string.Create(
            CultureInfo.InvariantCulture, $"{Y4mHeader.Signature} W{width} H{height} F{frameRate * 1000:F0}:1000 Ip A1:1 C420jpeg\n");
        string extension = Path.GetExtension(_path);
        _temporaryPath = Path.Join(Path.GetDirectoryName(_path), $".{Path.GetRandomFileName()}{extension}");
        _encoder = extension.Equals(".y4m", StringComparison.OrdinalIgnoreCase) ? null : StartEncoder();
        _stream = _encoder?.Input ?? new FileStream(_temporaryPath, FileMode.CreateNew, FileAccess.Write);
    }

    /// <summary>Whether ffmpeg is on the PATH, so that kinds other than Y4M can be written.</summary>
    public static bool CanCompress => Ffmpeg.Find() is not null;

    /// <summary>Adds a frame: a <see cref="PictureFormat.Rgb24"/> picture of the clip's size.</summary>
    public void Write(Picture frame)
    {
        ArgumentNullException.ThrowIfNull(frame);
        ObjectDisposedException.ThrowIf(_isClosed, this);
        if ((frame.Width, frame.Height) != _size || frame.Format != PictureFormat.Rgb24)
        {
            throw new ArgumentException($"The clip takes {_size.Width}x{_size.Height} RGB pictures.", nameof(frame));
        }

        Colors.RgbToI420(frame, _planes);
        try
        {
            _stream.Write(Encoding.ASCII.GetBytes(_hasFrames ? "FRAME\n" : $"{_header}FRAME\n"));
            _stream.Write(_planes.Pixels);
            _hasFrames = true;
        }
        catch (IOException) when (_encoder is not null)
        {
            RequireEncoded(_encoder);
        }
    }

    /// <summary>Ends the clip, and puts the file in its place.</summary>
    /// <exception cref="InvalidOperationException">No frame was written.</exception>
    public void Complete()
    {
        ObjectDisposedException.ThrowIf(_isClosed, this);
        if (!_hasFrames)
        {
            throw new InvalidOperationException("A clip needs at least one frame.");
        }

        _stream.Dispose();
        if (_encoder is not null)
        {
            RequireEncoded(_encoder);
        }

        File.Move(_temporaryPath, _path, overwrite: true);
        Dispose();
    }

    /// <summary>Discards a clip that was not completed.</summary>
    public void Dispose()
    {
        if (Interlocked.Exchange(ref _isClosed, true))
        {
            return;
        }

        try
        {
            _encoder?.Dispose();
            _stream.Dispose();
        }
        finally
        {
            File.Delete(_temporaryPath);
        }
    }

    private Ffmpeg StartEncoder() => new(
        Ffmpeg.Find() ?? throw new NotSupportedException(
            $"Writing {_path} takes ffmpeg, which is not on the PATH. {Ffmpeg.HowToInstall}, or write .y4m."),
        ["-f", "yuv4mpegpipe", "-i", "pipe:0", "-vf", "pad=ceil(iw/2)*2:ceil(ih/2)*2", "-n", Ffmpeg.FileArgument(_temporaryPath)]);

    /// <summary>A terminal's Ctrl+C reaches ffmpeg too. It then ends the file properly with the frames it has, and that is kept.</summary>
    private void RequireEncoded(Ffmpeg encoder)
    {
        if (encoder.WaitForExit() is not (0 or Ffmpeg.Interrupted) and var code)
        {
            throw new IOException($"{_path}: ffmpeg cannot write it: {encoder.Complaint ?? $"exit code {code}"}.");
        }
    }
}
