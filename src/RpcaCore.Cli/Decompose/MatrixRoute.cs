using System.Numerics;
using RpcaCore.Cli.Cluster;
using RpcaCore.Cli.Common;
using RpcaCore.Cli.Decompose.Report;
using RpcaCore.Cli.Matrices;
using RpcaCore.Cli.Tables;
using RpcaCore.IO;
using RpcaCore.IO.Arrays;

namespace RpcaCore.Cli.Decompose;

/// <summary><c>rpca decompose</c> for arrays and pictures, in one process or as one rank of many.</summary>
internal static class MatrixRoute
{
    public static void Run(DecomposeJob job, MatrixSource source, Ranks? ranks)
    {
        Describe(job.Run, source);
        if (source.IsComplex && (job.ModelPath is not null || job.Factors))
        {
            throw new UsageException($"{(job.Factors ? "--factors" : "--save-model")} is only for real numbers, and the input is complex.");
        }

        job.Weights?.Describe();
        job = job with { Options = job.Options with { Complex = source.IsComplex } };
        Action<DecomposeJob, MatrixSource, Ranks?> route = (source.IsSingle, source.IsComplex) switch
        {
            (true, false) => Run<float, float>,
            (true, true) => Run<float, ComplexOf<float>>,
            (false, false) => Run<double, double>,
            (false, true) => Run<double, ComplexOf<double>>,
        };
        RefusalException.Naming(job.Input, () => route(job, source, ranks));
    }

    public static void Describe(CommandRun run, MatrixSource source)
    {
        if (source.Variable is { } variable)
        {
            run.Json["variable"] = variable;
            run.Say($"Read the variable {variable}.");
        }

        if (source.Frames is { } size)
        {
            (run.Json["width"], run.Json["height"], run.Json["frames"]) = (size.Width, size.Height, source.Columns);
            string kind = source.IsComplex ? "complex" : size.Channels == 1 ? "grey" : "colour";
            run.Say($"Read {source.Columns} {kind} frames of {size.Width}x{size.Height}, one to a column.");
            source.TellOfAxis(run);
        }

        if (source.IsComplex)
        {
            run.Json["complex"] = true;
        }
    }

    /// <typeparam name="T">The precision.</typeparam>
    /// <typeparam name="TEntry">The same, or a complex number of it.</typeparam>
    private static void Run<T, TEntry>(DecomposeJob job, MatrixSource source, Ranks? ranks)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TEntry : unmanaged
    {
        CommandRun run = job.Run;
        OutputFormat usualFormat = ranks is null ? source.DefaultFormat : OutputFormat.Npy;

        // Without L and S the format is that of the factors alone, and .npy parts are those for which no scratch room is planned.
        var writer = new PartsWriter(
            job is { FactorsOnly: true, Format: not OutputFormat.Parquet } ? OutputFormat.Npy : job.Format ?? usualFormat, source);
        using var solve = new MatrixSolve<T>(job, source, writer, ranks);
        FactorsWriter? factors = job.FactorsWriter(usualFormat);
        string[] poses = source is AlignedSource ? [AlignmentResults.FileName] : [];
        OutputFolder? output =
            ranks?.IsRoot == false ? null : job.OpenOutput([.. job.FactorsOnly ? [] : writer.Names, .. factors?.Names ?? [], .. poses]);
        string? sharedPrefix = ranks is null ? null : ShareFolder(ranks, output, source);

        solve.Begin();
        using IStoredMatrix<TEntry> data = solve.Placement.OpenInput<TEntry>();
        using IStoredMatrix<T>? weights = job.Weights?.Open<T>(solve.Placement);
        using Results<TEntry>? results = job.FactorsOnly ? null : new(solve.Placement, () => sharedPrefix ?? Results.HiddenPrefix(output!));
        if (Math.Min(source.Rows, source.Columns) == 1)
        {
            run.Warn(TableSummary.SingleSeriesAdvice);
        }

        using SolveWatch watch = job.Watch();
        SolveReport report = solve.Run(Numbers(data)!, Numbers(results?.LowRank), Numbers(results?.Sparse), weights, watch);
        job.Weights?.RequireAValue(report);
        results?.Flush(durable: ranks is not null);
        ranks?.Part();
        if (output is null)
        {
            results?.HandOver();
            return;
        }

        job.Finish(watch, report, source.Rows, source.Columns, source.IsSingle);
        SolveSummary.AddOutliers(run, report);
        if (ranks is not null)
        {
            (run.Json["processes"], run.Json["bytesSent"]) = (ranks.Count, ranks.BytesSummed);
            run.Say($"The work was shared by {ranks.Count} ranks, and each sent {SizeLimits.Describe(ranks.BytesSummed)}.");
        }

        if (source is AlignedSource { Results: { } alignment })
        {
            AlignmentResults.Explain(run, report);
            alignment.Write(output);
        }

        if (results is null)
        {
            factors!.Write(output, solve.Factors());
            return;
        }

        results.Commit(output);
        var parts = new StoredParts<TEntry>(data, results.LowRank, results.Sparse);
        StoredParts<T> real = (parts as StoredParts<ComplexOf<T>>)?.Select(part => new Moduli<T>(part)) ?? (parts as StoredParts<T>)!;
        if (job.WantsReport)
        {
            new SplitReport(run, job.Input, report, watch.Iterations).WriteMatrix(output, real, source);
        }

        factors?.Write(output, job.Options.Partitions > 1 ? FactorPartitions(job, real.LowRank, report) : solve.Factors());

        // A model's samples are rows, and new pictures are what a model of pictures is for.
        job.SaveModel(() => StoredFit.Model(run, source.Frames is null ? real : real.Transpose(), report));

        static IStoredMatrix<T>? Numbers(IStoredMatrix<TEntry>? matrix) =>
            matrix is IStoredMatrix<ComplexOf<T>> complex ? new RealPairs<T>(complex) : matrix as IStoredMatrix<T>;
    }

    /// <summary>Each partition has a row space of its own, so they are factored together. Their solver held more than this does.</summary>
    private static PrincipalComponents FactorPartitions<T>(DecomposeJob job, IStoredMatrix<T> lowRank, SolveReport report)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using NumericArray<T> whole = lowRank.Sample(lowRank.Rows, lowRank.Columns);
        return PrincipalComponents.Of<T>(whole.View, report.Rank * job.Options.Partitions, job.Run.Scheduler);
    }

    /// <summary>
    /// Gives every rank the place of the results. A folder of that name on a rank's own disk would leave holes in them, so each rank
    /// must see a file that rank 0 has just made there.
    /// </summary>
    private static string ShareFolder(Ranks ranks, OutputFolder? output, MatrixSource source)
    {
        string? prefix = output is null ? null : Path.GetFullPath(Results.HiddenPrefix(output));
        using (output is null ? null : File.Create($"{prefix}shared", bufferSize: 0, FileOptions.DeleteOnClose))
        {
            string shape = $"{source.Rows}x{source.Columns}, {source.EntryBytes}";
            prefix = ranks.Share(prefix);
            if (ranks.Any(!File.Exists($"{prefix}shared")))
            {
                throw new RefusalException(
                    $"{Path.GetDirectoryName(prefix)} is not the same folder for every rank; name one on a shared disk with --out.");
            }

            return ranks.Any(ranks.Share(shape) != shape) ? throw new RefusalException("the input differs between the ranks.") : prefix;
        }
    }
}
