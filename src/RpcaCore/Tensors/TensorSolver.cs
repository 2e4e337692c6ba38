using System.Diagnostics;
using System.Numerics;
using RpcaCore.Tensors;
using RpcaCore.Tensors.Tucker;

namespace RpcaCore;

/// <summary>
/// Splits tensors of one shape into a part L that has a low rank along some or all of its axes, and sparse outliers S. The ranks and the
/// noise are found from the data. The constructor takes all the memory; a solve allocates nothing, on any thread, and does not depend on
/// the solves before it.
/// </summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class TensorSolver<T> : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly UseGuard _guard = new(typeof(TensorSolver<T>));
    private readonly Arena _arena = new();
    private readonly RpcaOptions _options;
    private readonly Shape _squeezed;
    private readonly int[] _shape, _ranks;
    private readonly TensorSplit<T> _split;

    /// <summary>Prepares to solve tensors of one shape.</summary>
    /// <param name="shape">The lengths of three to five axes, of which at least two are above 1. The last index changes fastest.</param>
    /// <param name="options">
    /// Only <see cref="RpcaOptions.Rank"/>, which bounds that of every axis, <see cref="RpcaOptions.EstimateNoise"/>, which leaves the
    /// noise out of S, the tolerance and the two limits may be set.
    /// </param>
    /// <param name="scheduler">The threads to use, which the solver does not own. Without one it runs on its caller.</param>
    /// <exception cref="ArgumentException">The shape or an option does not suit a tensor.</exception>
    public TensorSolver(ReadOnlySpan<int> shape, RpcaOptions? options = null, Scheduler? scheduler = null)
    {
        ViewChecks.RequireRealType<T>();
        (_squeezed, _options, _shape, _ranks) = (TensorChecks.Squeezed(shape), options ?? new(), [.. shape], new int[shape.Length]);
        TensorChecks.Require(_options);
        _split = new(_squeezed, _options, _arena, scheduler ?? Scheduler.Inline);
    }

    /// <summary>The rank of the last L along each axis. <see cref="SolveReport.Rank"/> is the highest of them.</summary>
    public ReadOnlySpan<int> Ranks => _ranks;

    /// <summary>Called after each iteration. Its residual is the last change of L, relative to L.</summary>
    public Action<IterationReport>? Progress { get; set; }

    /// <summary>
    /// Splits <paramref name="data"/>, which is left untouched. Running out of iterations or time is a status, with a usable result.
    /// </summary>
    /// <param name="data">M. NaN is a missing entry, which L fills and where S is zero.</param>
    /// <param name="lowRank">
    /// Receives L. It is NaN in a slice that has no value at all, and <see cref="SolveReport.EmptyRows"/> counts such slices.
    /// </param>
    /// <param name="sparse">Receives S.</param>
    /// <param name="cancellation">Checked throughout. After cancellation the outputs mean nothing.</param>
    /// <exception cref="ArgumentException">
    /// A length is wrong, two spans overlap, an entry is infinite, or all are missing. No output has been touched.
    /// </exception>
    /// <exception cref="InvalidOperationException">Another call is using this solver.</exception>
    public unsafe SolveReport Solve(ReadOnlySpan<T> data, Span<T> lowRank, Span<T> sparse, CancellationToken cancellation = default)
    {
        long started = Stopwatch.GetTimestamp();
        using UseGuard.Use use = _guard.Enter(this);
        TensorChecks.RequireParts(_squeezed, data, lowRank, sparse);
        SolveReport report;
        PerAxis<int> ranks;
        fixed (T* m = data, l = lowRank, s = sparse)
        {
            (report, ranks) = _split.Solve(
                new(new(m, data.Length), new(l, data.Length), new(s, data.Length)),
                new(started, _options.TimeLimit, _options.MaxIterations, Progress, cancellation));
        }

        for (int axis = 0, longer = 0; axis < _shape.Length; axis++)
        {
            _ranks[axis] = _shape[axis] > 1 ? ranks[longer++] : Math.Min(report.Rank, 1);
        }

        return report with { Elapsed = Stopwatch.GetElapsedTime(started) };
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
}
