using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;
using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Solvers;
using RpcaCore.Solvers.Factoring;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.Sweeps;

namespace RpcaCore;

/// <summary>
/// Splits matrices of one shape into a low-rank part L and sparse outliers S. The constructor takes all the memory;
/// a solve allocates nothing, on any thread, and does not depend on the solves before it.
/// </summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
[SuppressMessage("Design", "CA1000", Justification = "The estimates depend on the element type.")]
public sealed class RpcaSolver<T> : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly UseGuard _guard = new(typeof(RpcaSolver<T>));
    private readonly Arena _arena = new();
    private readonly BandSolver<T>[] _bands;
    private readonly Scheduler _bandScheduler;
    private LowRankSvd<T>? _svd;
    private bool _hasResult;

    /// <summary>Prepares to solve matrices of one shape, which may be too large for memory or for one machine.</summary>
    /// <param name="rows">The rows of the whole matrix.</param>
    /// <param name="columns">The columns of the whole matrix.</param>
    /// <param name="options">What to solve and when to stop.</param>
    /// <param name="scheduler">The threads to use, which the solver does not own. Without one it runs on its caller.</param>
    /// <param name="scratch">Where to keep the solver's large matrices; null for memory.</param>
    /// <param name="reduction">
    /// The processes that share the work; null for one. Each then reads and writes only its own band of the longer side, and all get the
    /// same report. An exception in one is not seen by the others, which wait for it.
    /// </param>
    /// <exception cref="ArgumentException">The shape is empty, or an option is out of range or needs the matrix in one memory.</exception>
    public RpcaSolver(
        int rows, int columns, RpcaOptions? options = null, Scheduler? scheduler = null, IScratchStore? scratch = null,
        IReduction? reduction = null)
    {
        ViewChecks.RequireRealType<T>();
        Options = options ?? new();
        OptionChecks.Require(Options, rows, columns);
        OptionChecks.RequireDivisible(Options, Math.Max(rows, columns), scratch, reduction);
        if (Options.Device is not null && typeof(T) != typeof(float))
        {
            throw new ArgumentException("A device takes only single precision. Convert the matrix to float32.", nameof(options));
        }

        (Rows, Columns) = (rows, columns);
        scheduler ??= Scheduler.Inline;

        // Whole bands keep the threads busy with no waiting between iterations, if there are enough of them.
        bool byBands = Options.Partitions >= scheduler.Threads;
        _bandScheduler = byBands ? scheduler : Scheduler.Inline;
        var resources = new Resources(_arena, byBands ? Scheduler.Inline : scheduler, scratch, reduction);
        var bands = new Chunks(rows, 1, Options.Partitions);
        _bands = new BandSolver<T>[bands.Count];
        try
        {
            for (int band = 0; band < bands.Count; band++)
            {
                (int start, int end) = bands[band];
                _bands[band] = new(new(start, end - start, columns, Options.Complex ? 2 : 1), Options, resources);
            }
        }
        catch
        {
            _arena.Dispose();
            throw;
        }
    }

    /// <summary>The rows of each matrix.</summary>
    public int Rows { get; }

    /// <summary>The columns of each matrix.</summary>
    public int Columns { get; }

    /// <summary>The options in force.</summary>
    public RpcaOptions Options { get; }

    /// <summary>Called after each iteration. With partitions it follows the first band, and may be called on a worker thread.</summary>
    public Action<IterationReport>? Progress { get; set; }

    /// <summary>Roughly the most memory that each process of a solve will touch, in bytes, beside the caller's matrices.</summary>
    public static long EstimateBytes(
        int rows, int columns, RpcaOptions? options = null, int threads = 1, int processes = 1, bool usesScratch = false)
    {
        (double tall, double rest) = Footprint.Of<T>(rows, columns, options ?? new(), threads, processes, usesScratch);
        return Footprint.Bytes(usesScratch ? rest : tall + rest);
    }

    /// <summary>The most that each of several processes will write to its scratch store, in bytes.</summary>
    public static long EstimateScratchBytes(int rows, int columns, RpcaOptions? options, int processes) =>
        Footprint.Bytes(Footprint.Of<T>(rows, columns, options ?? new(), 1, processes, isPaged: true).Tall);

    /// <inheritdoc cref="Solve(ReadOnlyMatrixView{T}, MatrixView{T}, MatrixView{T}, SolveInputs{T}, CancellationToken)"/>
    public SolveReport Solve(
        ReadOnlyMatrixView<T> data, MatrixView<T> lowRank, MatrixView<T> sparse, CancellationToken cancellation = default) =>
        Solve(data, lowRank, sparse, default, cancellation);

    /// <summary>
    /// Splits <paramref name="data"/>, which is left untouched. Running out of iterations or time is a status, with a usable result.
    /// </summary>
    /// <param name="data">M. NaN is a missing entry, which L fills and where S is zero.</param>
    /// <param name="lowRank">Receives L; or is empty, to leave it out.</param>
    /// <param name="sparse">Receives S; or is empty, to leave it out.</param>
    /// <param name="inputs">A seed, a mask of the observed entries, weights, or bounds on L.</param>
    /// <param name="cancellation">Checked throughout. After cancellation the outputs mean nothing.</param>
    /// <exception cref="ArgumentException">
    /// A shape is wrong, views overlap, or an entry is infinite. No output has been touched.
    /// </exception>
    /// <exception cref="InvalidOperationException">Another call is using this solver.</exception>
    public SolveReport Solve(
        ReadOnlyMatrixView<T> data, MatrixView<T> lowRank, MatrixView<T> sparse, SolveInputs<T> inputs,
        CancellationToken cancellation = default)
    {
        var call = new Call(this, Stopwatch.GetTimestamp(), cancellation);
        using UseGuard.Use use = _guard.Enter(this);
        SolveArguments.Require(Options, Rows, Columns, data, lowRank, sparse, inputs);
        return CallerMatrices<T>.Pin(data, lowRank, sparse, inputs, call);
    }

    /// <summary>Splits a matrix that is not in memory. Beside the solver's own, no whole matrix is held.</summary>
    /// <param name="data">M, which is only read: once, and again if it has outliers large enough to be clipped.</param>
    /// <param name="lowRank">Receives L, and is only written; null to leave it out.</param>
    /// <param name="sparse">Receives S, and is only written; null to leave it out.</param>
    /// <param name="cancellation">Checked throughout. After cancellation the outputs mean nothing.</param>
    /// <exception cref="ArgumentException">Two of the stores are one, or an entry is infinite. No output has been touched.</exception>
    /// <exception cref="InvalidOperationException">Another call is using this solver.</exception>
    [OverloadResolutionPriority(-1)] // A target-typed new(...) fits an interface too, but means a view.
    public SolveReport Solve(
        IMatrixStore<T> data, IMatrixStore<T>? lowRank, IMatrixStore<T>? sparse, CancellationToken cancellation = default)
    {
        var call = new Call(this, Stopwatch.GetTimestamp(), cancellation);
        using UseGuard.Use use = _guard.Enter(this);
        SolveArguments.Require(data, lowRank, sparse);
        return call.Run(new(new(default, data), new(default, lowRank), new(default, sparse)));
    }

    /// <summary>Splits a matrix that is not in memory, under <see cref="SolveInputs{T}.Weights"/> that are not either.</summary>
    /// <param name="data">M, as for a solve without weights.</param>
    /// <param name="lowRank">Receives L; null to leave it out.</param>
    /// <param name="sparse">Receives S; null to leave it out.</param>
    /// <param name="weights">One for each entry. They are only read, but in most passes.</param>
    /// <param name="cancellation">Checked throughout. After cancellation the outputs mean nothing.</param>
    /// <exception cref="ArgumentException">An output shares its store, or a value is refused. No output has been touched.</exception>
    /// <exception cref="InvalidOperationException">Another call is using this solver.</exception>
    [OverloadResolutionPriority(-2)]
    public SolveReport Solve(
        IMatrixStore<T> data, IMatrixStore<T>? lowRank, IMatrixStore<T>? sparse, IMatrixStore<T> weights,
        CancellationToken cancellation = default)
    {
        var call = new Call(this, Stopwatch.GetTimestamp(), cancellation);
        using UseGuard.Use use = _guard.Enter(this);
        ArgumentNullException.ThrowIfNull(weights);
        SolveArguments.RequireRoomForWeights(Options, nameof(weights));
        SolveArguments.Require(data, lowRank, sparse);
        SolveArguments.Require(weights, lowRank, sparse);
        return call.Run(new(new(default, data), new(default, lowRank), new(default, sparse)) { Weights = new(default, weights) });
    }

    /// <summary>
    /// Writes the factors of the last solve's L, as <c>PrincipalComponents</c> describes them, whether or not L itself was written.
    /// They are those of L before it was held within any bounds. Only a call that meets a higher rank than any before takes memory.
    /// </summary>
    /// <param name="scores">Rows x k. Of the factor on the longer side, each of several processes writes only its own band.</param>
    /// <param name="singularValues">Room for k. <see cref="SolveReport.Rank"/> is enough, and less gives the leading components.</param>
    /// <param name="components">k x columns.</param>
    /// <param name="cancellation">Checked throughout. After cancellation the outputs mean nothing.</param>
    /// <returns>The number of components. The room beyond them holds zeros.</returns>
    /// <exception cref="ArgumentException">A shape is wrong, or the outputs overlap.</exception>
    /// <exception cref="InvalidOperationException">
    /// The last solve did not return, the solver has partitions or complex entries, or another call is using it.
    /// </exception>
    public int WriteFactors(
        MatrixView<double> scores, Span<double> singularValues, MatrixView<double> components, CancellationToken cancellation = default)
    {
        using UseGuard.Use use = _guard.Enter(this);
        SolveArguments.RequireFactors(Rows, Columns, scores, singularValues, components);
        return FindFactors(cancellation).Write(scores, singularValues, components);
    }

    /// <inheritdoc cref="WriteFactors(MatrixView{double}, Span{double}, MatrixView{double}, CancellationToken)"/>
    [OverloadResolutionPriority(-1)]
    public int WriteFactors(
        IMatrixStore<double> scores, Span<double> singularValues, IMatrixStore<double> components, CancellationToken cancellation = default)
    {
        using UseGuard.Use use = _guard.Enter(this);
        SolveArguments.RequireFactors(scores, components);
        return FindFactors(cancellation).Write(scores, singularValues, components);
    }

    /// <summary>Compiles all that its calls can reach, so that none waits for the just-in-time compiler. It changes no result.</summary>
    public void WarmUp() => Precompiler.Compile(this);

    /// <summary>Frees the solver's memory.</summary>
    public void Dispose()
    {
        if (_guard.Close())
        {
            _arena.Dispose();
        }
    }

    /// <summary>Finds the SVD of the last L, and lends it to <paramref name="take"/>.</summary>
    internal TResult Factor<TResult>(Func<LowRankSvd<T>, TResult> take, CancellationToken cancellation)
    {
        using UseGuard.Use use = _guard.Enter(this);
        return take(FindFactors(cancellation));
    }

    private LowRankSvd<T> FindFactors(CancellationToken cancellation)
    {
        string? obstacle = Options.Complex ? "Factors are only for real numbers."
            : Options.Partitions > 1 ? "Each partition has factors of its own. Write L, and find its principal components."
            : !_hasResult ? "There are no factors until a solve has returned."
            : null;
        if (obstacle is not null)
        {
            throw new InvalidOperationException(obstacle);
        }

        (BandSolver<T> band, Problem<T> problem) = (_bands[0], _bands[0].Problem);
        int width = LowRankSvd<T>.WidthFor(band.LowRank, problem.Columns);
        if (_svd is null || _svd.MostWidth < width)
        {
            // The arena frees nothing until the end, so the room at least doubles.
            _svd = new(problem.Sweeper, problem.Place, band.EmptyLines, Math.Clamp(2 * _svd?.MostWidth ?? 0, width, problem.Columns));
        }

        problem.Sweeper.Cancellation = cancellation;
        _svd.Find(band.LowRank, problem.Exponent);
        return _svd;
    }

    private readonly struct Call(RpcaSolver<T> solver, long started, CancellationToken cancellation) : ISolveCall<T>, IJob
    {
        public SolveReport Run(in CallerMatrices<T> matrices)
        {
            solver._hasResult = false;
            cancellation.ThrowIfCancellationRequested();
            try
            {
                solver._bandScheduler.Run(new LoadJob(solver._bands, matrices, cancellation), solver._bands.Length);
                solver._bandScheduler.Run(this, solver._bands.Length);
                solver._hasResult = true;
                return BandReports.Merge<T>(solver._bands) with { Elapsed = Stopwatch.GetElapsedTime(started) };
            }
            finally
            {
                foreach (BandSolver<T> band in solver._bands)
                {
                    band.Problem.Caller = default;
                }
            }
        }

        public void Run(int chunk, int worker)
        {
            // Bands start in rounds, and each round has its share of the time, or the last would get none.
            int threads = solver._bandScheduler.Threads, rounds = (solver._bands.Length + threads - 1) / threads;
            TimeSpan? limit = solver.Options.TimeLimit / rounds is { } share
                ? TimeSpan.FromTicks((long)Math.Min(share.Ticks * ((chunk / threads) + 1.0), long.MaxValue / 2))
                : null;
            solver._bands[chunk].Solve(
                new(started, limit, solver.Options.MaxIterations, chunk == 0 ? solver.Progress : null, cancellation));
        }
    }

    private readonly struct LoadJob(BandSolver<T>[] bands, CallerMatrices<T> matrices, CancellationToken cancellation) : IJob
    {
        public void Run(int chunk, int worker) => bands[chunk].Load(matrices, cancellation);
    }
}
