using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Iteration;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.Thresholding;

namespace RpcaCore.Solvers.Methods;

/// <summary>
/// The linearised symmetric alternating direction method, as in Guyon et al. Both norms are smoothed, and each half step minimises
/// one of them plus the other's linearisation. Here the smoothing equals the step length mu, and both fall to zero.
/// </summary>
/// <remarks>
/// The smoothed L is then the mean of A and of A with its singular values shrunk by 2 mu, so the shrunk matrix is all that the
/// S step needs. That matrix and the shrunk entries are also the result: unlike the smoothed pair, they are low-rank and sparse,
/// and their residual is small only once the smoothing is.
/// </remarks>
internal sealed class Lsadm<T>(Iterates<T> iterates) : Method<T>(iterates)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostIterations = 1000;
    private const double UsualDecay = 0.85;

    public override Ending Solve()
    {
        Iterates.Start();
        double mu = Problem.FirstThreshold ?? Iterates.SpectralNorm() / 1.25, decay = 1 / Problem.Options.MuGrowth ?? UsualDecay;
        if (Problem.HasSeed)
        {
            Iterates.Seed(Each(new Step(Problem.Lambda * mu, 1)));
        }

        for (; ; mu *= decay)
        {
            Iterates.Shrink(Cut.At(2 * mu));
            if (Iterate(Each(new Step(Problem.Lambda * mu, decay)), Cut.At(2 * mu * decay), MostIterations) is { } ending)
            {
                return ending;
            }
        }
    }

    /// <param name="level">Lambda times mu.</param>
    /// <param name="decay">The next mu over this one.</param>
    internal readonly struct Step(double level, double decay) : IEntryStep<T>
    {
        private readonly Vector<T> _level = Simd.Broadcast<T>(2 * level), _nextLevel = Simd.Broadcast<T>(level * decay);
        private readonly Vector<T> _half = Simd.Broadcast<T>(0.5);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Apply(ref Entries<T> at) => LineariseAt(ref at, SmoothedSparse(ref at));

        /// <summary>The S step. Sets the shrunk entries, and returns the smoothed ones.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Vector<T> SmoothedSparse(ref Entries<T> at)
        {
            Vector<T> misfit = at.M - at.L;
            at.S = at.Soft(misfit, _level);
            return (misfit + at.S) * _half;
        }

        /// <summary>A = M - Z + mu Y, where Y is the gradient of the smoothed absolute sum at Z.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void LineariseAt(ref Entries<T> at, Vector<T> z) => at.A = at.M - at.Soft(z, _nextLevel);
    }
}
