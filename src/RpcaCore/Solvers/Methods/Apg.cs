using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Iteration;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.Thresholding;

namespace RpcaCore.Solvers.Methods;

/// <summary>
/// The accelerated proximal gradient method of Lin et al. It minimises mu times the objective plus half the squared residual,
/// with Nesterov's momentum, while mu falls to a floor.
/// </summary>
/// <remarks>
/// A gradient step from the extrapolated pair gives (M + D) / 2 for L and (M - D) / 2 for S, where D is their difference.
/// So only L - S is kept.
/// </remarks>
internal sealed class Apg<T> : Method<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostIterations = 3000;
    private const double UsualDecay = 0.9;

    public Apg(Iterates<T> iterates)
        : base(iterates) => iterates.Keep<Kept>();

    public override Ending Solve()
    {
        Iterates.Start();
        double largest = Iterates.SpectralNorm(), mu = Problem.FirstThreshold ?? 0.99 * largest;
        double floor = Math.Min(mu, Math.Min(1e-9, Problem.Tolerance / 100) * largest), decay = 1 / Problem.Options.MuGrowth ?? UsualDecay;

        if (Problem.HasSeed)
        {
            Iterates.Seed(Each(new Step(Problem.Lambda * mu / 2, 0)));
        }
        else
        {
            // With L = 0 and no momentum, a step that shrinks S to zero leaves A = M / 2.
            Iterates.Rewrite(Each(new Step(double.PositiveInfinity, 0)));
        }

        for (var momentum = new Momentum(); ;)
        {
            Iterates.Shrink(Cut.At(mu / 2));
            var step = new Step(Problem.Lambda * mu / 2, momentum.Next());
            mu = Math.Max(decay * mu, floor);
            if (Iterate(Each(step), Cut.At(mu / 2), MostIterations) is { } ending)
            {
                return ending;
            }
        }
    }

    private struct Kept
    {
        /// <summary>L - S.</summary>
        public Vector<T> Difference;
    }

    private readonly struct Step(double level, double momentum) : IEntryStep<T>
    {
        private readonly Vector<T> _level = Simd.Broadcast<T>(level), _momentum = Simd.Broadcast<T>(momentum),
            _half = Simd.Broadcast<T>(0.5);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Apply(ref Entries<T> at)
        {
            ref Kept kept = ref at.Kept<Kept>();
            at.S = at.Soft(at.M - at.A, _level);
            Vector<T> difference = at.L - at.S;
            at.A = (at.M + difference + (_momentum * (difference - kept.Difference))) * _half;
            kept.Difference = difference;
        }
    }
}
