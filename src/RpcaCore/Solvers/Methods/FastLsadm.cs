using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Iteration;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.Thresholding;

namespace RpcaCore.Solvers.Methods;

/// <summary><see cref="Lsadm{T}"/> with Nesterov's momentum on S, as in Guyon et al., which lets the smoothing fall faster.</summary>
internal sealed class FastLsadm<T> : Method<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostIterations = 1000;
    private const double UsualDecay = 0.7;

    public FastLsadm(Iterates<T> iterates)
        : base(iterates) => iterates.Keep<Kept>();

    public override Ending Solve()
    {
        Iterates.Start();
        double mu = Problem.FirstThreshold ?? Iterates.SpectralNorm() / 1.25, decay = 1 / Problem.Options.MuGrowth ?? UsualDecay;
        if (Problem.HasSeed)
        {
            Iterates.Seed(Each(new Step(new(Problem.Lambda * mu, 1), 0)));
        }

        for (var momentum = new Momentum(); ; mu *= decay)
        {
            Iterates.Shrink(Cut.At(2 * mu));
            var step = new Step(new(Problem.Lambda * mu, decay), momentum.Next());
            if (Iterate(Each(step), Cut.At(2 * mu * decay), MostIterations) is { } ending)
            {
                return ending;
            }
        }
    }

    private struct Kept
    {
        public Vector<T> SmoothedSparse;
    }

    private readonly struct Step(Lsadm<T>.Step plain, double momentum) : IEntryStep<T>
    {
        private readonly Vector<T> _momentum = Simd.Broadcast<T>(momentum);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Apply(ref Entries<T> at)
        {
            ref Kept kept = ref at.Kept<Kept>();
            Vector<T> sparse = plain.SmoothedSparse(ref at);
            plain.LineariseAt(ref at, sparse + (_momentum * (sparse - kept.SmoothedSparse)));
            kept.SmoothedSparse = sparse;
        }
    }
}
