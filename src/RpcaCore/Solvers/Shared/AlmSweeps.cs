using System.Numerics;
using RpcaCore.Kernels;

namespace RpcaCore;

/// <summary>
/// The iteration that ALM, IALM and ADMM share, with one pass over memory each: threshold the singular values of M - S + Y / mu
/// at 1 / mu, threshold the entries of M - L + Y / mu at lambda / mu, and move Y. The methods differ in how they change mu.
/// </summary>
internal sealed class AlmSweeps<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Problem<T> _problem;
    private readonly Block<T> _state;
    private readonly WorkerBlocks<T> _panels;
    private readonly WorkerBlocks<T> _spares;
    private readonly Buffer<SweepSums> _chunkSums;
    private readonly Buffer<double> _openingResiduals;
    private SweepClamp _before;
    private SweepClamp _now;
    private SweepSums _sums;
    private double _trend;
    private bool _factored;

    public AlmSweeps(Problem<T> problem)
    {
        _problem = problem;
        Thresholder = new(problem);
        _state = problem.Arena.Block<T>(problem.Rows, problem.Columns);
        _panels = new(Thresholder.Panels.Height, problem.Columns, problem.Arena, problem.Scheduler);
        _spares = new(Thresholder.Panels.Height, problem.Columns, problem.Arena, problem.Scheduler);
        _chunkSums = problem.Arena.Buffer<SweepSums>(Thresholder.Panels.ChunkCount);
        _openingResiduals = problem.Arena.Buffer<double>(Thresholder.Panels.ChunkCount);
    }

    private enum Pass
    {
        /// <summary>Only shows the thresholder the current matrix.</summary>
        Absorb,

        /// <summary>Advances with the caller's seed as L.</summary>
        Seed,

        Advance,

        /// <summary>Measures the residual that finishing would leave, on the first panel of each chunk.</summary>
        Probe,

        /// <summary>Exports L and S without advancing, so the iteration can go on if they fall short.</summary>
        Finish,
    }

    public Thresholder<T> Thresholder { get; }

    /// <summary>Whether to measure <see cref="DualResidual"/>.</summary>
    public bool TracksDual { get; init; }

    /// <summary>1 / mu for the next iteration.</summary>
    public double Threshold { get; private set; }

    /// <summary>The iterations done.</summary>
    public int Iteration { get; private set; }

    /// <summary>|M - L - S| / |M|.</summary>
    public double Residual { get; private set; }

    /// <summary>The change in S, relative to Y / mu.</summary>
    public double DualResidual => Math.Sqrt(_sums.SparseChange / Math.Max(_sums.Multiplier, double.Epsilon));

    private bool IsDetailed => TracksDual || _problem.Options.TrackObjective;

    /// <summary>Begins with S = Y = 0 and the given threshold; or, if the views have a seed, at the S step from that L.</summary>
    public void Start(Cut cut, SolveViews<T> views)
    {
        (Iteration, Residual, _trend, _before, _sums) = (0, 1, 1, default, default);
        Thresholder.Reset();
        Run(Pass.Absorb, default);

        // With a seed, the data's own spectrum only starts the block, so there is no need to reach the cut.
        Factor(views.Seed.IsEmpty ? cut : Cut.ShareOfLargest(1));
        Threshold = Math.Max(cut.Resolve(Thresholder.Spectrum.Largest), 1e-12 * _problem.MeanMagnitude);
        _factored = views.Seed.IsEmpty;
        if (!views.Seed.IsEmpty)
        {
            Thresholder.Shrink(Thresholder.Spectrum.Largest);
            Advance(Pass.Seed, 1, views);
        }
    }

    /// <summary>Does one iteration, after which mu grows by <paramref name="growth"/>.</summary>
    /// <param name="growth">The next mu over this one.</param>
    /// <param name="mayStop">Whether a residual within the tolerance is enough to stop.</param>
    /// <param name="methodLimit">The most iterations, unless the caller set a limit.</param>
    /// <param name="views">Where L and S go.</param>
    /// <param name="monitor">The limits and the listener.</param>
    /// <returns>The report, once L and S are exported.</returns>
    public SolveReport? Iterate(double growth, bool mayStop, int methodLimit, SolveViews<T> views, SolveMonitor monitor)
    {
        if (!_factored)
        {
            Factor(Cut.At(Threshold));
        }

        _factored = false;
        Thresholder.Shrink(Threshold);
        SolveStatus? status = monitor.LimitAt(++Iteration, methodLimit);
        double last = Residual;
        _now = new(_problem.Lambda * Threshold, 1);
        if (status is not null || (mayStop && IsAboutToConverge()))
        {
            Run(Pass.Finish, views);
            status = mayStop && Residual <= _problem.Tolerance ? SolveStatus.Converged : status;
        }

        if (status is null)
        {
            Advance(Pass.Advance, growth, views);
            _trend = Math.Min(Residual / Math.Max(last, double.Epsilon), 1);
        }

        double? objective = _problem.Options.TrackObjective
            ? Math.ScaleB(Thresholder.NuclearNorm + (_problem.Lambda * _sums.Misfit), _problem.Exponent)
            : null;
        (int rank, int svds) = (Thresholder.Rank, Thresholder.SvdCount);
        monitor.Report(new() { Iteration = Iteration, Residual = Residual, Rank = rank, SvdCount = svds, Objective = objective });
        return status is { } final
            ? new() { Status = final, Iterations = Iteration, Residual = Residual, Rank = rank, SvdCount = svds }
            : null;
    }

    /// <summary>Advancing overwrites what L is rebuilt from, so the last iteration must be foreseen.</summary>
    private bool IsAboutToConverge()
    {
        Panels panels = Thresholder.Panels;
        bool probeIsCheap = _problem.Rows >= 8L * panels.ChunkCount * panels.Height;
        if (!probeIsCheap || Residual * _trend * _trend > _problem.Tolerance || Residual <= _problem.Tolerance)
        {
            return Residual * _trend <= _problem.Tolerance;
        }

        double before = VectorOps.Sum(_openingResiduals.Span);
        _problem.Scheduler.Run(new PassJob(this, Pass.Probe, default), panels.ChunkCount);
        return Residual * Residual * VectorOps.Sum(_openingResiduals.Span) <= _problem.Tolerance * _problem.Tolerance * before;
    }

    private void Factor(Cut cut)
    {
        while (!Thresholder.TryFactor(cut, squares: _before == default ? _problem.Magnitudes.SquareSum : 0))
        {
            Run(Pass.Absorb, default);
        }
    }

    private void Advance(Pass pass, double growth, SolveViews<T> views)
    {
        _now = new(_problem.Lambda * Threshold, 1 / growth);
        Threshold /= growth;
        Thresholder.Plan(Threshold);
        Run(pass, views);
        _before = _now;
    }

    private void Run(Pass pass, SolveViews<T> views)
    {
        _problem.Scheduler.Run(new PassJob(this, pass, views), _chunkSums.Length);
        if (pass != Pass.Absorb)
        {
            _sums = default;
            foreach (SweepSums chunk in _chunkSums.Span)
            {
                _sums = _sums.Plus(chunk);
            }

            Residual = Math.Sqrt(_sums.Residual) / _problem.Norm;
        }
    }

    private SweepSums RunPanel(Pass pass, Panel panel, int worker, SolveViews<T> views)
    {
        Block<T> data = panel.Of(_problem.Data), state = panel.Of(_state);
        Block<T> work = _panels[worker].Top(panel.Rows), spare = _spares[worker].Top(panel.Rows);
        var ahead = new Ahead<T>(panel.NextOf(_problem.Data), panel.NextOf(_state));
        SweepSums sums = default;
        if (pass == Pass.Absorb)
        {
            bool isData = _before == default;
            if (isData && !_problem.HasGaps && Thresholder.OnlyReads)
            {
                work = data;
            }
            else
            {
                Recover(data, state, work);
            }

            Thresholder.Absorb(work, panel, worker, isData ? new(ahead.First, default) : ahead);
            return sums;
        }

        if (pass == Pass.Seed)
        {
            _problem.Import(views.Seed, panel.FirstRow, work);
            SweepKernel.CopyFinite(work, work, 1000 * _problem.Magnitudes.Largest);
        }
        else
        {
            if (Thresholder.RebuildNeedsMatrix)
            {
                Recover(data, state, spare);
            }

            Thresholder.Rebuild(spare, work, panel, worker);
        }

        if (pass == Pass.Probe)
        {
            return SweepKernel.Finish(data, state, work, spare, _before, _now, plain: !_problem.HasGaps);
        }

        if (pass == Pass.Finish)
        {
            sums = SweepKernel.Finish(data, state, work, spare, _before, _now, plain: !_problem.HasGaps && !IsDetailed);
            _problem.Export(work, panel.FirstRow, views.LowRank);
            _problem.Export(spare, panel.FirstRow, views.Sparse);
            if (_problem.Options.Certify)
            {
                SweepKernel.CopyFinite(state, panel.Of(_problem.Multiplier), _before.Level);
            }

            return sums;
        }

        sums = SweepKernel.Advance(data, state, work, _before, _now, _problem.HasGaps, IsDetailed);
        Thresholder.Absorb(work, panel, worker, ahead);
        return sums;
    }

    /// <summary>Writes the matrix that is being thresholded. Before the first sweep that is M, whatever the state holds.</summary>
    private void Recover(Block<T> data, Block<T> state, Block<T> target)
    {
        if (_before == default)
        {
            SweepKernel.CopyFinite(data, target, _problem.Magnitudes.Largest);
        }
        else
        {
            SweepKernel.Recover(data, state, target, _before);
        }
    }

    private readonly ref struct PassJob(AlmSweeps<T> sweeps, Pass pass, SolveViews<T> views) : IJob
    {
        private readonly SolveViews<T> _views = views;

        public void Run(int chunk, int worker)
        {
            SweepSums sums = default;
            foreach (Panel panel in sweeps.Thresholder.Panels[chunk])
            {
                sums = sums.Plus(sweeps.RunPanel(pass, panel, worker, _views));
                if (panel.OpensChunk && pass != Pass.Absorb)
                {
                    sweeps._openingResiduals[chunk] = sums.Residual;
                }

                if (pass == Pass.Probe)
                {
                    return;
                }
            }

            sweeps._chunkSums[chunk] = sums;
        }
    }
}
