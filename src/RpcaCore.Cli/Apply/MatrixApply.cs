using System.Diagnostics;
using System.Numerics;
using System.Runtime.CompilerServices;
using CommunityToolkit.HighPerformance.Buffers;
using RpcaCore.Cli.Common;
using RpcaCore.Cli.Decompose.Report;
using RpcaCore.Cli.Matrices;
using RpcaCore.Cli.Tables;
using RpcaCore.IO.Arrays;
using RpcaCore.IO.Pictures;

namespace RpcaCore.Cli.Apply;

/// <summary><c>rpca apply</c> for arrays and pictures. A picture is one sample, and so is a vector as long as the model's rows.</summary>
internal static class MatrixApply
{
    // As in the engine, misfit in most of fewer rows than this proves nothing.
    private const int FewestRows = 16;

    // Also as in the engine: one narrow row can pass this misfit by chance, so it is not marked, but most of many cannot.
    private const double LooseMisfit = 1.5;

    public static void Run(ApplyJob job, string? variable, Index? frameAxis, PictureStackOptions pictures)
    {
        using MatrixSource source = Open(job, variable, frameAxis, pictures);
        if (source.IsComplex)
        {
            throw new RefusalException($"{job.Input}: the array is complex, and a saved model is of real numbers.");
        }

        Action<ApplyJob, MatrixSource> route = job.Model.Period is not null ? TableApply.Run : source.IsSingle ? Run<float> : Run<double>;
        RefusalException.Naming(job.Input, () => route(job, source));
    }

    /// <summary>Pictures keep their colour if the model's did.</summary>
    private static MatrixSource Open(ApplyJob job, string? variable, Index? frameAxis, PictureStackOptions pictures) =>
        InputKinds.Of(job.Input) == InputKind.Pictures
            ? new PictureSource(job.Run, job.Input, pictures, keepsColor: size => size.Length == job.Width, allowsOne: true, frameAxis)
            : new ArraySource(job.Run, job.Input, variable, frameAxis);

    private static void Run<T>(ApplyJob job, MatrixSource source)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        CommandRun run = job.Run;
        bool samplesAreColumns = source.Frames is not null || (source.IsVector && job.Width > 1);
        job.RequireWidth(samplesAreColumns ? source.Rows : source.Columns,
            source.Frames is { } size ? $"{size.Width}x{size.Height} frame value" : "column",
            source is ArraySource { Frames: not null } ? " Use the model of this data, or name the frames' axis with --frame-axis." : "");
        source.TellOfAxis(run);
        var writer = new PartsWriter(job.Format ?? source.DefaultFormat, source);
        (int samples, int width) = samplesAreColumns ? (source.Columns, source.Rows) : (source.Rows, source.Columns);
        double workBytes = WorkBytes<T>(job, samples, width) + writer.WholeBytes;
        var placement = Placement.Choose(run, source, writer, workBytes);
        run.Room.RequireMemory(workBytes + placement.FrameBytes, $"{job.Input}: splitting {samples} samples of {width} values");
        OutputFolder output = job.OpenOutput(writer.Names);
        run.Room.RequireDisk(placement.ScratchBytes, writer.Bytes);

        using IStoredMatrix<T> data = placement.OpenInput<T>();
        using var results = new Results<T>(placement, () => Results.HiddenPrefix(output));
        var parts = new StoredParts<T>(data, results.LowRank, results.Sparse);
        var rows = new RowReport[samples];
        using RowMonitor<T>? monitor = source.Frames is null ? job.Alarms.Open<T>() : null;
        (ApplyReport fit, TimeSpan elapsed) = Split(job, monitor, samplesAreColumns ? parts.Transpose() : parts, rows);
        job.Finish(fit, source.Frames is null ? "row" : "frame", elapsed);
        run.Say($"Of {(long)source.Rows * source.Columns:N0} entries, {fit.Outliers:N0} went into the sparse part.");

        results.Commit(output);
        ApplyJob.WriteFit(output, rows, TableNames.Numbers, source.Frames is null ? TableNames.Numbers.Row : source.FrameName);
        if (monitor is not null)
        {
            job.FinishAlarms(monitor, rows);
        }

        if (run.WantsReport)
        {
            var report = new SplitReport(run, job.Input, solve: null, []) { Applied = (job.Model, fit, rows) };
            report.WriteMatrix(output, samplesAreColumns && source.Frames is null ? parts.Transpose() : parts, source);
        }
    }

    /// <summary>A report for each sample, a band each of M, L and S, and the applier's model and workspaces.</summary>
    private static double WorkBytes<T>(ApplyJob job, int samples, int width)
        where T : unmanaged
    {
        const int WorkspaceRows = 16;
        int threads = job.Run.Scheduler.Threads;
        double band = (double)Tile.Bands<T>(samples, width, threads).FirstOrDefault().Count * Unsafe.SizeOf<T>();
        return ((double)samples * Unsafe.SizeOf<RowReport>()) + (3 * band)
            + (((2.0 * job.Model.Rank) + (WorkspaceRows * threads)) * width * sizeof(double));
    }

    /// <summary>Splits a band at a time: rows by their monitor, and frames without one. It times the arithmetic alone.</summary>
    private static (ApplyReport Fit, TimeSpan Elapsed) Split<T>(
        ApplyJob job, RowMonitor<T>? monitor, StoredParts<T> samples, RowReport[] rows)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        CommandRun run = job.Run;
        using ModelApplier<T>? applier = monitor is null ? new(job.Model, run.Scheduler) : null;
        using ProgressLine progress = run.StartProgress("Splitting", samples.Rows);
        (ApplyReport total, TimeSpan elapsed) = (default, default);
        samples.Data.Visit(Tile.Bands<T>(samples.Rows, samples.Columns, run.Scheduler.Threads), isColumnMajor: false, (band, data) =>
        {
            using SpanOwner<T> lowRankBuffer = SpanOwner<T>.Allocate(band.Count), sparseBuffer = SpanOwner<T>.Allocate(band.Count);
            MatrixView<T> lowRank = band.Over(lowRankBuffer.Span, isColumnMajor: false);
            MatrixView<T> sparse = band.Over(sparseBuffer.Span, isColumnMajor: false);
            SampleBand.RequireFinite<T>(data, band.Row);
            long start = Stopwatch.GetTimestamp();
            Span<RowReport> reports = rows.AsSpan(band.Row, band.Rows);
            ApplyReport fit = monitor?.Apply(data, lowRank, sparse, reports, run.Cancellation)
                ?? applier!.Apply(data, lowRank, sparse, reports, run.Cancellation);
            (total, elapsed) = (Sum(total, fit), elapsed + Stopwatch.GetElapsedTime(start));
            samples.LowRank.Write(band.Row, 0, lowRank);
            samples.Sparse.Write(band.Row, 0, sparse);
            progress.Report(band.Row + band.Rows);
        });
        bool mostMisfit = total.Rows >= FewestRows && rows.Count(row => row.NotFitted || row.Misfit > LooseMisfit) > total.Rows / 2;
        return (total with { RefitAdvised = (monitor?.RefitAdvised ?? applier!.RefitAdvised) || mostMisfit }, elapsed);
    }

    private static ApplyReport Sum(ApplyReport left, ApplyReport right) => new()
    {
        Rows = left.Rows + right.Rows,
        MisfitRows = left.MisfitRows + right.MisfitRows,
        RowsWithTooFewSound = left.RowsWithTooFewSound + right.RowsWithTooFewSound,
        RowsNotFitted = left.RowsNotFitted + right.RowsNotFitted,
        Outliers = left.Outliers + right.Outliers,
        Gaps = left.Gaps + right.Gaps,
    };
}
