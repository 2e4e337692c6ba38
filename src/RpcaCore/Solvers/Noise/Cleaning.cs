using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Factoring;
using RpcaCore.Solvers.Iteration;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.RowFitting;
using RpcaCore.Solvers.Sweeps;
using RpcaCore.Solvers.Thresholding;

namespace RpcaCore.Solvers.Noise;

/// <summary>What becomes of an entry of the data that lies beyond the cut from the fit.</summary>
internal enum CleaningMode
{
    /// <summary>A is left as it is.</summary>
    None,

    /// <summary>It is brought within the cut.</summary>
    Clamp,

    /// <summary>The fit takes its place.</summary>
    Replace,
}

/// <summary>The passes of <see cref="NoiseStage{T}"/>, each of which also counts the residuals by size.</summary>
internal sealed class Cleaning<T>(Iterates<T> iterates) : ILowRank<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Problem<T> _problem = iterates.Problem;
    private readonly SizeHistogram _sizes = new(iterates.Problem.Sweeper, iterates.Problem.Rows);
    private readonly RowRepair<T> _repair = new(iterates.Problem.Arena, iterates.Problem.Columns, iterates.Problem.Scheduler.Threads);
    private readonly WorkerBlocks<T> _lowRanks = iterates.Problem.Sweeper.NewPanels<T>(),
        _sparses = iterates.Problem.Sweeper.NewPanels<T>();

    public int Rank => iterates.Rank;

    public Block<double> RowSpace => iterates.RowSpace;

    /// <summary>A panel of the L that <see cref="Finish"/> exported.</summary>
    public Block<T> Read(Panel panel)
    {
        Block<T> lowRank = iterates.Read(panel);
        _repair.Run(_problem.Data.Read(panel), lowRank, panel.Worker);
        return lowRank;
    }

    /// <summary>Counts the residuals of an L.</summary>
    public SizeHistogram Count(IPanelSource<T> lowRank) => _sizes.Count(_problem.Data, lowRank, _problem.Magnitudes.Largest);

    /// <summary>Exports an L as it is, with its residuals beyond the cut as S.</summary>
    public StepSums Export(IPanelSource<T> lowRank, double cut) => _problem.Sweeper.Run<ExportStep, StepSums>(new(this, lowRank, cut));

    /// <summary>Cleans the data by A's fit of a rank, and has the leading values of the result sought.</summary>
    public (StepSums Sums, SizeHistogram Sizes) Advance(CleaningMode mode, int rank, double cut, int wanted) =>
        (iterates.Advance(Prepare(mode, rank, cut), Cut.Leading(wanted)), _sizes.Total());

    /// <summary>Exports A's fit of a rank, with its residuals beyond the cut as S.</summary>
    public StepSums Finish(int rank, double cut) => iterates.Finish(Prepare(CleaningMode.Replace, rank, cut));

    private Step Prepare(CleaningMode mode, int rank, double cut)
    {
        iterates.Truncate(rank);
        _repair.Prepare(iterates.Spectrum, mode == CleaningMode.Replace ? iterates.Rank : 0, _problem.Rows, cut / RowFitter<T>.Cut);
        _sizes.Clear(_problem.Magnitudes.Largest);
        return new(this, new(mode, cut));
    }

    private readonly struct Step(Cleaning<T> owner, Clean clean) : IStep<T>
    {
        public StepSums Run(Panel panel, in StepPanel<T> blocks)
        {
            owner._repair.Run(blocks.Data, blocks.LowRank, panel.Worker);
            if (owner._problem.HasBounds)
            {
                (Block<T> lower, Block<T> upper) = owner._problem.Bounds(panel);
                BlockOps.Clamp(blocks.LowRank, lower, upper);
            }

            owner._sizes.Add(blocks.Data, blocks.LowRank, panel);
            return EntryKernel.Run(clean, blocks);
        }
    }

    private readonly struct ExportStep(Cleaning<T> owner, IPanelSource<T> source, double cut) : IPanelStep<StepSums>
    {
        public StepSums Run(Panel panel)
        {
            (Block<T> lowRank, Block<T> sparse) = (owner._lowRanks[panel], owner._sparses[panel]);
            source.Read(panel).CopyTo(lowRank);
            var blocks = new StepPanel<T>(owner._problem.Data.Read(panel), lowRank, default, lowRank, sparse);
            StepSums sums = EntryKernel.Run(new Clean(CleaningMode.None, cut), blocks);
            owner._problem.Results?.Export(panel, lowRank, sparse);
            return sums;
        }
    }

    private readonly struct Clean(CleaningMode mode, double cut) : IEntryStep<T>
    {
        private readonly Vector<T> _cut = Simd.Broadcast<T>(cut), _pull = Simd.Broadcast<T>(mode == CleaningMode.Clamp ? cut : 0);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Apply(ref Entries<T> at)
        {
            at.S = at.Hard(at.M - at.L, _cut);
            Vector<T> isSound = Vector.Equals(at.S, Vector<T>.Zero) & at.Observed;
            Vector<T> next = mode == CleaningMode.None ? at.A : Vector.ConditionalSelect(isSound, at.M, at.L + at.Clamp(at.S, _pull));
            at.Move += (next - at.A) * (next - at.A);
            at.A = next;
        }
    }
}
