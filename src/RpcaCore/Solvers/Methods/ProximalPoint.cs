using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;
using static RpcaCore.Kernels.EntryKernel;

namespace RpcaCore;

/// <summary>
/// The accelerated proximal point method, as in Papusha, with adaptive restart. The proximal operator of the whole objective has
/// no closed form, so each iteration finds it by projected ascent on the multiplier of M - L, from where the last one ended.
/// </summary>
internal sealed class ProximalPoint<T>(Problem<T> problem) : ISolverMethod<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostIterations = 2000;
    private const int MostAscents = 20;

    private readonly Iterates<T, Kept> _iterates = new(problem);

    public SolveReport Solve(SolveViews<T> views, SolveMonitor monitor)
    {
        double length = problem.GivenThreshold ?? 4 * problem.MeanMagnitude;
        var ascend = new Ascend(problem.Lambda * length);
        _iterates.Start();
        _iterates.Rewrite(new Extrapolate(0));
        for (int run = 1; ; run++)
        {
            bool solved = false;
            for (int ascent = 1; ascent < MostAscents && !solved; ascent++)
            {
                _iterates.Shrink(length);
                _iterates.Apply(ascend, Cut.At(length));
                solved = _iterates.Residual <= problem.Tolerance / 10;
            }

            _iterates.Shrink(length);
            StepSums sums = _iterates.Iterate(ascend, Cut.At(length), MostIterations, views, monitor);
            if (_iterates.Conclude(Math.Max(Math.Sqrt(sums.Sum) / problem.Norm, _iterates.Residual), monitor) is { } report)
            {
                return report;
            }

            // The momentum starts afresh when the proximal step has turned against the last move.
            run = sums.OtherSum > 0 ? 1 : run;
            _iterates.Rewrite(new Extrapolate((run - 1.0) / (run + 2)));
        }
    }

    private struct Kept
    {
        /// <summary>The point whose proximal operator is sought.</summary>
        public Vector<T> Centre;

        /// <summary>The multiplier times the step length.</summary>
        public Vector<T> Multiplier;

        public Vector<T> Latest;

        /// <summary>L as the iteration before left it.</summary>
        public Vector<T> Previous;
    }

    /// <summary>Sums the squares of L's move, and the move's product with the way back to the centre.</summary>
    private readonly struct Ascend(double level) : IEntryStep<T, Kept>
    {
        private readonly Vector<T> _level = Simd.Broadcast<T>(level);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Apply(ref Entries<T> at, ref Kept kept)
        {
            Vector<T> raised = kept.Multiplier + (at.M - at.L), move = at.L - kept.Previous;
            kept.Multiplier = Clamp(raised, _level);
            kept.Latest = at.L;
            at.S = raised - kept.Multiplier;
            at.A = kept.Centre + kept.Multiplier;
            at.Sum += move * move;
            at.OtherSum += move * (kept.Centre - at.L);
        }
    }

    private readonly struct Extrapolate(double momentum) : IEntryStep<T, Kept>
    {
        private readonly Vector<T> _momentum = Simd.Broadcast<T>(momentum);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Apply(ref Entries<T> at, ref Kept kept)
        {
            kept.Centre = kept.Latest + (_momentum * (kept.Latest - kept.Previous));
            kept.Previous = kept.Latest;
            at.A = kept.Centre + kept.Multiplier;
        }
    }
}
