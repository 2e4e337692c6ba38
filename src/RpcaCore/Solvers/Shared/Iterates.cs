using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;

namespace RpcaCore;

/// <summary>
/// The matrices of a method that alternates between a step on the singular values of a matrix A, which gives L, and an
/// <see cref="IEntryStep{T, TKept}"/>, which gives S and the next A. L is never stored: one pass over memory rebuilds it a panel
/// at a time, runs the entry-wise step, and shows the next A to the thresholder.
/// </summary>
/// <typeparam name="T">The element type.</typeparam>
/// <typeparam name="TKept">The method's other matrices, which are stored interleaved.</typeparam>
internal sealed class Iterates<T, TKept>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TKept : unmanaged
{
    private const int MostPowerSteps = 12;
    private const double SettledShare = 0.01;

    private readonly Problem<T> _problem;
    private readonly int _keptPerRow;
    private readonly LongBuffer<TKept> _kept;
    private readonly WorkerBlocks<T> _lowRanks;
    private readonly WorkerBlocks<T> _sparses;
    private readonly Buffer<StepSums> _chunkSums;
    private readonly Course<T> _course;
    private bool _planned;
    private bool _absorbed;
    private bool _shrunk;
    private StepSums _sums;

    public Iterates(Problem<T> problem)
    {
        _problem = problem;
        Thresholder = new(problem);
        Input = problem.Arena.Block<T>(problem.Rows, problem.Columns);
        _keptPerRow = typeof(TKept) == typeof(Nothing) ? 0 : Input.PaddedColumns / Vector<T>.Count;
        _kept = problem.Arena.ReserveLong<TKept>((long)problem.Rows * _keptPerRow);
        _lowRanks = new(Thresholder.Panels.Height, problem.Columns, problem.Arena, problem.Scheduler);
        _sparses = new(Thresholder.Panels.Height, problem.Columns, problem.Arena, problem.Scheduler);
        _chunkSums = problem.Arena.Buffer<StepSums>(Thresholder.Panels.ChunkCount);
        _course = new(problem);
    }

    [Flags]
    private enum Work
    {
        Rebuild = 1,
        Step = 2,
        Absorb = 4,
        Export = 8,
    }

    public Thresholder<T> Thresholder { get; }

    /// <summary>A.</summary>
    public Block<T> Input { get; }

    /// <summary>The iterations begun.</summary>
    public int Iteration => _course.Iteration;

    /// <summary>|M - L - S| / |M| in the last pass.</summary>
    public double Residual => Math.Sqrt(_sums.Residual) / _problem.Norm;

    /// <summary>The state after the last pass.</summary>
    public Outcome Outcome =>
        new(Residual, Thresholder.Rank, Thresholder.SvdCount, Thresholder.NuclearNorm + (_problem.Lambda * _sums.Misfit));

    /// <summary>Begins a solve with A = M and every kept matrix zero.</summary>
    public void Start()
    {
        _course.Reset();
        Thresholder.Reset();
        Rewrite(default(FromData));
        _planned = true;
    }

    /// <summary>Runs a step that needs no L, and sees it as zero.</summary>
    public StepSums Rewrite<TStep>(in TStep step)
        where TStep : struct, IEntryStep<T, TKept> => Run(step, Work.Step, default);

    /// <summary>Runs a step that sets L and S from the kept matrices, and exports them.</summary>
    public void Export<TStep>(in TStep step, SolveViews<T> views)
        where TStep : struct, IEntryStep<T, TKept> => Run(step, Work.Step | Work.Export, views);

    /// <summary>The largest singular value of A, to a percent or so.</summary>
    public double SpectralNorm()
    {
        Settle(1);
        return Value(0);
    }

    /// <summary>
    /// As <see cref="Leading"/> and <see cref="Truncate"/>, for an A unlike the last: it repeats the power step until the values settle.
    /// </summary>
    public void Settle(int count)
    {
        double before = 0;
        for (int step = 0; step < MostPowerSteps; step++)
        {
            Leading(count);
            double last = Value(count - 1);
            if (last - before <= SettledShare * last || Thresholder.Spectrum.Values.Length == _problem.Columns)
            {
                break;
            }

            before = last;
        }

        Truncate(count);
    }

    /// <summary>Finds the leading singular values of A.</summary>
    public void Leading(int count) => Factor(Cut.Leading(Math.Min(count, _problem.Columns)));

    /// <summary>A singular value, counted from 0; or zero, past those that were found.</summary>
    public double Value(int index) => index < Thresholder.Spectrum.Values.Length ? Thresholder.Spectrum.Values[index] : 0;

    /// <summary>After <see cref="Leading"/>, makes L the best approximation of A of a given rank.</summary>
    public void Truncate(int rank)
    {
        Thresholder.Replace(Thresholder.Spectrum.Values[..Math.Min(rank, Thresholder.Spectrum.Values.Length)]);
        _shrunk = false;
    }

    /// <summary>Makes L from A by shrinking its singular values.</summary>
    public void Shrink(double threshold)
    {
        Factor(Cut.At(threshold));
        Thresholder.Shrink(threshold);
        _shrunk = true;
    }

    /// <summary>Runs a step on L that does not count as an iteration.</summary>
    /// <param name="step">The step.</param>
    /// <param name="next">Where the next A will be cut. Without it, L stays at hand for another step.</param>
    public StepSums Apply<TStep>(in TStep step, Cut? next)
        where TStep : struct, IEntryStep<T, TKept>
    {
        if (next is { } cut)
        {
            Plan(cut);
        }

        return Run(step, Work.Rebuild | Work.Step | (next is null ? 0 : Work.Absorb), default);
    }

    /// <summary>Runs the step on L that completes an iteration. If that may be the last, it exports L and S as it goes.</summary>
    /// <param name="step">The step.</param>
    /// <param name="next">Where the next A will be cut.</param>
    /// <param name="methodLimit">The most iterations, unless the caller set a limit.</param>
    /// <param name="views">Where L and S go.</param>
    /// <param name="monitor">The limits.</param>
    public StepSums Iterate<TStep>(in TStep step, Cut next, int methodLimit, SolveViews<T> views, SolveMonitor monitor)
        where TStep : struct, IEntryStep<T, TKept>
    {
        _course.Begin(monitor, methodLimit);
        return _course.MayBeLast ? Run(step, Work.Rebuild | Work.Step | Work.Export, views) : Apply(step, next);
    }

    /// <summary>Reports the iteration, whose <paramref name="error"/> is held against the tolerance.</summary>
    /// <returns>The solve's report, once it is over.</returns>
    public SolveReport? Conclude(double error, SolveMonitor monitor) => _course.End(error, Outcome, monitor, canStop: _course.MayBeLast);

    /// <summary>A - L is the threshold times a subgradient of the nuclear norm, which tends to the multiplier.</summary>
    private static void KeepMultiplier(Block<T> input, Block<T> lowRank, Block<T> multiplier)
    {
        input.CopyTo(multiplier);
        for (int row = 0; row < input.Rows; row++)
        {
            VectorOps.AddScaled(multiplier.Row(row), -T.One, lowRank.Row(row));
        }
    }

    private void Plan(Cut cut)
    {
        if (cut.LeastCount > 0)
        {
            Thresholder.PlanLeading(Math.Min(cut.LeastCount, _problem.Columns));
        }
        else
        {
            Thresholder.Plan(cut.Amount);
        }

        _planned = true;
    }

    private void Factor(Cut cut)
    {
        if (!_planned)
        {
            Plan(cut);
        }

        do
        {
            if (!_absorbed)
            {
                Run(default(FromData), Work.Absorb, default);
            }

            (_planned, _absorbed) = (false, false);
        }
        while (!Thresholder.TryFactor(cut));
    }

    private StepSums Run<TStep>(in TStep step, Work work, SolveViews<T> views)
        where TStep : struct, IEntryStep<T, TKept>
    {
        _problem.Scheduler.Run(new PassJob<TStep>(this, step, work, views), _chunkSums.Length);
        _absorbed = (work & Work.Absorb) != 0;
        return _sums = StepSums.Total(_chunkSums.Span);
    }

    private StepSums RunPanel<TStep>(in TStep step, Work work, Panel panel, int worker, SolveViews<T> views)
        where TStep : struct, IEntryStep<T, TKept>
    {
        Block<T> input = panel.Of(Input), lowRank = _lowRanks[worker].Top(panel.Rows);
        if (work == Work.Absorb)
        {
            input.CopyTo(lowRank);
            Thresholder.Absorb(lowRank, panel, worker, new(panel.NextOf(Input), default));
            return default;
        }

        bool exports = (work & Work.Export) != 0;
        if ((work & Work.Rebuild) == 0)
        {
            lowRank.Clear();
        }
        else
        {
            Thresholder.Rebuild(input, lowRank, panel, worker);
        }

        if (exports && _shrunk && _problem.Options.Certify)
        {
            KeepMultiplier(input, lowRank, panel.Of(_problem.Multiplier));
        }

        Block<T> sparse = exports ? _sparses[worker].Top(panel.Rows) : default;
        Span<TKept> kept = _kept.Slice((long)panel.FirstRow * _keptPerRow, panel.Rows * _keptPerRow);
        StepSums sums = EntryKernel.Run(step, panel.Of(_problem.Data), input, kept, lowRank, sparse);
        if (exports)
        {
            _problem.Export(lowRank, panel.FirstRow, views.LowRank);
            _problem.Export(sparse, panel.FirstRow, views.Sparse);
        }
        else if ((work & Work.Absorb) != 0)
        {
            Thresholder.Absorb(lowRank, panel, worker, new(panel.NextOf(_problem.Data), panel.NextOf(Input)));
        }

        return sums;
    }

    private readonly struct FromData : IEntryStep<T, TKept>
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Apply(ref Entries<T> at, ref TKept kept)
        {
            at.A = at.M;
            if (typeof(TKept) != typeof(Nothing))
            {
                kept = default;
            }
        }
    }

    private readonly ref struct PassJob<TStep>(Iterates<T, TKept> iterates, TStep step, Work work, SolveViews<T> views) : IJob
        where TStep : struct, IEntryStep<T, TKept>
    {
        private readonly SolveViews<T> _views = views;

        public void Run(int chunk, int worker)
        {
            StepSums sums = default;
            foreach (Panel panel in iterates.Thresholder.Panels[chunk])
            {
                sums = sums.Plus(iterates.RunPanel(step, work, panel, worker, _views));
            }

            iterates._chunkSums[chunk] = sums;
        }
    }
}
