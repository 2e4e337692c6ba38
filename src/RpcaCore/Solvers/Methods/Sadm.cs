using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Iteration;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.Thresholding;

namespace RpcaCore.Solvers.Methods;

/// <summary>
/// The symmetric alternating direction method, as in Guyon et al.: ALM with a fixed penalty, whose multiplier moves after the
/// L step as well as after the S step. Each move is halved, because whole ones stall.
/// </summary>
internal sealed class Sadm<T> : Method<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostIterations = 1000;
    private const double Damping = 0.5;

    public Sadm(Iterates<T> iterates)
        : base(iterates) => iterates.Keep<Kept>();

    public override Ending Solve()
    {
        double threshold = Problem.GivenThreshold ?? Problem.UsualThreshold;
        var step = Each(new Step(Problem.Lambda * threshold));
        Iterates.Start();
        if (Problem.HasSeed)
        {
            Iterates.Seed(step);
        }

        while (true)
        {
            Iterates.Shrink(Cut.At(threshold));
            if (Iterate(step, Cut.At(threshold), MostIterations) is { } ending)
            {
                return ending;
            }
        }
    }

    private struct Kept
    {
        /// <summary>Y / mu.</summary>
        public Vector<T> Multiplier;
    }

    private readonly struct Step(double level) : IEntryStep<T>
    {
        private readonly Vector<T> _level = Simd.Broadcast<T>(level), _damping = Simd.Broadcast<T>(Damping);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Apply(ref Entries<T> at)
        {
            ref Kept kept = ref at.Kept<Kept>();
            // A is M - S + Y / mu, so it gives the residual of the new L with the old S.
            Vector<T> halfway = kept.Multiplier + (_damping * (at.A - at.L - kept.Multiplier));
            at.S = at.Soft(at.M - at.L + halfway, _level);
            kept.Multiplier = halfway + (_damping * (at.M - at.L - at.S));
            at.A = at.M - at.S + kept.Multiplier;
        }
    }
}
