using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;
using static RpcaCore.Kernels.EntryKernel;

namespace RpcaCore;

/// <summary>
/// The exact ALM of Lin, Chen and Ma: L and S alternate until they settle, and only then does the multiplier move and the
/// penalty grow. Each alternation counts as an iteration.
/// </summary>
internal sealed class Ealm<T>(Problem<T> problem) : ISolverMethod<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostIterations = 10_000;
    private const int MostAlternations = 500;
    private const double UsualGrowth = 6;

    // L has settled when it moves by less than this, held between one and ten tolerances.
    private const double InnerTolerance = 1e-6;

    private readonly Iterates<T, Kept> _iterates = new(problem);

    public SolveReport Solve(SolveViews<T> views, SolveMonitor monitor)
    {
        _iterates.Start();
        double threshold = problem.GivenThreshold ?? 2 * _iterates.SpectralNorm(), growth = problem.Options.MuGrowth ?? UsualGrowth;

        // Y starts as sign(M), scaled into both dual balls.
        _iterates.Rewrite(new Signs(1));
        _iterates.Rewrite(new Signs(threshold / Math.Max(_iterates.SpectralNorm(), 1 / problem.Lambda)));
        _iterates.Rewrite(new Alternate(problem.Lambda * threshold));
        double slack = Math.Clamp(InnerTolerance / problem.Tolerance, 1, 10);
        for (int alternations = 1; ; alternations++)
        {
            _iterates.Shrink(threshold);
            StepSums sums = _iterates.Iterate(new Alternate(problem.Lambda * threshold), Cut.At(threshold), MostIterations, views, monitor);
            double unrest = Math.Sqrt(sums.Sum) / problem.Norm / slack, residual = _iterates.Residual;
            if (_iterates.Conclude(Math.Max(residual, unrest), monitor) is { } report)
            {
                return report;
            }

            if (residual > problem.Tolerance && (unrest <= problem.Tolerance || alternations >= MostAlternations))
            {
                double next = Math.Max(threshold / growth, 1e-16 * problem.Norm);
                _iterates.Rewrite(new MoveMultiplier(problem.Lambda * threshold, next / threshold));
                (threshold, alternations) = (next, 0);
            }
        }
    }

    private struct Kept
    {
        public Vector<T> LowRank;

        /// <summary>Y / mu.</summary>
        public Vector<T> Multiplier;
    }

    private readonly struct Signs(double size) : IEntryStep<T, Kept>
    {
        private readonly Vector<T> _size = Simd.Broadcast<T>(size);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Apply(ref Entries<T> at, ref Kept kept) => at.A = kept.Multiplier = Sign(at.M, _size);
    }

    /// <summary>The S step, which sums the squares of L's move.</summary>
    private readonly struct Alternate(double level) : IEntryStep<T, Kept>
    {
        private readonly Vector<T> _level = Simd.Broadcast<T>(level);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Apply(ref Entries<T> at, ref Kept kept)
        {
            Vector<T> move = at.L - kept.LowRank, shifted = at.M - at.L + kept.Multiplier, clamped = Clamp(shifted, _level);
            at.Sum += move * move;
            at.S = shifted - clamped;
            at.A = at.L + clamped;
            kept.LowRank = at.L;
        }
    }

    /// <summary>Y += mu (M - L - S), and the first S step under the next penalty.</summary>
    /// <param name="level">Lambda over the old mu.</param>
    /// <param name="carry">The old mu over the new.</param>
    private readonly struct MoveMultiplier(double level, double carry) : IEntryStep<T, Kept>
    {
        private readonly Vector<T> _level = Simd.Broadcast<T>(level), _carry = Simd.Broadcast<T>(carry);
        private readonly Alternate _first = new(level * carry);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Apply(ref Entries<T> at, ref Kept kept)
        {
            at.L = kept.LowRank;
            kept.Multiplier = Clamp(at.M - at.L + kept.Multiplier, _level) * _carry;
            _first.Apply(ref at, ref kept);
        }
    }
}
