using System.Diagnostics;
using System.Numerics;
using RpcaCore.Solvers.Certificate;
using RpcaCore.Solvers.Factoring;
using RpcaCore.Solvers.Iteration;
using RpcaCore.Solvers.Noise;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.Routes;
using RpcaCore.Solvers.Sweeps;
using RpcaCore.Solvers.Weights;

namespace RpcaCore.Solvers;

/// <summary>
/// Solves one band of the caller's rows, which is all of them unless there are partitions: it takes the data in, runs the route that the
/// options call for, again while the data was clipped too low, and reports.
/// </summary>
internal sealed class BandSolver<T> : IPanelStep<double>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Intake<T> _intake;
    private readonly InputChecks<T> _checks;
    private readonly SeedMisfit<T> _seed;
    private readonly ResultWriter<T> _writer;
    private readonly NoisyExport<T> _export;
    private readonly Method<T> _method;
    private readonly RobustSplit<T>? _robust;
    private readonly SampledRoute<T>? _sampling;
    private readonly WeightedRefit<T>? _weighted;
    private readonly ShrunkRows<T>? _shrunkRows;
    private readonly ObjectiveBounds<T>? _objective;
    private readonly GapProof<T>? _proof;
    private readonly StoredLowRank<T>? _proved;
    private readonly Verdict<T> _verdict;
    private readonly WorkerBlocks<T> _zeros;
    private TimeSpan _loading;

    public BandSolver(Placement place, RpcaOptions options, Resources resources)
    {
        Problem = new(place, options, resources);
        (_intake, _checks, _seed, _writer) = (new(Problem), new(Problem), new(Problem), new(Problem));
        _export = new(Problem, _writer);
        _verdict = new(Problem, _intake, _writer.Shares, _export);
        bool samples = SampledRoute<T>.Suits(Problem.Rows, Problem.Columns, options);
        _method = MethodTable.Create<T>(new(Problem, isReserve: samples));
        _robust = Problem.MeasuresNoise ? new(_method) : null;
        _sampling = samples ? new(Problem, _intake, _writer, _export, _robust!.Refit) : null;
        _weighted = options.Weighted ? new(Problem) : null;
        _shrunkRows = ShrunkRows<T>.Suits(options) ? new(Problem, _writer.Shares) : null;
        _objective = samples && options.TrackObjective ? new(Problem) : null;
        _proof = options.Certify ? new(_method) : null;
        _proved = options.Certify ? new(Problem.Sweeper, Problem.Columns) : null;
        _zeros = Problem.Sweeper.NewPanels<T>(2 * Block<T>.Padded(Problem.Columns));

        // With noise, the method's own S would hold that too.
        Problem.Results = Problem.HasNoise ? null : _writer;
    }

    public Problem<T> Problem { get; }

    /// <summary>The result of the last <see cref="Solve"/>.</summary>
    public SolveReport Report { get; private set; }

    /// <summary>The L of the last <see cref="Solve"/>, before it was held within any bounds; null if the data was all zeros.</summary>
    public ILowRank<T>? LowRank { get; private set; }

    public EmptyLines<T> EmptyLines => _writer.EmptyLines;

    /// <summary>Takes in and checks the data. It touches no output.</summary>
    public void Load(in CallerMatrices<T> matrices, CancellationToken cancellation)
    {
        (Problem.Caller, Problem.Sweeper.Cancellation) = (matrices, cancellation);
        long started = Stopwatch.GetTimestamp();
        if (!_intake.Load())
        {
            throw _checks.Refusal(T.IsInfinity, "is infinite. Mark it as missing, with NaN, or give it a value.");
        }

        _loading = Stopwatch.GetElapsedTime(started);
        Problem.Weights?.Measure();
        if (Problem.HasGaps && !MethodTable.IsConvexFirstOrder(Problem.Options.Method))
        {
            throw _checks.Refusal(
                T.IsNaN,
                $"is missing, and {Problem.Options.Method} cannot take gaps. Use a convex first-order solver, such as auto or ialm.");
        }

        _checks.RequireOrderedBounds();
        _intake.Condition();
    }

    public void Solve(SolveLimits limits)
    {
        (int rows, int columns) = _writer.Prepare();
        Problem.Progress.Start(limits with { Loading = _loading });
        SolveReport report = Problem.Norm > 0 ? SolveClipped() : SolveZeros();
        Report = report with
        {
            Iterations = Problem.Progress.Total,
            OptimalityGap = _proof is null ? null : Prove(_proof),
            Noise = Problem.Options.Noise ?? report.Noise,
            Gaps = Problem.Magnitudes.Gaps / Problem.Place.Parts,
            EmptyRows = Problem.Place.IsWide ? columns : rows,
            EmptyColumns = Problem.Place.IsWide ? rows : columns,
        };
    }

    double IPanelStep<double>.Run(Panel panel)
    {
        Block<T> zeros = _zeros[panel];
        zeros.Clear();
        _writer.Export(panel, zeros.Strip(0, Problem.Columns), zeros.Strip(zeros.Columns / 2, Problem.Columns));
        return 0;
    }

    /// <summary>The proof spoils the iterates that L is rebuilt from, so L is kept apart first.</summary>
    private double Prove(GapProof<T> proof)
    {
        LowRank = LowRank is null ? null : _proved!.Keep(LowRank);
        return LowRank is null ? 0 : proof.Prove();
    }

    private SolveReport SolveClipped()
    {
        for (int svds = 0; ; Problem.Progress.Restart())
        {
            Split<T> split = Weigh(SolveSampled() ?? SolveWhole());
            svds += split.Ending.Outcome.SvdCount;
            if (split.Ending.Stop == Stop.ClippedTooLow)
            {
                // A refit may have reached only a few of them.
                _intake.Raise(toFarEntries: !split.IsRefit);
                continue;
            }

            split = Export(_shrunkRows?.Mend(split) ?? split);
            Stop stop = split.Ending.Stop;
            if (stop == Stop.Converged && !Problem.Clipping.IsConfirmed())
            {
                stop = Problem.Progress.Total >= Problem.Progress.Limits.Iterations ? Stop.IterationLimit
                    : Problem.Progress.IsOutOfTime() ? Stop.TimeLimit
                    : Stop.ClippedTooLow;
            }

            if (stop != Stop.ClippedTooLow)
            {
                LowRank = split.LowRank;
                return _verdict.Of(split, stop, svds);
            }

            _intake.Raise();
        }
    }

    /// <summary>The sample's iterations are not those of the matrix, so the listener hears of one.</summary>
    private Split<T>? SolveSampled()
    {
        if (_sampling?.TrySolve() is not { } split)
        {
            return null;
        }

        Problem.Progress.BeginIteration(methodLimit: 1);
        Problem.Report(split.Ending.Outcome with { Rank = split.LowRank.Rank, Objective = _objective?.Upper(split.LowRank) ?? 0 });
        return split;
    }

    private Split<T> SolveWhole()
    {
        Problem.SeedMisfit = Problem.HasSeed ? _seed.Measure() : 0;
        return _robust?.Solve() ?? new(_method.Solve(), _method, Noise: null) { IsExported = true };
    }

    /// <summary>Goes on from a split that knew only which weights are zero.</summary>
    private Split<T> Weigh(Split<T> start)
    {
        if (!Problem.HasUnevenWeights || start.Ending.Stop is Stop.ClippedTooLow or Stop.TimeLimit)
        {
            return start;
        }

        Stop stop = _weighted!.Run(start.LowRank, Math.Max(start.Noise ?? 0, Problem.Tolerance * Problem.RootMeanSquare));
        Outcome outcome = start.Ending.Outcome with { SvdCount = start.Ending.Outcome.SvdCount + _weighted.Tests };
        SolveDoubts doubts = (_weighted.IsUnsettled ? SolveDoubts.TooFewEntries : SolveDoubts.None)
            | (_weighted.IsAmbiguous ? SolveDoubts.NotUnique : SolveDoubts.None);
        Ending ending = new(stop == Stop.Converged ? start.Ending.Stop : stop, start.Ending.Method, outcome, doubts);
        double noise = _weighted.Noise.Levels.Typical;
        bool isExact = start.Noise == 0 && noise <= Problem.ExactNoise;
        return new(ending, _weighted.LowRank, isExact ? 0 : Math.Max(noise, Problem.ExactNoise)) { Weighted = _weighted };
    }

    private Split<T> Export(Split<T> split)
    {
        if (split is { IsExported: false, Sums: null })
        {
            double noise = Problem.GivenNoise > 0 ? Problem.GivenNoise : split.Noise ?? 0;
            _export.Begin(split.LowRank.Rank, noise, split.Weighted?.Noise.Levels ?? split.Refit?.Levels, split.Weighted?.Noise);
            split = split with { Sums = _export.Run(split.LowRank) };
        }

        return split;
    }

    private SolveReport SolveZeros()
    {
        LowRank = null;
        Problem.Sweeper.Run(this);
        return new() { Method = Problem.Options.Method, Noise = _robust is null ? null : 0 };
    }
}
