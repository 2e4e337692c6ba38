using RpcaCore.IO;

namespace RpcaCore.Cli.Common;

/// <summary>Tells whether two paths lead to the same place.</summary>
internal static class Paths
{
    public const string StandardInput = "-";

    private static readonly StringComparison Comparison = OperatingSystem.IsLinux()
        ? StringComparison.Ordinal
        : StringComparison.OrdinalIgnoreCase;

    public static void RequireInput(string path)
    {
        if (string.IsNullOrWhiteSpace(path) && !Path.Exists(path))
        {
            throw new RefusalException("the name of an input is empty.");
        }

        if (path != StandardInput && !Path.Exists(path))
        {
            throw new DataFormatException(path, null, "there is no such file or folder.");
        }
    }

    /// <summary>The full path with every symbolic link followed. The path need not exist.</summary>
    public static string Resolve(string path) => Links.Resolve(path);

    /// <summary>Whether two resolved paths are the same.</summary>
    public static bool Same(string? left, string? right) => string.Equals(left, right, Comparison);
}
