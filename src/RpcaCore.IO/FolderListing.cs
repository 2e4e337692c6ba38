using NaturalSort.Extension;

namespace RpcaCore.IO;

/// <summary>Finds the data files of a folder.</summary>
internal static class FolderListing
{
    /// <summary>
    /// The paths of the files with one of the extensions (lower case, with the dot), in natural order.
    /// A gzip file counts by the name inside, unless that file is there too. Other files, such as Thumbs.db, and hidden ones,
    /// such as ._frame1.png, are passed over.
    /// </summary>
    public static List<string> Files(string folder, IReadOnlyCollection<string> extensions)
    {
        var options =
            new EnumerationOptions { AttributesToSkip = FileAttributes.Hidden | FileAttributes.System, IgnoreInaccessible = false };
        return
        [
            .. Directory.EnumerateFiles(folder, "*", options)
                .Where(path => !Path.GetFileName(path).StartsWith('.') && extensions.Contains(ExtensionOf(path)))
                .Where(path => Gzip.InnerName(path) == path || !File.Exists(Gzip.InnerName(path)))
                .InNaturalOrder(),
        ];
    }

    /// <summary>As people count: frame9 before frame10, whatever the case. Ties do not depend on the order of the listing.</summary>
    public static IEnumerable<string> InNaturalOrder(this IEnumerable<string> names) =>
        names.Order(StringComparison.OrdinalIgnoreCase.WithNaturalSort()).ThenBy(name => name, StringComparer.Ordinal);

    /// <summary>The extension in lower case; of a gzip file, that of the file inside.</summary>
    public static string ExtensionOf(string path) => Path.GetExtension(Gzip.InnerName(path)).ToLowerInvariant();

    public static string StemOf(string path) => Path.GetFileNameWithoutExtension(Gzip.InnerName(path));

    /// <summary>The files' names without extensions, for naming outputs. If two would be alike, all keep their extensions.</summary>
    public static string[] DistinctStems(IReadOnlyList<string> paths)
    {
        string[] stems = [.. paths.Select(StemOf)];
        return stems.Distinct(StringComparer.OrdinalIgnoreCase).Count() == stems.Length
            ? stems
            : [.. paths.Select(path => Path.GetFileName(path))];
    }
}
