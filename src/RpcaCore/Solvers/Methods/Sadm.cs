using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;
using static RpcaCore.Kernels.EntryKernel;

namespace RpcaCore;

/// <summary>
/// The symmetric alternating direction method, as in Guyon et al.: ALM with a fixed penalty, whose multiplier moves after the
/// L step as well as after the S step. Each move is halved, because whole ones stall.
/// </summary>
internal sealed class Sadm<T>(Problem<T> problem) : ISolverMethod<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostIterations = 1000;
    private const double Damping = 0.5;

    private readonly Iterates<T, Kept> _iterates = new(problem);

    public SolveReport Solve(SolveViews<T> views, SolveMonitor monitor)
    {
        double threshold = problem.GivenThreshold ?? 4 * problem.MeanMagnitude;
        _iterates.Start();
        while (true)
        {
            _iterates.Shrink(threshold);
            _iterates.Iterate(new Step(problem.Lambda * threshold), Cut.At(threshold), MostIterations, views, monitor);
            if (_iterates.Conclude(_iterates.Residual, monitor) is { } report)
            {
                return report;
            }
        }
    }

    private struct Kept
    {
        /// <summary>Y / mu.</summary>
        public Vector<T> Multiplier;
    }

    private readonly struct Step(double level) : IEntryStep<T, Kept>
    {
        private readonly Vector<T> _level = Simd.Broadcast<T>(level), _damping = Simd.Broadcast<T>(Damping);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Apply(ref Entries<T> at, ref Kept kept)
        {
            // A is M - S + Y / mu, so it gives the residual of the new L with the old S.
            Vector<T> halfway = kept.Multiplier + (_damping * (at.A - at.L - kept.Multiplier));
            at.S = Soft(at.M - at.L + halfway, _level);
            kept.Multiplier = halfway + (_damping * (at.M - at.L - at.S));
            at.A = at.M - at.S + kept.Multiplier;
        }
    }
}
