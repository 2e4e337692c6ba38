using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;
using static RpcaCore.Kernels.EntryKernel;

namespace RpcaCore;

/// <summary>
/// The subgradient method, as in Papusha: L moves by a / k against U V' - lambda sign(M - L), and the best L so far is the result.
/// With a bound on the rank, only the leading singular vectors are found, and L is cut to them after each move.
/// </summary>
internal sealed class Subgradient<T> : ISolverMethod<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostIterations = 5000;

    // A singular value below this share of the largest counts as zero, and has no part in U V'.
    private const double NegligibleShare = 1e-5;

    private readonly Problem<T> _problem;
    private readonly Iterates<T, Kept> _iterates;
    private readonly Course<T> _course;
    private readonly Buffer<double> _ones;

    public Subgradient(Problem<T> problem)
    {
        (_problem, _iterates, _course) = (problem, new(problem), new(problem));
        _ones = problem.Arena.Buffer<double>(problem.MostRank);
        _ones.Span.Fill(1);
    }

    public SolveReport Solve(SolveViews<T> views, SolveMonitor monitor)
    {
        double firstLength = _problem.GivenThreshold ?? _problem.Norm / Math.Sqrt(_problem.Columns);
        var best = new Outcome(0, 0, 0, _problem.Lambda * _problem.Magnitudes.AbsoluteSum);
        _course.Reset();
        _iterates.Start();
        _iterates.Rewrite(new Descend(firstLength, _problem.Lambda, isBest: true));
        while (true)
        {
            _course.Begin(monitor, MostIterations);
            _iterates.Leading(_problem.MostRank);
            int rank = Math.Min(_iterates.Thresholder.Spectrum.CountAbove(NegligibleShare * _iterates.Value(0)), _problem.MostRank);
            _iterates.Truncate(_problem.MostRank);
            _iterates.Apply(default(Keep), next: null);
            bool isBest = _iterates.Outcome.Objective < best.Objective;
            best =
                (isBest ? _iterates.Outcome with { Rank = rank } : best) with { Residual = 0, SvdCount = _iterates.Thresholder.SvdCount };

            _iterates.Thresholder.Replace(_ones.First(rank));
            double length = firstLength / (_course.Iteration + 1);
            StepSums sums = _iterates.Apply(new Descend(length, _problem.Lambda, isBest), Cut.Leading(_problem.MostRank));
            if (_course.End(length * Math.Sqrt(sums.Sum) / _problem.Norm, best, monitor) is { } report)
            {
                _iterates.Export(default(TakeBest), views);
                return report;
            }
        }
    }

    private struct Kept
    {
        public Vector<T> Current;

        public Vector<T> Best;
    }

    private readonly struct Keep : IEntryStep<T, Kept>
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Apply(ref Entries<T> at, ref Kept kept) => kept.Current = at.L;
    }

    /// <summary>Takes U V' in the place of L, and sums the squares of the subgradient.</summary>
    private readonly struct Descend(double length, double lambda, bool isBest) : IEntryStep<T, Kept>
    {
        private readonly Vector<T> _length = Simd.Broadcast<T>(length), _lambda = Simd.Broadcast<T>(lambda);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Apply(ref Entries<T> at, ref Kept kept)
        {
            Vector<T> subgradient = at.L - Sign(at.M - kept.Current, _lambda);
            at.A = kept.Current - (_length * subgradient);
            at.Sum += subgradient * subgradient;
            if (isBest)
            {
                kept.Best = kept.Current;
            }
        }
    }

    private readonly struct TakeBest : IEntryStep<T, Kept>
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Apply(ref Entries<T> at, ref Kept kept) => (at.L, at.S) = (kept.Best, at.M - kept.Best);
    }
}
