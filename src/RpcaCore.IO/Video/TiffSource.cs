using RpcaCore.IO.Pictures;

namespace RpcaCore.IO.Video;

/// <summary>A clip with a TIFF page for each frame.</summary>
internal sealed class TiffSource(string path) : FrameSource(path)
{
    private readonly TiffPages _pages = TiffPages.Open(path);

    public override int? Count => _pages.Count;

    private protected override bool Decode(long index, VideoFrame into)
    {
        if (!_pages.ReadNext(into.Picture))
        {
            return false;
        }

        into.TakeShapeOfPicture();
        return true;
    }

    private protected override DataFormatException Fault(long index, string cause) => new(Name, $"page {index + 1}", cause);

    private protected override void Close() => _pages.Dispose();
}
