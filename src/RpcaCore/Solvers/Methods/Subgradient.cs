using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Iteration;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.Sweeps;
using RpcaCore.Solvers.Thresholding;

namespace RpcaCore.Solvers.Methods;

/// <summary>
/// The subgradient method, as in Papusha: L moves by a / k against U V' - lambda sign(M - L), and the best L so far is the result.
/// With a bound on the rank, only the leading singular vectors are found, and L is cut to them after each move.
/// </summary>
internal sealed class Subgradient<T> : Method<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostIterations = 5000;

    // A singular value below this share of the largest counts as zero, and has no part in U V'.
    private const double NegligibleShare = 1e-5;

    private readonly Buffer<double> _ones;
    private int _rank;

    public Subgradient(Iterates<T> iterates)
        : base(iterates)
    {
        iterates.Keep<Kept>();
        _ones = Problem.Arena.Buffer<double>(Problem.MostRank);
        _ones.Span.Fill(1);
    }

    public override int Rank => _rank;

    public override Block<double> RowSpace => default;

    public override Ending Solve()
    {
        double firstLength = Problem.GivenThreshold ?? Problem.Norm / Math.Sqrt(Problem.Columns);
        var best = new Outcome(0, 0, 0, Problem.Lambda * Problem.Magnitudes.AbsoluteSum);
        Iterates.Start();
        _ = Problem.HasSeed ? Iterates.Seed(Each(default(Keep))) : Iterates.Rewrite(Each(new Descend(firstLength, Problem.Lambda, true)));
        while (true)
        {
            Problem.Progress.BeginIteration(MostIterations);
            Iterates.Leading(Problem.MostRank);
            int rank = Math.Min(Iterates.Spectrum.CountAbove(NegligibleShare * Iterates.Value(0)), Problem.MostRank);
            Iterates.Truncate(Problem.MostRank);
            Outcome outcome = OutcomeOf(Iterates.Advance(Each(default(Keep)), next: null));
            bool isBest = outcome.Objective < best.Objective;
            best = (isBest ? outcome with { Rank = rank } : best) with { Residual = 0, SvdCount = Iterates.SvdCount };

            Iterates.Replace(_ones.First(rank));
            double length = firstLength / (Iteration + 1);
            StepSums sums = Iterates.Advance(Each(new Descend(length, Problem.Lambda, isBest)), Cut.Leading(Problem.MostRank));
            if (Problem.EndIteration(best, length * Relative(sums.Move) <= Problem.Tolerance) is { } ending)
            {
                Iterates.Leading(1);
                Iterates.Truncate(0);
                Iterates.Finish(Each(default(TakeBest)));
                _rank = best.Rank;
                return ending;
            }
        }
    }

    public override Block<T> Read(Panel panel)
    {
        StepPanel<T> blocks = Iterates.Inspect(panel);
        EntryKernel.Run(default(TakeBest), blocks);
        return blocks.LowRank;
    }

    private struct Kept
    {
        public Vector<T> Current;

        public Vector<T> Best;
    }

    private readonly struct Keep : IEntryStep<T>
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Apply(ref Entries<T> at) => at.Kept<Kept>().Current = at.L;
    }

    /// <summary>Takes U V' in the place of L, and sums the squares of the subgradient.</summary>
    private readonly struct Descend(double length, double lambda, bool isBest) : IEntryStep<T>
    {
        private readonly Vector<T> _length = Simd.Broadcast<T>(length), _lambda = Simd.Broadcast<T>(lambda);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Apply(ref Entries<T> at)
        {
            ref Kept kept = ref at.Kept<Kept>();
            Vector<T> subgradient = at.L - at.Sign(at.M - kept.Current, _lambda);
            at.A = kept.Current - (_length * subgradient);
            at.Move += subgradient * subgradient;
            if (isBest)
            {
                kept.Best = kept.Current;
            }
        }
    }

    private readonly struct TakeBest : IEntryStep<T>
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Apply(ref Entries<T> at) => (at.L, at.S) = (at.Kept<Kept>().Best, at.M - at.Kept<Kept>().Best);
    }
}
