using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Sweeps;

namespace RpcaCore.Solvers.Problems;

/// <summary>
/// Hands L and S to the caller: in the caller's units, with L within its bounds and NaN in a line that has no value, and with the
/// clipped entries at their full size in S.
/// </summary>
internal sealed class ResultWriter<T>(Problem<T> problem) : IResultSink<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Transfer<T> _lowRank = new(problem.Sweeper, problem.Place), _sparse = new(problem.Sweeper, problem.Place);
    private readonly WorkerBlocks<T> _originals = problem.Sweeper.NewPanels<T>();

    public EmptyLines<T> EmptyLines { get; } = new(problem.Sweeper, problem.Data);

    /// <summary>Those of the last export.</summary>
    public OutlierShares<T> Shares { get; } = new(problem);

    /// <summary>Looks at the loaded data, and returns the rows and columns of the tall matrix that have no value at all.</summary>
    public (int Rows, int Columns) Prepare()
    {
        (int rows, int numbers) = EmptyLines.Find(problem.HasGaps);
        problem.EmptyColumns = numbers;
        return (rows, numbers / problem.Place.Parts);
    }

    public void Export(Panel panel, Block<T> lowRank, Block<T> sparse)
    {
        Bound(panel, lowRank);
        Shares.Add(panel, sparse);
        Write(panel, lowRank, sparse);
    }

    /// <summary>Holds a panel of L within its bounds, if it has any.</summary>
    public void Bound(Panel panel, Block<T> lowRank)
    {
        if (problem.HasBounds)
        {
            (Block<T> lower, Block<T> upper) = problem.Bounds(panel);
            BlockOps.Clamp(lowRank, lower, upper);
        }
    }

    /// <summary>Takes a panel of a bounded L and of S, and spoils both.</summary>
    public void Write(Panel panel, Block<T> lowRank, Block<T> sparse)
    {
        BlockOps.ScaleByPowerOfTwo(lowRank, problem.Exponent);
        BlockOps.ScaleByPowerOfTwo(sparse, problem.Exponent);
        if (problem.Clipping.HasClipped)
        {
            problem.Import(problem.Caller.Data, panel, _originals[panel]);
            problem.Clipping.Restore(panel, _originals[panel], problem.Data.Read(panel), sparse);
        }

        EmptyLines.FillRows(panel, lowRank, T.NaN);
        EmptyLines.FillColumns(lowRank, T.NaN);
        _lowRank.Write(lowRank, panel, problem.Caller.LowRank);
        _sparse.Write(sparse, panel, problem.Caller.Sparse);
    }
}
