using RpcaCore.IO;

namespace RpcaCore.Cli.Common;

/// <summary>The memory and the disk that a run may use.</summary>
/// <param name="run">The run.</param>
/// <param name="outFolder">The value of <c>--out</c>.</param>
internal sealed class Room(CommandRun run, string? outFolder) : IDisposable
{
    // What grows beside the matrices: the collector's heap, the code that is yet to be touched, and each thread's buffers for files.
    private const long ProcessReserve = 16 << 20, ThreadReserve = 4 << 20;

    private readonly List<string> _createdFolders = [];
    private string? _scratchFolder;

    /// <summary>The value of <c>--memory</c>, which bounds the whole process.</summary>
    public long? MemoryBound { get; set; }

    /// <summary>The value of <c>--scratch</c>.</summary>
    public string? ChosenFolder { get; set; }

    /// <summary>
    /// Where scratch files go. The default is the results' disk, which must be large in any case, and not the temporary folder, which
    /// is often in memory.
    /// </summary>
    public string ScratchFolder => _scratchFolder ??= ChosenFolder is null ? NearestExisting(outFolder ?? ".") : Prepare(ChosenFolder);

    private long Reserve => ProcessReserve + (ThreadReserve * run.Scheduler.Threads);

    /// <summary>The bytes that the work may still take for its matrices.</summary>
    public long MemoryLeft() => Math.Max(
        0, Math.Min(SizeLimits.MemoryAtHand(run.ProcessesOnMachine), (MemoryBound ?? long.MaxValue) - Environment.WorkingSet) - Reserve);

    public bool Holds(double bytes) => (MemoryBound is null && bytes <= SizeLimits.AlwaysAtHand) || bytes <= MemoryLeft();

    /// <summary>Refuses work that does not fit, and says how much would do.</summary>
    /// <param name="bytes">The least memory that it needs.</param>
    /// <param name="what">The subject of the message, such as "data.npy: splitting a 40000x30000 matrix".</param>
    /// <param name="advice">What else the user could do.</param>
    public void RequireMemory(double bytes, string what, string advice = "")
    {
        if (!Holds(bytes))
        {
            // The working set counts as much of the program's file as the system chose to map, which differs by some MB between runs.
            double whole = bytes + Environment.WorkingSet + Reserve;
            throw new RefusalException(whole > MemoryBound
                ? $"{what} needs --memory {Math.Ceiling(whole / 1e6) + 5}M or more.{advice}"
                : $"{what} needs {SizeLimits.Describe(bytes)} of memory, and {SizeLimits.Describe(MemoryLeft())} is at hand.{advice}");
        }
    }

    /// <summary>Why the disks cannot take this; null if they can.</summary>
    /// <param name="scratchBytes">What this process keeps in scratch files at once.</param>
    /// <param name="resultBytes">What the results will take.</param>
    public string? DiskShortage(double scratchBytes, double resultBytes)
    {
        string results = NearestExisting(outFolder ?? ".");
        scratchBytes *= run.ProcessesOnMachine;
        (long Total, long Free) resultDisk = SystemCalls.DiskOf(results);
        (long Total, long Free) scratchDisk = scratchBytes > 0 ? SystemCalls.DiskOf(ScratchFolder) : resultDisk;

        // .NET does not say which file system a folder is on. Two of exactly one size are taken to be the same.
        bool isSameDisk = resultDisk.Total == scratchDisk.Total;
        return Lacks(resultDisk, resultBytes)
                ? $"the results need {Describe(resultBytes, results, resultDisk)}; name another disk with --out."
            : isSameDisk && Lacks(scratchDisk, scratchBytes + resultBytes)
                ? $"the results and scratch files need {Describe(scratchBytes + resultBytes, ScratchFolder, scratchDisk)}; {ScratchAdvice}"
            : Lacks(scratchDisk, scratchBytes)
                ? $"the scratch files need {Describe(scratchBytes, ScratchFolder, scratchDisk)}; {ScratchAdvice}"
            : null;
    }

    /// <inheritdoc cref="DiskShortage" path="/param"/>
    public void RequireDisk(double scratchBytes, double resultBytes)
    {
        if (DiskShortage(scratchBytes, resultBytes) is { } shortage)
        {
            throw new RefusalException(shortage);
        }
    }

    /// <summary>Says that the work has moved to the disk: at once if the user did not ask for it, and in the summary in any case.</summary>
    /// <param name="neededBytes">The memory that it would have taken.</param>
    /// <param name="scratchBytes">The disk that it takes; null if that is not known yet.</param>
    public void TellOfDisk(double neededBytes, double? scratchBytes)
    {
        string place = $"{(scratchBytes is { } bytes ? $"up to {SizeLimits.Describe(bytes)} of " : "")}scratch files in {ScratchFolder}";
        if (MemoryBound is null)
        {
            run.Notify($"this needs {SizeLimits.Describe(neededBytes)} of memory and {SizeLimits.Describe(MemoryLeft())} is at hand, "
                + $"so it is done from disk, with {place}.");
        }

        if (OperatingSystem.IsLinux() && new DriveInfo(ScratchFolder).DriveFormat is "tmpfs" or "ramfs")
        {
            run.Warn($"{ScratchFolder} is itself kept in memory; name a folder on a disk with --scratch.");
        }

        run.Json["scratch"] = ScratchFolder;
        run.Say($"Worked from disk, with {place}.");
    }

    /// <summary>Takes back the scratch folder, if this run made it.</summary>
    public void Dispose()
    {
        try
        {
            _createdFolders.ForEach(Directory.Delete);
        }
        catch (IOException)
        {
            // Something else has been put in it, or another rank has removed it.
        }
    }

    private static string ScratchAdvice => "name another disk with --scratch.";

    // Some network and virtual file systems report no size at all.
    private static bool Lacks((long Total, long Free) disk, double bytes) => disk.Total > 0 && bytes > disk.Free;

    private static string Describe(double bytes, string folder, (long Total, long Free) disk) =>
        $"{SizeLimits.Describe(bytes)} in {folder}, and {SizeLimits.Describe(disk.Free)} is free";

    private static string NearestExisting(string folder)
    {
        string path = Path.GetFullPath(folder);
        return Directory.Exists(path) || Path.GetDirectoryName(path) is not { } parent ? path : NearestExisting(parent);
    }

    private string Prepare(string folder)
    {
        string path = Path.TrimEndingDirectorySeparator(Path.GetFullPath(folder));
        for (string? missing = path; missing is not null && !Path.Exists(missing); missing = Path.GetDirectoryName(missing))
        {
            _createdFolders.Add(missing);
        }

        try
        {
            Directory.CreateDirectory(path);
            ScratchFile.Create(path).Dispose();
            return path;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new RefusalException($"{folder}: --scratch takes a folder in which files can be made.");
        }
    }
}
