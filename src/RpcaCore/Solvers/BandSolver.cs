using System.Numerics;
using RpcaCore.Solvers.Certificate;
using RpcaCore.Solvers.Factoring;
using RpcaCore.Solvers.Iteration;
using RpcaCore.Solvers.Noise;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.Sampling;
using RpcaCore.Solvers.Sweeps;

namespace RpcaCore.Solvers;

/// <summary>
/// Solves one band of the caller's rows, which is all of them unless there are partitions: it takes the data in, tries the sampled route
/// where that applies, and otherwise runs the method and what follows it, again and again while the data was clipped too low.
/// </summary>
internal sealed class BandSolver<T> : IPanelStep<double>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Intake<T> _intake;
    private readonly InputChecks<T> _checks;
    private readonly ResultWriter<T> _writer;
    private readonly SampleAndFit<T>? _sampling;
    private readonly Method<T> _method;
    private readonly NoiseStage<T>? _noise;
    private readonly GapProof<T>? _proof;
    private readonly StoredLowRank<T>? _proved;
    private readonly WorkerBlocks<T> _zeros;

    public BandSolver(Placement place, RpcaOptions options, Resources resources)
    {
        Problem = new(place, options, resources);
        (_intake, _checks) = (new(Problem), new(Problem));
        _writer = new(Problem, _intake);
        _sampling = SampleAndFit<T>.Suits(Problem.Rows, Problem.Columns, options) ? new(Problem, _intake, _writer) : null;
        _method = MethodTable.Create<T>(new(Problem, isReserve: _sampling is not null));
        _noise = Problem.HasNoise ? new(_method) : null;
        _proof = options.Certify ? new(_method) : null;
        _proved = options.Certify ? new(Problem.Sweeper, Problem.Columns) : null;
        _zeros = Problem.Sweeper.NewPanels<T>(2 * Block<T>.Padded(Problem.Columns));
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
        if (!_intake.Load())
        {
            throw _checks.Refusal(T.IsInfinity, "is infinite. Mark it as missing, with NaN, or give it a value.");
        }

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
        Problem.Progress.Start(limits);
        SolveReport report = Problem.Norm > 0 ? SolveSampled() ?? SolveClipped() : SolveZeros();
        report = _intake.DrownsBulk ? report with { Doubts = report.Doubts | SolveDoubts.OutOfPrecision } : report;
        report = LeavesALineUndetermined(report) ? report with { Doubts = report.Doubts | SolveDoubts.NotUnique } : report;
        Report = report with
        {
            Status = report is { Status: SolveStatus.Converged, Doubts: not SolveDoubts.None } ? SolveStatus.Doubtful : report.Status,
            Iterations = Problem.Progress.Total,
            OptimalityGap = _proof is null ? null : Prove(_proof),
            Noise = report.Noise ?? Problem.Options.Noise,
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

    private bool LeavesALineUndetermined(SolveReport report) =>
        report.Status == SolveStatus.Converged && !Problem.HasNoise && Problem.Options switch
        {
            { Method: SolverMethod.AltProj or SolverMethod.AccAltProj } => _writer.Shares.HasHalfOfALine(report.Rank),
            { Method: SolverMethod.Auto or SolverMethod.Admm, Outliers: OutlierPattern.Entries } => _writer.Shares.HasWholeLine(),
            _ => false,
        };

    /// <summary>The proof spoils the iterates that L is rebuilt from, so L is kept apart first.</summary>
    private double Prove(GapProof<T> proof)
    {
        LowRank = LowRank is null ? null : _proved!.Keep(LowRank);
        return LowRank is null ? 0 : proof.Prove();
    }

    private SolveReport? SolveSampled()
    {
        LowRank = _sampling?.LowRank;
        return _sampling?.TrySolve();
    }

    private SolveReport SolveClipped()
    {
        for (int svds = 0; ; Problem.Progress.Restart())
        {
            Problem.Results = _noise is null ? _writer : null;
            SolveReport report = _method.Solve();
            Problem.Results = _writer;
            if (Problem.IsClippedTooLow)
            {
                svds += report.SvdCount;
                _intake.RaiseToFarEntries();
                continue;
            }

            report = _noise?.Refine(report) ?? report;
            LowRank = report.IsRefit ? _noise!.Refitted : _method;
            svds += report.SvdCount;
            if (report.Status != SolveStatus.Converged || _writer.ConfirmsClipping())
            {
                return report with { SvdCount = svds };
            }

            if (Problem.Progress.Total >= Problem.Progress.Limits.Iterations)
            {
                return report with { SvdCount = svds, Status = SolveStatus.IterationLimit };
            }

            _intake.Raise();
        }
    }

    private SolveReport SolveZeros()
    {
        LowRank = null;
        Problem.Sweeper.Run(this);
        return new() { Method = Problem.Options.Method, Noise = Problem.Options.EstimateNoise ? 0 : Problem.Options.Noise };
    }
}
