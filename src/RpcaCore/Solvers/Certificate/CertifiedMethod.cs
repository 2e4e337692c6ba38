using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;
using static RpcaCore.Kernels.EntryKernel;

namespace RpcaCore;

/// <summary>
/// Any method, followed by a proof of how near its L is to the convex optimum. A multiplier Y that is zero at the gaps, with spectral
/// norm at most 1 and entries at most lambda, makes its inner product with M a lower bound on every objective.
/// </summary>
/// <remarks>
/// The proof starts from the method's own multiplier. Some methods have none, and a fast-growing penalty leaves a poor one, so
/// Douglas-Rachford steps from L improve it for as long as that pays. They never change L, and the bound holds whatever they do.
/// </remarks>
internal sealed class CertifiedMethod<T>(ISolverMethod<T> method, Problem<T> problem) : ISolverMethod<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostRounds = 20;
    private const int StepsPerRound = 10;

    // The search ends after this many rounds in a row that close less than this share of the gap.
    private const int MostPoorRounds = 2;
    private const double LeastGain = 0.2;

    private readonly Iterates<T, Kept> _iterates = new(problem);
    private readonly ObjectiveBounds<T> _bounds = new(problem);

    public SolveReport Solve(SolveViews<T> views, SolveMonitor monitor)
    {
        problem.Multiplier.Clear();
        SolveReport report = method.Solve(views, monitor);

        double threshold = 4 * problem.MeanMagnitude, lower = TakeMultiplier(threshold);
        problem.Import(views.LowRank, 0, _iterates.Input);
        double upper = _bounds.Upper(_iterates.Input);
        _iterates.Rewrite(default(AddMultiplier));
        for (int round = 0, poor = 0; round < MostRounds && poor < MostPoorRounds && lower < (1 - (10 * problem.Tolerance)) * upper;
            round++)
        {
            if (!double.IsFinite(upper) || !TryImprove(threshold, monitor, out double bound))
            {
                break;
            }

            poor = bound - lower < LeastGain * (upper - lower) ? poor + 1 : 0;
            lower = Math.Max(lower, bound);
        }

        return report with { OptimalityGap = double.IsFinite(upper) ? Math.Clamp(1 - (lower / upper), 0, 1) : 1 };
    }

    /// <summary>Keeps the method's multiplier, scaled to the spectral ball and clamped to the box, and returns its bound.</summary>
    private double TakeMultiplier(double threshold)
    {
        _iterates.Start();
        problem.Multiplier.CopyTo(_iterates.Input);
        _iterates.Rewrite(new Scale(1, double.PositiveInfinity));
        double factor = Math.Min(threshold / _bounds.SpectralNorm(_iterates.Input), 1e30);
        _iterates.Rewrite(new Scale(factor, problem.Lambda * threshold));
        return _bounds.Lower(_iterates.Input);
    }

    /// <returns>False if the time ran out.</returns>
    private bool TryImprove(double threshold, SolveMonitor monitor, out double bound)
    {
        bound = 0;
        for (int step = 1; step <= StepsPerRound; step++)
        {
            if (monitor.IsOutOfTime())
            {
                return false;
            }

            _iterates.Shrink(threshold);
            _iterates.Apply(new Reflect(problem.Lambda * threshold), step < StepsPerRound ? Cut.At(threshold) : null);
        }

        _iterates.Rewrite(default(Exchange));
        bound = _bounds.Lower(_iterates.Input);
        _iterates.Rewrite(default(Exchange));
        return true;
    }

    private struct Kept
    {
        /// <summary>Y times the threshold.</summary>
        public Vector<T> Multiplier;
    }

    private readonly struct Scale(double factor, double level) : IEntryStep<T, Kept>
    {
        private readonly Vector<T> _factor = Simd.Broadcast<T>(factor), _level = Simd.Broadcast<T>(level);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Apply(ref Entries<T> at, ref Kept kept) =>
            at.A = kept.Multiplier = Clamp(at.A * _factor, _level) & Vector.Equals(at.M, at.M);
    }

    private readonly struct AddMultiplier : IEntryStep<T, Kept>
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Apply(ref Entries<T> at, ref Kept kept) => at.A += kept.Multiplier;
    }

    private readonly struct Reflect(double level) : IEntryStep<T, Kept>
    {
        private readonly Vector<T> _level = Simd.Broadcast<T>(level);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Apply(ref Entries<T> at, ref Kept kept)
        {
            kept.Multiplier = Clamp(at.M - at.L + (at.A - at.L), _level) & Vector.Equals(at.M, at.M);
            at.A = at.L + kept.Multiplier;
        }
    }

    private readonly struct Exchange : IEntryStep<T, Kept>
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Apply(ref Entries<T> at, ref Kept kept) => (at.A, kept.Multiplier) = (kept.Multiplier, at.A);
    }
}
