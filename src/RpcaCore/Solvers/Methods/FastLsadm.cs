using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;

namespace RpcaCore;

/// <summary><see cref="Lsadm{T}"/> with Nesterov's momentum on S, as in Guyon et al., which lets the smoothing fall faster.</summary>
internal sealed class FastLsadm<T>(Problem<T> problem) : ISolverMethod<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostIterations = 1000;
    private const double UsualDecay = 0.7;

    private readonly Iterates<T, Kept> _iterates = new(problem);

    public SolveReport Solve(SolveViews<T> views, SolveMonitor monitor)
    {
        _iterates.Start();
        double mu = problem.GivenThreshold ?? _iterates.SpectralNorm() / 1.25, decay = 1 / problem.Options.MuGrowth ?? UsualDecay;
        for (var momentum = new Momentum(); ; mu *= decay)
        {
            _iterates.Shrink(2 * mu);
            var step = new Step(new(problem.Lambda * mu, decay), momentum.Next());
            _iterates.Iterate(step, Cut.At(2 * mu * decay), MostIterations, views, monitor);
            if (_iterates.Conclude(_iterates.Residual, monitor) is { } report)
            {
                return report;
            }
        }
    }

    private struct Kept
    {
        public Vector<T> SmoothedSparse;
    }

    private readonly struct Step(Lsadm<T>.Step plain, double momentum) : IEntryStep<T, Kept>
    {
        private readonly Vector<T> _momentum = Simd.Broadcast<T>(momentum);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Apply(ref Entries<T> at, ref Kept kept)
        {
            Vector<T> sparse = plain.SmoothedSparse(ref at);
            plain.LineariseAt(ref at, sparse + (_momentum * (sparse - kept.SmoothedSparse)));
            kept.SmoothedSparse = sparse;
        }
    }
}
