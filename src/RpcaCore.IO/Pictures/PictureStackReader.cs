using System.Collections.Concurrent;
using System.Globalization;
using System.Numerics;
using RpcaCore.IO.Arrays;

namespace RpcaCore.IO.Pictures;

/// <summary>
/// The frames of a folder of pictures or of one file: a TIFF stack, an animated PNG, or a PGM or PPM with several pictures.
/// Samples keep their values, whatever their type. Threads may read frames at once and in any order.
/// </summary>
public sealed class PictureStackReader : IDisposable
{
    private readonly PictureSeries[] _files;
    private readonly string[]? _stems;
    private readonly int[] _firstFrames;
    private readonly int? _channel;
    private readonly ConcurrentBag<Raster> _spare = [];

    // A plain file is opened for each frame. A gzip file has to be unpacked first, so the latest copy is kept.
    private readonly Lock _unpacking = new();
    private (string Path, FileStream Stream)? _unpacked;
    private bool _isDisposed;

    private PictureStackReader(string path, PictureStackOptions options)
    {
        bool isFolder = Directory.Exists(path);
        List<string> paths = isFolder ? List(path) : [path];
        PictureSeries[] files = [.. paths.Select(file => Index(file, options, isAlone: paths.Count == 1)).Where(file => file.Count > 0)];
        if (files.Length == 0)
        {
            throw new DataFormatException(path, null, "the planes that were chosen are in another file of the recording; name its folder.");
        }

        (_files, _channel, _firstFrames) = (files, options.Channel, new int[files.Length]);
        _stems = isFolder || files is [{ Count: 1 } and not TiffSeries]
            ? FolderListing.DistinctStems([.. files.Select(file => file.Name)])
            : null;
        foreach ((int index, PictureSeries file) in files.Index())
        {
            _firstFrames[index] = Count;
            Count = file.Count <= int.MaxValue - Count
                ? Count + file.Count
                : throw new DataFormatException(path, null, "it has too many frames.");
        }

        var first = new Raster();
        Decode(0, first);
        (Size, ElementType) = (first.Size, first.Type);
        _spare.Add(first);
        IEnumerable<string> notes = files.SelectMany(file => file.Notes.Select(note => (file.Name, Note: note)))
            .DistinctBy(each => each.Note)
            .Select(each => $"{each.Name}: {each.Note}");
        Notes = isFolder && Count > files.Length
            ? [$"{path}: its {files.Length} files hold {Count} frames, and all are read.", .. notes]
            : [.. notes];
    }

    /// <summary>The number of frames. Of a file that is cut short the broken frame counts, and reading it throws.</summary>
    public int Count { get; }

    /// <summary>The size of the first frame, which the others must have too.</summary>
    public FrameSize Size { get; }

    /// <summary>The type of the first frame's samples, which the others must have too.</summary>
    public ElementType ElementType { get; }

    /// <summary>What a user should be told of how the files were read, such as which axis was taken for time.</summary>
    public IReadOnlyList<string> Notes { get; }

    /// <summary>The slices of a volume that lie one below another in each frame.</summary>
    internal int Slices => _files[0].Slices;

    /// <summary>The frames in a second, where the first file says.</summary>
    internal double? FrameRate => _files[0].Count > 1 ? 1 / _files[0].Interval : null;

    /// <summary>Finds the frames, and reads the first.</summary>
    /// <param name="path">A file; or a folder, whose pictures are taken in natural order, each with all its frames.</param>
    /// <param name="options">What to choose of a recording with channels, slices or series.</param>
    /// <exception cref="DataFormatException">There is no readable first frame, or a choice is missing or out of range.</exception>
    public static PictureStackReader Open(string path, PictureStackOptions? options = null)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        if ((options ??= new()) is { Channel: < 1 } or { Slice: < 1 } or { Series: < 1 })
        {
            throw new ArgumentOutOfRangeException(nameof(options), "Channel, Slice and Series count from 1.");
        }

        return new(path, options);
    }

    /// <summary>
    /// What a frame's results may be called: the name of its file without the extension, with its number in that file if there are several;
    /// or in a stack of one file, its number from 000001.
    /// </summary>
    public string NameOf(int index) => StemOf(index) ?? (index + 1).ToString("D6", CultureInfo.InvariantCulture);

    /// <summary>Reads a frame, in the order that <see cref="FrameSize"/> describes.</summary>
    /// <param name="index">The frame, from 0.</param>
    /// <param name="frame">Room for <see cref="FrameSize.Length"/> values; or for one value a pixel, which turns colour into grey.</param>
    /// <exception cref="DataFormatException">The frame is damaged, or is unlike the first.</exception>
    public void Read<T>(int index, Span<T> frame)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (frame.Length != Size.Length && frame.Length != Size.Width * Size.Height)
        {
            throw new ArgumentException($"A frame has {Size.Length} values, and there is room for {frame.Length}.", nameof(frame));
        }

        Raster raster = _spare.TryTake(out Raster? spare) ? spare : new();
        Decode(index, raster);
        if ((raster.Size.Width, raster.Size.Height) != (Size.Width, Size.Height))
        {
            throw Fault(index, $"the picture is {raster.Size.Width}x{raster.Size.Height}, but the first is {Size.Width}x{Size.Height}.");
        }

        if (raster.Type != ElementType)
        {
            throw Fault(index, $"the picture has {Raster.Describe(raster.Type)}, but the first has {Raster.Describe(ElementType)}.");
        }

        raster.CopyTo(frame);
        _spare.Add(raster);
    }

    /// <summary>Removes the unpacked copy of a gzip file.</summary>
    public void Dispose()
    {
        lock (_unpacking)
        {
            _isDisposed = true;
            _unpacked?.Stream.Dispose();
        }
    }

    /// <summary>Whether the path is a folder, or has the extension of a picture.</summary>
    internal static bool IsAt(string path) => Directory.Exists(path) || PictureFile.Extensions.Contains(FolderListing.ExtensionOf(path));

    /// <summary>Reads a frame of unsigned samples, whatever its size and depth.</summary>
    internal void Read(int index, Picture into)
    {
        (int file, int frame) = Decode(index, into.Raster);
        into.TakeShapeOfRaster(_files[file].Name, _files[file].PlaceOf(frame));
    }

    /// <summary>The name that a frame has from its file; null in a stack of one file.</summary>
    internal string? StemOf(int index)
    {
        (int file, int frame) = Find(index);
        return _stems is null ? null : _files[file].Count == 1 ? _stems[file] : $"{_stems[file]}-{frame + 1:D6}";
    }

    internal DataFormatException Fault(int index, string cause)
    {
        (int file, int frame) = Find(index);
        return new(_files[file].Name, _files[file].PlaceOf(frame), cause);
    }

    private static List<string> List(string folder)
    {
        if (FolderListing.Files(folder, PictureFile.Extensions) is [_, ..] files)
        {
            return files;
        }

        string? inner = Directory.EnumerateDirectories(folder).InNaturalOrder().FirstOrDefault();
        string hint = inner is null ? "" : $" Subfolders, such as {inner}, are not searched.";
        throw new DataFormatException(folder, null, $"there are no pictures in this folder (PNG, JPEG, BMP, PGM, PPM or TIFF).{hint}");
    }

    private PictureSeries Index(string path, PictureStackOptions options, bool isAlone)
    {
        // These hold one picture each, so a camera's long folder need not be opened twice.
        PictureSeries series = new(path);
        if (FolderListing.ExtensionOf(path) is not (".jpg" or ".jpeg" or ".bmp"))
        {
            Use(path, stream => series = PictureSeries.Index(stream, path, options, isAlone));
        }

        if (series is not TiffSeries)
        {
            PictureStackOptions.RequireWithin(path, options.Slice, 1, "slice", PictureStackOptions.SliceName);
            PictureStackOptions.RequireWithin(path, options.Series, 1, "series", PictureStackOptions.SeriesName);
        }

        return series;
    }

    private void Use(string path, Action<Stream> read)
    {
        ObjectDisposedException.ThrowIf(_isDisposed, this);
        if (Gzip.InnerName(path) == path)
        {
            using FileStream stream = InputFile.Open(path);
            read(stream);
            return;
        }

        lock (_unpacking)
        {
            if (_unpacked?.Path != path)
            {
                FileStream next = Gzip.OpenSeekable(path);
                _unpacked?.Stream.Dispose();
                _unpacked = (path, next);
            }

            read(_unpacked.Value.Stream);
        }
    }

    private (int File, int Frame) Find(int index)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)index, (uint)Count, nameof(index));
        int found = Array.BinarySearch(_firstFrames, index), file = found < 0 ? ~found - 1 : found;
        return (file, index - _firstFrames[file]);
    }

    private (int File, int Frame) Decode(int index, Raster into)
    {
        (int file, int frame) = Find(index);
        PictureSeries series = _files[file];
        Use(series.Name, stream => series.Read(stream, frame, into));

        // Tools store a frame that happens to have no colour as grey, so only the first frame says how many channels there are.
        if (_channel is { } channel && !series.HasChosenChannel && (index == 0 || into.Size.Channels > 1))
        {
            PictureStackOptions.RequireWithin(series.Name, channel, into.Size.Channels, "channel", PictureStackOptions.ChannelName);
            into.KeepChannel(channel - 1);
        }

        return (file, frame);
    }
}
