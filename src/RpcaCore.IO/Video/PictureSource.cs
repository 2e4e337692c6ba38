using RpcaCore.IO.Pictures;

namespace RpcaCore.IO.Video;

/// <summary>A clip with a file for each frame.</summary>
internal sealed class PictureSource(string name, List<string> files) : FrameSource(name)
{
    private readonly string[] _names = FolderListing.DistinctStems(files);

    public override int? Count => files.Count;

    internal override bool IsRandomAccess => true;

    public static PictureSource OfFolder(string folder)
    {
        List<string> files = FolderListing.Files(folder, PictureFile.Extensions);
        if (files.Count > 0)
        {
            return new(folder, files);
        }

        string? inner = Directory.EnumerateDirectories(folder).Order(NaturalOrder.Comparer).FirstOrDefault();
        string hint = inner is null ? "" : $" Subfolders, such as {inner}, are not searched.";
        throw new DataFormatException(folder, null, $"there are no pictures in this folder (PNG, JPEG, BMP, PGM, PPM or TIFF).{hint}");
    }

    private protected override bool Decode(long index, VideoFrame into)
    {
        if (index >= files.Count)
        {
            return false;
        }

        PictureFile.Read(files[(int)index], into.Picture);
        into.TakeShapeOfPicture();
        return true;
    }

    private protected override string NameOf(long index) => _names[index];

    private protected override DataFormatException Fault(long index, string cause) => new(files[(int)index], null, cause);
}
