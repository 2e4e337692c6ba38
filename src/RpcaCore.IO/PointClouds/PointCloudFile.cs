using RpcaCore.PointClouds;

namespace RpcaCore.IO.PointClouds;

/// <summary>Reads one scan: PCD, PLY, KITTI's .bin, or delimited text with X, Y and Z columns. Other fields are passed over.</summary>
public static class PointCloudFile
{
    /// <summary>The extensions of delimited text.</summary>
    internal static IReadOnlyList<string> TextExtensions { get; } = [".csv", ".tsv", ".txt", ".xyz", ".asc"];

    /// <summary>The extensions that can be read, in lower case and with the dot.</summary>
    public static IReadOnlyList<string> Extensions { get; } = [".pcd", ".ply", ".bin", .. TextExtensions];

    /// <summary>Every point of a file in its order, the invalid ones included. The extension says which format it has.</summary>
    /// <exception cref="DataFormatException">The file is damaged, too large, or of another kind.</exception>
    public static Point3[] Read(string path)
    {
        ArgumentNullException.ThrowIfNull(path);
        using FileStream file = InputFile.Open(path);
        byte[] content = CloudLimits.NewBytes(file.Length, path);
        InputFile.Fill(file, content, path);
        return Read(content, path);
    }

    /// <summary>Every point of a file that is in memory. No bytes at all are an empty scan, in any format.</summary>
    /// <param name="content">The file's bytes.</param>
    /// <param name="fileName">Its name, for the extension and for messages.</param>
    /// <exception cref="DataFormatException">The file is damaged, too large, or of another kind.</exception>
    public static Point3[] Read(byte[] content, string fileName)
    {
        ArgumentNullException.ThrowIfNull(content);
        ArgumentNullException.ThrowIfNull(fileName);
        return Path.GetExtension(fileName).ToLowerInvariant() switch
        {
            var extension when !Extensions.Contains(extension) =>
                throw new DataFormatException(fileName, null, $"a scan's name must end in one of {string.Join(", ", Extensions)}."),
            _ when content is [] => [],
            ".pcd" => PcdReader.Read(content, fileName),
            ".ply" => PlyReader.Read(content, fileName),
            ".bin" => KittiReader.Read(content, fileName),
            _ => DelimitedPoints.Read(content, fileName),
        };
    }
}
