namespace RpcaCore.IO.Pictures;

/// <summary>
/// Where the planes of a TIFF file are. Most files have a directory for each. ImageJ's stacks beyond 4 GB, MetaMorph's, and those that
/// tifffile truncates have one directory, and the other planes follow the first one's samples.
/// </summary>
internal sealed class TiffPlanes
{
    private readonly List<TiffFile.Link> _links;
    private readonly bool _paletteIsDisplay;
    private readonly WovenPlanes? _woven;

    public TiffPlanes(TiffFile file)
    {
        (_links, IsWhole) = file.Walk();
        Count = _links.Count;
        if (Count == 0)
        {
            return;
        }

        Description = TiffDescription.Of(new(file, _links[0].Offset));
        _paletteIsDisplay = Description.IsImageJ;
        if (Count == 1 && Description.ContiguousPlanes > 1 && HeldPlanes(file) is > 1 and var held)
        {
            (Count, IsWhole) = ((int)Math.Min(held, Description.ContiguousPlanes), held >= Description.ContiguousPlanes);
        }
        else if (Description.Woven is { } woven)
        {
            (_woven, Count) = (woven, woven.CountIn(_links.Count));
        }
    }

    /// <summary>The planes, thumbnails included; in a file that is cut short, those before the cut.</summary>
    public int Count { get; }

    public bool IsWhole { get; }

    public TiffDescription Description { get; } = TiffDescription.None;

    /// <summary>The numbers of the planes that are not thumbnails or masks; of all, if there are no others.</summary>
    public int[] FullPlanes() => _woven is null && _links.Count > 1 && _links.Exists(link => !link.IsAuxiliary)
        ? [.. Enumerable.Range(0, Count).Where(plane => !_links[plane].IsAuxiliary)]
        : [.. Enumerable.Range(0, Count)];

    public TiffPage PageOf(TiffFile file, int plane) => plane < Count
        ? TiffPage.At(file, _links[_woven?.FirstPageOf(plane) ?? Math.Min(plane, _links.Count - 1)].Offset, plane + 1, _paletteIsDisplay)
        : throw TiffPage.Damaged(file.Name, plane + 1);

    public void Read(TiffFile file, int plane, int band, Raster into)
    {
        if (_woven is null || plane >= Count)
        {
            PageOf(file, plane).Decode(into, band, _links.Count == 1 ? plane : 0);
            return;
        }

        _woven.Read(plane, page => TiffPage.At(file, _links[page].Offset, page + 1), into);
    }

    /// <summary>The planes that there is room for. A page that was copied out of a stack often keeps the stack's description.</summary>
    private long HeldPlanes(TiffFile file)
    {
        try
        {
            TiffPage page = PageOf(file, 0);
            long directory = page.Directory.Offset;
            return page is { Compression: TiffPage.Uncompressed, IsTiled: false, Offsets: [> 0 and var start, ..] }
                ? ((directory > start ? directory : file.Length) - start) / page.StoredBytes
                : 1;
        }
        catch (Exception error) when (error is InvalidDataException or DataFormatException)
        {
            // Reading the first plane tells of the fault.
            return 1;
        }
    }
}
