using System.Collections;
using System.Runtime.CompilerServices;
using RpcaCore.Cli.Common;
using RpcaCore.IO;
using RpcaCore.IO.PointClouds;
using RpcaCore.PointClouds;

namespace RpcaCore.Cli.Lidar;

/// <summary>The scans of a folder, in natural order. The first are kept in memory, and the others are read again when asked for.</summary>
internal sealed class ScanFolder : IReadOnlyList<Point3[]>
{
    private const long MostKeptBytes = 256 << 20;

    private readonly Entry[] _entries;

    private ScanFolder(Entry[] entries)
    {
        _entries = entries;
        Names = FolderListing.DistinctStems([.. entries.Select(entry => entry.Path)]);
    }

    public int Count => _entries.Length;

    /// <summary>What each scan's results are called.</summary>
    public IReadOnlyList<string> Names { get; }

    public int MostPoints => _entries.Max(entry => entry.Points);

    public Point3[] this[int index] => _entries[index].Kept ?? PointCloudFile.Read(_entries[index].Path);

    /// <summary>Reads every file once, so that a damaged one is refused before anything is written.</summary>
    /// <param name="input">A folder, or one scan.</param>
    /// <param name="run">The threads, the progress line and the warnings.</param>
    public static ScanFolder Open(string input, CommandRun run)
    {
        List<string> paths = Directory.Exists(input) ? FolderListing.Files(input, PointCloudFile.Extensions) : [input];
        if (paths.Count == 0)
        {
            throw new DataFormatException(
                input, null, $"it holds no scans. They are files that end in {string.Join(", ", PointCloudFile.Extensions)}.");
        }

        Entry[] entries = ReadAll(paths, run);
        string usual = paths.CountBy(ExtensionOf).MaxBy(each => each.Value).Key;
        if (entries.FirstOrDefault(entry => entry.Fault is not null && !IsNote(entry.Path)) is { Fault: { } fault })
        {
            throw fault;
        }

        foreach (Entry note in entries.Where(entry => entry.Fault is not null))
        {
            run.Warn($"passed over as no scan: {note.Fault!.Message}");
        }

        return new([.. entries.Where(entry => entry.Fault is null)]);

        // Recordings often come with a README.txt or a timestamps.csv.
        bool IsNote(string path) => ExtensionOf(path) != usual && PointCloudFile.TextExtensions.Contains(ExtensionOf(path));
    }

    public IEnumerator<Point3[]> GetEnumerator() => Enumerable.Range(0, Count).Select(index => this[index]).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    private static string ExtensionOf(string path) => Path.GetExtension(path).ToLowerInvariant();

    private static Entry[] ReadAll(List<string> paths, CommandRun run)
    {
        var entries = new Entry[paths.Count];
        long room = Math.Min(MostKeptBytes, SizeLimits.MemoryAtHand() / 4);
        run.ForEach("Reading", paths.Count, index =>
        {
            try
            {
                Point3[] points = PointCloudFile.Read(paths[index]);
                bool fits = Interlocked.Add(ref room, -(long)points.Length * Unsafe.SizeOf<Point3>()) >= 0;
                entries[index] = new(paths[index], points.Length, fits ? points : null, null);
            }
            catch (DataFormatException fault)
            {
                entries[index] = new(paths[index], 0, null, fault);
            }
        });
        return entries;
    }

    private sealed record Entry(string Path, int Points, Point3[]? Kept, DataFormatException? Fault);
}
