using RpcaCore.Cli.Common;
using RpcaCore.IO.Arrays;

namespace RpcaCore.Cli.Matrices;

/// <summary>Where a run keeps M, L and S: in memory if they are small, and otherwise in files, from which they pass by in bands.</summary>
/// <param name="Run">The run.</param>
/// <param name="Source">The input.</param>
/// <param name="Writer">The results' format.</param>
/// <param name="IsInMemory">Whether the three are in memory.</param>
internal sealed record Placement(CommandRun Run, MatrixSource Source, PartsWriter Writer, bool IsInMemory)
{
    // Up to here the three cost little memory, and a solve that touches no file can be timed by itself.
    private const long MostSmallBytes = 32 << 20;

    /// <summary>What decoding, drawing and writing whole frames takes, on every thread at once.</summary>
    public double FrameBytes => Source.Frames is null ? 0 : 4.0 * Source.Rows * Source.EntryBytes * Run.Scheduler.Threads;

    /// <summary>The scratch files for an input that cannot be read in place, and for results that cannot be written in place.</summary>
    public double ScratchBytes => IsInMemory ? 0 : Source.Bytes * (Source.ScratchCopies + Writer.ScratchCopies);

    /// <param name="run">The run.</param>
    /// <param name="source">The input.</param>
    /// <param name="writer">The results' format.</param>
    /// <param name="workBytes">The memory that the work takes beside M, L and S.</param>
    public static Placement Choose(CommandRun run, MatrixSource source, PartsWriter writer, double workBytes)
    {
        var inFiles = new Placement(run, source, writer, IsInMemory: false);
        bool prefersMemory = source.Bytes <= MostSmallBytes || run.Room.DiskShortage(inFiles.ScratchBytes, writer.Bytes) is not null;
        return inFiles with { IsInMemory = prefersMemory && run.Room.Holds((3 * source.Bytes) + workBytes + inFiles.FrameBytes) };
    }

    /// <summary>M, which is read now unless it can be read from its own file later.</summary>
    public IStoredMatrix<T> OpenInput<T>()
        where T : unmanaged
    {
        if (!IsInMemory && Source.InPlace<T>() is { } inPlace)
        {
            return inPlace;
        }

        IStoredMatrix<T> copy = Source.Filled(Run, NewMatrix<T>(Source.IsColumnMajor));
        if (!IsInMemory)
        {
            // Decoders leave tens of megabytes of garbage, which would otherwise stay in the process beside the solver.
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        }

        return copy;
    }

    public IStoredMatrix<T> NewMatrix<T>(bool isColumnMajor)
        where T : unmanaged => IsInMemory
        ? new NumericArray<T>(Source.Rows, Source.Columns, isColumnMajor)
        : RawMatrix<T>.InScratch(Run.Room.ScratchFolder, Source.Rows, Source.Columns, isColumnMajor);
}
