using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Iteration;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.Thresholding;

namespace RpcaCore.Solvers.Methods;

/// <summary>
/// The exact ALM of Lin, Chen and Ma: L and S alternate until they settle, and only then does the multiplier move and the
/// penalty grow. Each alternation counts as an iteration.
/// </summary>
internal sealed class Ealm<T> : Method<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostIterations = 10_000;
    private const int MostAlternations = 500;
    private const double UsualGrowth = 6;

    // L has settled when it moves by less than this, held between one and ten tolerances.
    private const double InnerTolerance = 1e-6;

    public Ealm(Iterates<T> iterates)
        : base(iterates) => iterates.Keep<Kept>();

    public override Ending Solve()
    {
        Iterates.Start();
        double threshold = Problem.FirstThreshold ?? 2 * Iterates.SpectralNorm(), growth = Problem.Options.MuGrowth ?? UsualGrowth;
        if (Problem.HasSeed)
        {
            Iterates.Seed(Each(new Alternate(Problem.Lambda * threshold)));
        }
        else
        {
            // Y starts as sign(M), scaled into both dual balls.
            Iterates.Rewrite(Each(new Signs(1)));
            Iterates.Rewrite(Each(new Signs(threshold / Math.Max(Iterates.SpectralNorm(), 1 / Problem.Lambda))));
            Iterates.Rewrite(Each(new Alternate(Problem.Lambda * threshold)));
        }

        for (int alternations = 1; ; alternations++)
        {
            Iterates.Shrink(Cut.At(threshold));
            if (Iterate(Each(new Alternate(Problem.Lambda * threshold)), Cut.At(threshold), MostIterations) is { } ending)
            {
                return ending;
            }

            if (Relative(Sums.Residual) > Problem.Tolerance && (Unrest(Sums) <= Problem.Tolerance || alternations >= MostAlternations))
            {
                double next = Math.Max(threshold / growth, 1e-16 * Problem.Norm);
                Iterates.Rewrite(Each(new MoveMultiplier(Problem.Lambda * threshold, next / threshold)));
                (threshold, alternations) = (next, 0);
            }
        }
    }

    protected override double Error(StepSums sums) => Math.Max(Relative(sums.Residual), Unrest(sums));

    private double Unrest(StepSums sums) => Relative(sums.Move) / Math.Clamp(InnerTolerance / Problem.Tolerance, 1, 10);

    private struct Kept
    {
        public Vector<T> LowRank;

        /// <summary>Y / mu.</summary>
        public Vector<T> Multiplier;
    }

    private readonly struct Signs(double size) : IEntryStep<T>
    {
        private readonly Vector<T> _size = Simd.Broadcast<T>(size);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Apply(ref Entries<T> at) => at.A = at.Kept<Kept>().Multiplier = at.Sign(at.M, _size);
    }

    /// <summary>The S step, which sums the squares of L's move.</summary>
    private readonly struct Alternate(double level) : IEntryStep<T>
    {
        private readonly Vector<T> _level = Simd.Broadcast<T>(level);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Apply(ref Entries<T> at)
        {
            ref Kept kept = ref at.Kept<Kept>();
            Vector<T> move = at.L - kept.LowRank, shifted = at.M - at.L + kept.Multiplier, clamped = at.Clamp(shifted, _level);
            at.Move += move * move;
            at.S = shifted - clamped;
            at.A = at.L + clamped;
            kept.LowRank = at.L;
        }
    }

    /// <summary>Y += mu (M - L - S), and the first S step under the next penalty.</summary>
    /// <param name="level">Lambda over the old mu.</param>
    /// <param name="carry">The old mu over the new.</param>
    private readonly struct MoveMultiplier(double level, double carry) : IEntryStep<T>
    {
        private readonly Vector<T> _level = Simd.Broadcast<T>(level), _carry = Simd.Broadcast<T>(carry);
        private readonly Alternate _first = new(level * carry);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Apply(ref Entries<T> at)
        {
            ref Kept kept = ref at.Kept<Kept>();
            at.L = kept.LowRank;
            kept.Multiplier = at.Clamp(at.M - at.L + kept.Multiplier, _level) * _carry;
            _first.Apply(ref at);
        }
    }
}
