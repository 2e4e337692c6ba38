using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;
using static RpcaCore.Kernels.EntryKernel;

namespace RpcaCore;

/// <summary>
/// The accelerated alternating projections of Cai, Cai and Wei. M - S is projected on the tangent space at L before it is cut to
/// the rank, so the only SVD after the first is of twice as many rows as the rank.
/// </summary>
internal sealed class AccAltProj<T> : ISolverMethod<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostIterations = 200;
    private const double Decay = 0.7;

    private readonly Problem<T> _problem;
    private readonly Iterates<T, Nothing> _start;
    private readonly OutlierLevels<T, Nothing> _levels;
    private readonly TangentSpace<T> _tangent;
    private readonly Course<T> _course;

    public AccAltProj(Problem<T> problem)
    {
        (_problem, _start, _course) = (problem, new(problem), new(problem));
        _levels = new(problem, _start);
        _tangent =
            new(problem, _start.Thresholder.Panels, problem.Options.Rank is null ? RankEstimate.Most(problem.Columns) : problem.MostRank);
    }

    public SolveReport Solve(SolveViews<T> views, SolveMonitor monitor)
    {
        _course.Reset();
        _start.Start();
        double gross = _levels.Gross();
        int rank = _problem.Options.Rank is null ? RankEstimate.Of(_problem, _start, _levels, gross, monitor) : _problem.MostRank;

        _start.Rewrite(new HardStep<T, Nothing>(gross));
        _start.Settle(rank);
        _tangent.Start(_start.Input, _start.Thresholder.Spectrum, rank);
        while (true)
        {
            double falling = Math.Pow(Decay, _course.Iteration) * _tangent.Values[0];
            var step = new Step(_levels.Beta * (_tangent.NextValue + falling));
            _course.Begin(monitor, MostIterations);
            StepSums sums = _tangent.Project(step);
            double residual = Math.Sqrt(sums.Residual) / _problem.Norm, objective = _tangent.NuclearNorm + (_problem.Lambda * sums.Misfit);
            int svds = _start.Thresholder.SvdCount + _course.Iteration - 1;
            if (_course.End(residual, new(residual, _tangent.Rank, svds, objective), monitor) is { } report)
            {
                _tangent.Export(step, views);
                return report;
            }

            _tangent.Truncate();
        }
    }

    /// <summary>Projects M - L on the sparse matrices, and leaves the residual as the matrix to project on the tangent space.</summary>
    private readonly struct Step(double level) : IEntryStep<T, Nothing>
    {
        private readonly Vector<T> _level = Simd.Broadcast<T>(level);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Apply(ref Entries<T> at, ref Nothing kept)
        {
            Vector<T> misfit = at.M - at.L;
            at.S = Hard(misfit, _level);
            at.A = misfit - at.S;
        }
    }
}
