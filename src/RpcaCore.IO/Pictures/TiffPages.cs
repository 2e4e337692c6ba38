using BitMiracle.LibTiff.Classic;

namespace RpcaCore.IO.Pictures;

/// <summary>Reads the pages of a TIFF file in turn.</summary>
public sealed class TiffPages : IDisposable
{
    private readonly Stream _stream;
    private readonly string _name;
    private readonly bool _ownsStream;
    private readonly bool _isWhole;
    private Tiff? _tiff;
    private int _read;
    private bool _isDisposed;

    internal TiffPages(Stream stream, string name, bool ownsStream)
    {
        (_stream, _name, _ownsStream) = (stream, name, ownsStream);
        (Count, _isWhole) = new TiffDirectories(stream).Count();
    }

    /// <summary>The number of pages; in a file that is cut short, those before the cut.</summary>
    public int Count { get; }

    /// <summary>Opens a file.</summary>
    public static TiffPages Open(string path) => new(InputFile.Open(path), path, ownsStream: true);

    /// <summary>Reads the next page into <paramref name="into"/>, which takes its size and format.</summary>
    /// <returns>False after the last page.</returns>
    /// <exception cref="DataFormatException">The page is damaged, too large or of a kind that cannot be read.</exception>
    public bool ReadNext(Picture into)
    {
        ArgumentNullException.ThrowIfNull(into);
        ObjectDisposedException.ThrowIf(_isDisposed, this);
        if (_read == Count)
        {
            string cause = $"the page is cut short or damaged, or has a side of over {SizeLimits.PictureSide} pixels.";
            return _isWhole ? false : throw new DataFormatException(_name, $"page {_read + 1}", cause);
        }

        string place = $"page {++_read}";
        TiffMessages.Begin();
        try
        {
            new TiffPageDecoder(NextDirectory(), _name, _stream.Length).Decode(into);
            return true;
        }
        catch (Exception error) when (error is not DataFormatException)
        {
            string cause = error is NotSupportedException ? error.Message : $"the page is cut short or damaged{TiffMessages.Reason}.";
            throw new DataFormatException(_name, place, cause, error);
        }
        finally
        {
            TiffMessages.End();
        }
    }

    /// <summary>Closes the file.</summary>
    public void Dispose()
    {
        _isDisposed = true;
        _tiff?.Dispose();
        if (_ownsStream)
        {
            _stream.Dispose();
        }
    }

    private Tiff NextDirectory()
    {
        if (_tiff is not null)
        {
            return _tiff.ReadDirectory() ? _tiff : throw new InvalidDataException();
        }

        _stream.Position = 0;
        return _tiff = Tiff.ClientOpen("", "r", _stream, new BorrowedStream()) ?? throw new InvalidDataException();
    }

    private sealed class BorrowedStream : TiffStream
    {
        public override void Close(object clientData)
        {
        }
    }
}
