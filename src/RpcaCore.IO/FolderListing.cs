namespace RpcaCore.IO;

/// <summary>Finds the data files of a folder.</summary>
internal static class FolderListing
{
    /// <summary>
    /// The paths of the files with one of the extensions (lower case, with the dot), in natural order.
    /// Other files, such as Thumbs.db, and hidden ones, such as ._frame1.png, are passed over.
    /// </summary>
    public static List<string> Files(string folder, IReadOnlyCollection<string> extensions)
    {
        var options =
            new EnumerationOptions { AttributesToSkip = FileAttributes.Hidden | FileAttributes.System, IgnoreInaccessible = false };
        return
        [
            .. Directory.EnumerateFiles(folder, "*", options)
                .Where(path => !Path.GetFileName(path).StartsWith('.') && extensions.Contains(Path.GetExtension(path).ToLowerInvariant()))
                .Order(NaturalOrder.Comparer),
        ];
    }

    /// <summary>The files' names without extensions, for naming outputs. If two would be alike, all keep their extensions.</summary>
    public static string[] DistinctStems(IReadOnlyList<string> paths)
    {
        string[] stems = [.. paths.Select(path => Path.GetFileNameWithoutExtension(path))];
        return stems.Distinct(StringComparer.OrdinalIgnoreCase).Count() == stems.Length
            ? stems
            : [.. paths.Select(path => Path.GetFileName(path))];
    }
}
