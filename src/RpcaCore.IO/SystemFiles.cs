namespace RpcaCore.IO;

/// <summary>Reads what Linux tells of a process under /proc and /sys. A file that is absent or forbidden has no lines.</summary>
internal static class SystemFiles
{
    /// <summary>The first word after a name, on the line that starts with that name.</summary>
    public static string? Value(string path, string name) => Lines(path)
        .Where(line => line.StartsWith(name, StringComparison.Ordinal) && line.AsSpan(name.Length) is [' ' or '\t', ..])
        .SelectMany(line => line[name.Length..].Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries)).FirstOrDefault();

    /// <summary>Adds up the named numbers of a file that has a name and a number on each line.</summary>
    public static long Sum(string path, string[] names) => names.Sum(name => long.TryParse(Value(path, name), out long value) ? value : 0);

    public static string[] Lines(string path)
    {
        try
        {
            return File.Exists(path) ? File.ReadAllLines(path) : [];
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return [];
        }
    }
}
