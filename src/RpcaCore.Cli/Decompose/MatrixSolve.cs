using System.Diagnostics;
using System.Numerics;
using RpcaCore.Cli.Cluster;
using RpcaCore.Cli.Common;
using RpcaCore.Cli.Decompose.Report;
using RpcaCore.Cli.Matrices;
using RpcaCore.IO.Arrays;

namespace RpcaCore.Cli.Decompose;

/// <summary>The solve of an array or of pictures, with the solver's own matrices in memory if they fit there, and else on disk.</summary>
internal sealed class MatrixSolve<T> : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly DecomposeJob _job;
    private readonly Ranks? _ranks;
    private readonly long _bytesInMemory;
    private readonly double _scratchBytes;
    private readonly bool _isFromDisk;
    private WatchedScratch? _scratch;
    private Task<RpcaSolver<T>>? _solver;
    private long _fileTicks;
    private PrincipalComponents? _factors;
    private RefusalException? _lackOfRoom;

    /// <summary>Plans the memory and the disk, and refuses if they will not do.</summary>
    public MatrixSolve(DecomposeJob job, MatrixSource source, PartsWriter writer, Ranks? ranks)
    {
        (_job, _ranks, CommandRun run) = (job, ranks, job.Run);
        (int rows, int columns, int processes) = (source.Rows, source.Columns, ranks?.Count ?? 1);
        if (ranks is not null && (source.ScratchCopies > 0 || job.Weights is { NeedsCopy: true } || !writer.WritesInPlace))
        {
            throw new UsageException("with --mpi each rank reads and writes its own band of a file, so "
                + (writer.WritesInPlace
                    ? "save the input and any weights as plain .npy files, and a stack in C order with its frames first or last."
                    : "--format must be npy."));
        }

        _bytesInMemory = RpcaSolver<T>.EstimateBytes(rows, columns, job.Options, run.Scheduler.Threads, processes, usesScratch: false);
        Placement = ranks is null
            ? Placement.Choose(run, source, writer, _bytesInMemory + (job.Weights?.Bytes ?? 0))
            : new(run, source, writer, IsInMemory: false);
        _isFromDisk = !Placement.IsInMemory && !run.Room.Holds(Peak(_bytesInMemory));
        _isFromDisk = ranks?.Any(_isFromDisk) ?? _isFromDisk;
        string what = $"{job.Input}: splitting a {rows}x{columns} matrix";
        if (_isFromDisk)
        {
            if (MemoryFlags.WhatNeedsMemory(job.Options) is { } flag)
            {
                run.Room.RequireMemory(Peak(_bytesInMemory), what, $" Without {flag} it could be done from disk.");
            }

            long least = RpcaSolver<T>.EstimateBytes(rows, columns, job.Options, run.Scheduler.Threads, processes, usesScratch: true);
            string advice = run.Scheduler.Threads > 1 ? " Fewer --threads need less." : "";
            run.Room.RequireMemory(Peak(Math.Min(least, _bytesInMemory)), $"{what}, even from disk,", advice);
            _scratchBytes = RpcaSolver<T>.EstimateScratchBytes(rows, columns, job.Options, processes);
        }

        run.Room.RequireMemory(writer.WholeBytes, $"{what} into one picture", " Use --format npy.");
        _scratchBytes += Placement.ScratchBytes + (Placement.IsInMemory ? 0 : job.Weights?.ScratchBytes ?? 0);

        // The buffers of decoded frames stay in their pool to the end, but the solver has gone before the report is drawn.
        double Peak(long solverBytes) => (source.ScratchCopies == 0 && writer.WritesInPlace ? 0 : Placement.FrameBytes)
            + Math.Max(solverBytes, job.WantsReport ? PartPictures.BytesOfFrames(source) : 0);
    }

    public Placement Placement { get; }

    /// <summary>Checks the disks. The solver of a small matrix is set up while the caller reads, which takes as long.</summary>
    public void Begin()
    {
        CommandRun run = _job.Run;
        run.Room.RequireDisk(_scratchBytes, _job.FactorsOnly ? 0 : Placement.Writer.Bytes);
        if (_isFromDisk)
        {
            run.Room.TellOfDisk(_bytesInMemory, _scratchBytes);
            _scratch = new(run.Room.ScratchFolder, run.Cancellation);
        }

        _solver = Placement.IsInMemory ? Task.Run(NewSolver) : null;
    }

    /// <summary>Solves, takes the factors if they are wanted, and then gives the solver's memory and disk back.</summary>
    public SolveReport Run(
        IStoredMatrix<T> data, IStoredMatrix<T>? lowRank, IStoredMatrix<T>? sparse, IStoredMatrix<T>? weights, SolveWatch watch)
    {
        using RpcaSolver<T> solver = _solver?.GetAwaiter().GetResult() ?? NewSolver();
        using WatchedScratch? scratch = _scratch;
        scratch?.Progress = watch.ReportScratch;
        solver.Progress = watch.Report;
        SolveReport report = new[] { data, lowRank, sparse, weights }.All(matrix => matrix is NumericArray<T> or null)
            ? solver.Solve(ViewOf(data), ViewOf(lowRank), ViewOf(sparse), new() { Weights = ViewOf(weights) }, _job.Run.Cancellation)
            : SolveStored(solver, data, lowRank, sparse, weights, watch);
        _factors = _job is { Factors: true, Options.Partitions: 1 } && HoldsFactors(report.Rank)
            ? PrincipalComponents.Of(solver, _job.Run.Cancellation)
            : null;
        return report;

        static MatrixView<T> ViewOf(IStoredMatrix<T>? part) => part is NumericArray<T> array ? array.View : default;
    }

    /// <summary>Those of the solve. If they did not fit in memory, the refusal comes only now, once L and S are safe.</summary>
    public PrincipalComponents Factors() =>
        _factors ?? throw _lackOfRoom ?? new RefusalException("another rank has too little memory to hold the factors.");

    public void Dispose()
    {
        _solver?.ContinueWith(made => (made.IsCompletedSuccessfully ? made.Result : null)?.Dispose(), TaskScheduler.Default).Wait();
        _scratch?.Dispose();
    }

    private SolveReport SolveStored(
        RpcaSolver<T> solver, IStoredMatrix<T> data, IStoredMatrix<T>? lowRank, IStoredMatrix<T>? sparse, IStoredMatrix<T>? weights,
        SolveWatch watch)
    {
        Metered input = new(this, data, share => watch.ReportFile("reading", share));
        Metered? pattern = lowRank is null ? null : new(this, lowRank, share => watch.ReportFile("writing", share));
        Metered? outliers = sparse is null ? null : new(this, sparse, _ => { });
        SolveReport report = weights is null
            ? solver.Solve(input, pattern, outliers, _job.Run.Cancellation)
            : solver.Solve(input, pattern, outliers, weights, _job.Run.Cancellation);

        // The time of a solve has never included its input and its results. The threads wait for those side by side.
        TimeSpan inFiles = Placement.IsInMemory ? TimeSpan.Zero : Stopwatch.GetElapsedTime(0, _fileTicks / _job.Run.Scheduler.Threads);
        return report with { Elapsed = report.Elapsed - inFiles };
    }

    private bool HoldsFactors(int rank)
    {
        try
        {
            double bytes = ((double)Placement.Source.Rows + Placement.Source.Columns) * rank * sizeof(double);
            string done = _job.FactorsOnly ? "the solve is done" : "L and S are written";
            _job.Run.Room.RequireMemory(bytes, $"{done}, but holding {rank} components for --factors");
        }
        catch (RefusalException refusal)
        {
            _lackOfRoom = refusal;
        }

        return !(_ranks?.Any(_lackOfRoom is not null) ?? _lackOfRoom is not null);
    }

    private RpcaSolver<T> NewSolver() =>
        new(Placement.Source.Rows, Placement.Source.Columns, _job.Options, _job.Run.Scheduler, _scratch, _ranks);

    /// <summary>Counts the time spent in a file, and shows how much of this process's share has passed.</summary>
    private sealed class Metered(MatrixSolve<T> solve, IStoredMatrix<T> matrix, Action<double> show) : IMatrixStore<T>
    {
        private long _entries;

        public void Read(int firstRow, int firstColumn, MatrixView<T> band)
        {
            long start = Begin();
            matrix.Read(firstRow, firstColumn, band);
            End(start, band);
        }

        public void Write(int firstRow, int firstColumn, ReadOnlyMatrixView<T> band)
        {
            long start = Begin();
            matrix.Write(firstRow, firstColumn, band);
            End(start, band);
        }

        private long Begin()
        {
            solve._job.Run.Cancellation.ThrowIfCancellationRequested();
            return Stopwatch.GetTimestamp();
        }

        private void End(long start, ReadOnlyMatrixView<T> band)
        {
            Interlocked.Add(ref solve._fileTicks, Stopwatch.GetTimestamp() - start);
            double passes = (double)Interlocked.Add(ref _entries, (long)band.Rows * band.Columns) / matrix.Rows / matrix.Columns;
            passes *= solve._ranks?.Count ?? 1;
            show(passes - Math.Ceiling(passes) + 1);
        }
    }
}
