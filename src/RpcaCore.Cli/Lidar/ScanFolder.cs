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

    // No voxel is this many metres wide, so one that is was given, or saved, in the unit of the files.
    private const double LeastVoxelInMillimeters = 10;

    private readonly Entry[] _entries;
    private readonly PointCloudOptions _options;

    private ScanFolder(Entry[] entries, PointCloudOptions options, string unitName)
    {
        (_entries, _options, UnitName) = (entries, options, unitName);
        Names = FolderListing.DistinctStems([.. entries.Select(entry => entry.Path)]);
    }

    public int Count => _entries.Length;

    /// <summary>What each scan's results are called.</summary>
    public IReadOnlyList<string> Names { get; }

    /// <summary>The unit of the points that are given out.</summary>
    public string UnitName { get; }

    public int MostPoints => _entries.Max(entry => entry.Points);

    public Point3[] this[int index] => _entries[index].Kept ?? PointCloudFile.ReadWith(_entries[index].Path, _options);

    /// <summary>The seconds from the first scan to each, where the files or their names say.</summary>
    public double[]? RecordedTimes => ScanClock.Recorded(Names, [.. _entries.Select(entry => entry.Time)]);

    /// <summary>Reads every file once, so that a damaged one is refused before anything is written.</summary>
    /// <param name="input">A folder, or one scan.</param>
    /// <param name="options">What the user has said of the files.</param>
    /// <param name="voxelSize">The edge of a voxel, where it is already settled.</param>
    /// <param name="run">The threads, the progress line and the warnings.</param>
    public static ScanFolder Open(string input, PointCloudOptions options, double? voxelSize, CommandRun run)
    {
        List<string> paths = Directory.Exists(input) ? FolderListing.Files(input, PointCloudFile.Extensions) : [input];
        if (paths.Count == 0)
        {
            string hint = FolderListing.Files(input, [".laz"]).Count > 0 ? " Unpack LAZ with laszip or PDAL." : "";
            throw new DataFormatException(
                input, null, $"it holds no scans. They are files that end in {string.Join(", ", PointCloudFile.Extensions)}.{hint}");
        }

        string usual = paths.CountBy(FolderListing.ExtensionOf).MaxBy(each => each.Value).Key;
        (options, string unitName) = Settle(options, paths.Where(path => FolderListing.ExtensionOf(path) == usual), voxelSize, run);
        Entry[] entries = ReadAll(paths, options, run);
        if (entries.FirstOrDefault(entry => entry.Fault is not null && !IsNote(entry.Path)) is { Fault: { } fault })
        {
            throw fault;
        }

        foreach (Entry note in entries.Where(entry => entry.Fault is not null))
        {
            run.Warn($"passed over as no scan: {note.Fault!.Message}");
        }

        return new([.. entries.Where(entry => entry.Fault is null)], options, unitName);

        // Recordings often come with a README.txt or a timestamps.csv.
        bool IsNote(string path) =>
            FolderListing.ExtensionOf(path) is var kind && kind != usual && PointCloudFile.TextExtensions.Contains(kind);
    }

    public IEnumerator<Point3[]> GetEnumerator() => Enumerable.Range(0, Count).Select(index => this[index]).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    /// <summary>Decides by the largest scan what the files leave unsaid, so that a small one is not read in another way.</summary>
    private static (PointCloudOptions Options, string UnitName) Settle(
        PointCloudOptions options, IEnumerable<string> paths, double? voxelSize, CommandRun run)
    {
        string path = paths.MaxBy(each => new FileInfo(each).Length)!;
        byte[] content = PointCloudFile.Load(path);
        if (FolderListing.ExtensionOf(path) == ".bin")
        {
            options = options with { FloatsPerPoint = options.FloatsPerPoint ?? KittiReader.CountFloats(content, path) };
            run.Json["floatsPerPoint"] = options.FloatsPerPoint;
            run.Say($"Each point of the .bin files has {options.FloatsPerPoint} floats.");
        }
        else if (options.FloatsPerPoint is not null)
        {
            throw new UsageException("--floats is only for .bin files.");
        }

        StoredScan? largest = options.MetersPerUnit is null ? PointCloudFile.Parse(content, path, options) : null;
        if (largest?.UnitCode is { } code)
        {
            run.Warn($"the scans give their unit only by the code EPSG:{code}, and are taken for metres. If it is feet, pass --unit ft.");
        }

        if (largest?.SeemsInMillimeters() != true)
        {
            return (options, "m");
        }

        bool converts = !(voxelSize >= LeastVoxelInMillimeters);
        run.Warn(converts
            ? "the scans name no unit, and span too much for metres. They are taken for millimetres and converted; --unit says otherwise."
            : "the scans and the voxels seem to be in millimetres, and so are all lengths in the results.");
        return converts ? (options with { MetersPerUnit = 0.001 }, "m") : (options, "mm");
    }

    private static Entry[] ReadAll(List<string> paths, PointCloudOptions options, CommandRun run)
    {
        var entries = new Entry[paths.Count];
        long room = Math.Min(MostKeptBytes, SizeLimits.MemoryAtHand() / 4);
        run.ForEach("Reading", paths.Count, index =>
        {
            try
            {
                StoredScan scan = PointCloudFile.Parse(PointCloudFile.Load(paths[index]), paths[index], options);
                Point3[] points = scan.ToMeters(options.MetersPerUnit);
                bool fits = Interlocked.Add(ref room, -(long)points.Length * Unsafe.SizeOf<Point3>()) >= 0;
                entries[index] = new(paths[index], points.Length, scan.Time, fits ? points : null, null);
            }
            catch (DataFormatException fault)
            {
                entries[index] = new(paths[index], 0, null, null, fault);
            }
        });
        return entries;
    }

    private sealed record Entry(string Path, int Points, double? Time, Point3[]? Kept, DataFormatException? Fault);
}
