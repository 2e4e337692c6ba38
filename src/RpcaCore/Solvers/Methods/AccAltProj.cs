using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Iteration;
using RpcaCore.Solvers.NonConvex;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.Sweeps;

namespace RpcaCore.Solvers.Methods;

/// <summary>
/// The accelerated alternating projections of Cai, Cai and Wei. M - S is projected on the tangent space at L before it is cut to
/// the rank, so the only SVD after the first is of twice as many rows as the rank.
/// </summary>
internal sealed class AccAltProj<T> : Method<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostIterations = 200;
    private const double Decay = 0.7;

    private readonly OutlierLevels<T> _levels;
    private readonly TangentSpace<T> _tangent;
    private readonly Identifiability<T> _identifiability;

    public AccAltProj(Iterates<T> iterates)
        : base(iterates)
    {
        (_levels, _identifiability) = (new(iterates), new(Problem));
        _tangent = new(Problem, Problem.Options.Rank is null ? RankEstimate.Most(Problem.Columns) : Problem.MostRank);
    }

    public override int Rank => _tangent.Rank;

    public override Block<double> RowSpace => _tangent.Vectors.Top(Rank);

    public override Ending Solve()
    {
        Iterates.Start();
        double gross = _levels.Gross();
        int rank = Problem.Options.Rank is null ? RankEstimate.Of(Iterates, _levels, gross) : Problem.MostRank;

        Iterates.Rewrite(HardStep<T>.At(gross));
        Iterates.Settle(rank);
        _tangent.Start(Iterates.Input, Iterates.Spectrum, rank);
        while (true)
        {
            double falling = Math.Pow(Decay, Iteration) * _tangent.Values[0];
            var step = new Step(_levels.Beta * (_tangent.NextValue + falling));
            Problem.Progress.BeginIteration(MostIterations);
            StepSums sums = _tangent.Project(step);
            double residual = Relative(sums.Residual), objective = _tangent.NuclearNorm + (Problem.Lambda * sums.Misfit);
            var outcome = new Outcome(residual, _tangent.Rank, Iterates.SvdCount + Iteration - 1, objective);
            if (Problem.EndIteration(outcome, residual <= Problem.Tolerance) is { } ending)
            {
                _tangent.Export(step);
                return _identifiability.Judge(ending, RowSpace);
            }

            _tangent.Truncate();
        }
    }

    public override Block<T> Read(Panel panel) => _tangent.Read(panel);

    /// <summary>Projects M - L on the sparse matrices, and leaves the residual as the matrix to project on the tangent space.</summary>
    private readonly struct Step(double level) : IEntryStep<T>
    {
        private readonly Vector<T> _level = Simd.Broadcast<T>(level);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Apply(ref Entries<T> at)
        {
            Vector<T> misfit = at.M - at.L;
            at.S = at.Hard(misfit, _level);
            at.A = misfit - at.S;
        }
    }
}
