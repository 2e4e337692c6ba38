using System.Text;
using RpcaCore.PointClouds;

namespace RpcaCore.IO.PointClouds;

/// <summary>
/// Reads one scan: PCD, PLY, LAS, a .bin of bare floats, or delimited text with X, Y and Z columns, each also in gzip.
/// Other fields are passed over. Where the file names its unit, the points come in metres.
/// </summary>
public static class PointCloudFile
{
    /// <summary>The extensions of delimited text.</summary>
    internal static IReadOnlyList<string> TextExtensions { get; } = [".csv", ".tsv", ".txt", ".xyz", ".asc"];

    /// <summary>The extensions that can be read, in lower case and with the dot. Each may be followed by .gz.</summary>
    public static IReadOnlyList<string> Extensions { get; } = [".pcd", ".ply", ".bin", ".las", .. TextExtensions];

    /// <summary>Every point of a file in its order, the invalid ones included. The extension says which format it has.</summary>
    /// <exception cref="DataFormatException">The file is damaged, too large, or of another kind.</exception>
    public static Point3[] Read(string path) => ReadWith(path, new());

    /// <summary>Every point of a file that is in memory. No bytes at all are an empty scan, in any format.</summary>
    /// <param name="content">The file's bytes.</param>
    /// <param name="fileName">Its name, for the extension and for messages.</param>
    /// <exception cref="DataFormatException">The file is damaged, too large, or of another kind.</exception>
    public static Point3[] Read(byte[] content, string fileName)
    {
        ArgumentNullException.ThrowIfNull(content);
        ArgumentNullException.ThrowIfNull(fileName);
        return Parse(Unpack(content, fileName), fileName, new()).ToMeters(null);
    }

    /// <summary>Reads a file as <see cref="Read(string)"/> does, with what it may leave unsaid.</summary>
    /// <exception cref="DataFormatException">The file is damaged, too large, or of another kind.</exception>
    public static Point3[] ReadWith(string path, PointCloudOptions options)
    {
        ArgumentNullException.ThrowIfNull(path);
        ArgumentNullException.ThrowIfNull(options);
        options.Validate(nameof(options));
        return Parse(Load(path), path, options).ToMeters(options.MetersPerUnit);
    }

    /// <summary>A file's bytes, unpacked.</summary>
    internal static byte[] Load(string path)
    {
        using FileStream file = InputFile.Open(path);
        byte[] content = CloudLimits.NewBytes(file.Length, path);
        InputFile.Fill(file, content, path);
        return Unpack(content, path);
    }

    internal static StoredScan Parse(byte[] content, string name, PointCloudOptions options) => FolderListing.ExtensionOf(name) switch
    {
        ".laz" => throw new DataFormatException(name, null, "LAZ is not supported; unpack it with laszip or PDAL."),
        var extension when !Extensions.Contains(extension) =>
            throw new DataFormatException(name, null, $"a scan's name must end in one of {string.Join(", ", Extensions)}."),
        _ when content is [] => new([]),
        ".pcd" => new(PcdReader.Read(WithoutMark(content), name)),
        ".ply" => new(PlyReader.Read(WithoutMark(content), name)),
        ".bin" => new(KittiReader.Read(content, name, options.FloatsPerPoint)),
        ".las" => LasReader.Read(content, name),
        _ => DelimitedPoints.Read(content, name, options.Encoding),
    };

    /// <summary>PCD and PLY are ASCII, often with bytes after it. Windows PowerShell turns redirected text into UTF-16.</summary>
    private static ReadOnlySpan<byte> WithoutMark(byte[] content)
    {
        using var reader = new StreamReader(new MemoryStream(content), Encoding.ASCII);
        reader.Peek();
        return reader.CurrentEncoding is ASCIIEncoding or UTF8Encoding
            ? content.AsSpan(reader.CurrentEncoding.Preamble.Length)
            : Encoding.UTF8.GetBytes(reader.ReadToEnd());
    }

    /// <summary>Bare floats may begin with any bytes, so only its name makes gzip of a .bin file.</summary>
    private static byte[] Unpack(byte[] content, string fileName)
    {
        if (!Gzip.IsAt(content) || fileName.EndsWith(".bin", StringComparison.OrdinalIgnoreCase))
        {
            return content;
        }

        (Stream unpacked, long length) = Gzip.OpenMeasured(new MemoryStream(content), fileName);
        using (unpacked)
        {
            byte[] whole = CloudLimits.NewBytes(length, fileName);
            unpacked.ReadExactly(whole);
            return whole;
        }
    }
}
