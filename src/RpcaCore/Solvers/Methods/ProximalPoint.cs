using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Iteration;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.Thresholding;

namespace RpcaCore.Solvers.Methods;

/// <summary>
/// The accelerated proximal point method, as in Papusha, with adaptive restart. The proximal operator of the whole objective has
/// no closed form, so each iteration finds it by projected ascent on the multiplier of M - L, from where the last one ended.
/// </summary>
internal sealed class ProximalPoint<T> : Method<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostIterations = 2000;
    private const int MostAscents = 20;

    public ProximalPoint(Iterates<T> iterates)
        : base(iterates) => iterates.Keep<Kept>();

    public override Ending Solve()
    {
        double length = Problem.GivenThreshold ?? Problem.UsualThreshold;
        var ascend = Each(new Ascend(Problem.Lambda * length));
        Iterates.Start();
        if (Problem.HasSeed)
        {
            Iterates.Seed(ascend);
        }

        Iterates.Rewrite(Each(new Extrapolate(0)));
        for (int run = 1; ; run++)
        {
            bool solved = false;
            for (int ascent = 1; ascent < MostAscents && !solved; ascent++)
            {
                Iterates.Shrink(Cut.At(length));
                solved = Relative(Iterates.Advance(ascend, Cut.At(length)).Residual) <= Problem.Tolerance / 10;
            }

            Iterates.Shrink(Cut.At(length));
            if (Iterate(ascend, Cut.At(length), MostIterations) is { } ending)
            {
                return ending;
            }

            // The momentum starts afresh when the proximal step has turned against the last move.
            run = Sums.Alignment > 0 ? 1 : run;
            Iterates.Rewrite(Each(new Extrapolate((run - 1.0) / (run + 2))));
        }
    }

    protected override double Error(StepSums sums) => Relative(Math.Max(sums.Move, sums.Residual));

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
    private readonly struct Ascend(double level) : IEntryStep<T>
    {
        private readonly Vector<T> _level = Simd.Broadcast<T>(level);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Apply(ref Entries<T> at)
        {
            ref Kept kept = ref at.Kept<Kept>();
            Vector<T> raised = kept.Multiplier + (at.M - at.L), move = at.L - kept.Previous;
            kept.Multiplier = at.Clamp(raised, _level);
            kept.Latest = at.L;
            at.S = raised - kept.Multiplier;
            at.A = kept.Centre + kept.Multiplier;
            at.Move += move * move;
            at.Alignment += move * (kept.Centre - at.L);
        }
    }

    private readonly struct Extrapolate(double momentum) : IEntryStep<T>
    {
        private readonly Vector<T> _momentum = Simd.Broadcast<T>(momentum);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Apply(ref Entries<T> at)
        {
            ref Kept kept = ref at.Kept<Kept>();
            kept.Centre = kept.Latest + (_momentum * (kept.Latest - kept.Previous));
            kept.Previous = kept.Latest;
            at.A = kept.Centre + kept.Multiplier;
        }
    }
}
