using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Sweeps;

namespace RpcaCore.Solvers.Problems;

/// <summary>
/// Hands L and S to the caller: in the caller's units, with L within its bounds and NaN in a line that has no value, and with the
/// clipped entries at their full size in S. It notes whether S held each of those, which is what makes the clipping harmless.
/// </summary>
internal sealed class ResultWriter<T>(Problem<T> problem, Intake<T> intake) : IResultSink<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // An entry counts as held by S if this share of the clipping level is there, which no slack of the solve can account for.
    private const double LeastShareInSparse = 1.0 / 16;

    private readonly Transfer<T> _lowRank = new(problem.Sweeper, problem.Place), _sparse = new(problem.Sweeper, problem.Place);
    private readonly WorkerBlocks<T> _originals = problem.Sweeper.NewPanels<T>();
    private readonly ChunkSums _unconfirmed = new(problem.Sweeper, 1, 1);

    public EmptyLines<T> EmptyLines { get; } = new(problem.Sweeper, problem.Data);

    /// <summary>Those of the last export.</summary>
    public OutlierShares<T> Shares { get; } = new(problem);

    /// <summary>Looks at the loaded data, and returns the rows and columns of the tall matrix that have no value at all.</summary>
    public (int Rows, int Columns) Prepare()
    {
        (int rows, int numbers) = EmptyLines.Find(problem.HasGaps);
        return (rows, numbers / problem.Place.Parts);
    }

    public void Export(Panel panel, Block<T> lowRank, Block<T> sparse)
    {
        if (problem.HasBounds)
        {
            (Block<T> lower, Block<T> upper) = problem.Bounds(panel);
            BlockOps.Clamp(lowRank, lower, upper);
        }

        Shares.Add(panel, sparse);
        BlockOps.ScaleByPowerOfTwo(lowRank, problem.Exponent);
        BlockOps.ScaleByPowerOfTwo(sparse, problem.Exponent);
        if (intake.HasClipped)
        {
            Restore(panel, sparse);
        }

        EmptyLines.FillRows(panel, lowRank, T.NaN);
        EmptyLines.FillColumns(lowRank, T.NaN);
        _lowRank.Write(lowRank, panel, problem.Caller.LowRank);
        _sparse.Write(sparse, panel, problem.Caller.Sparse);
    }

    /// <summary>After the last export, whether S held every clipped entry with its sign.</summary>
    public bool ConfirmsClipping() => !intake.HasClipped || _unconfirmed.Total(1)[0, 0] == 0;

    private void Restore(Panel panel, Block<T> sparse)
    {
        Block<T> originals = _originals[panel], data = problem.Data.Read(panel);
        problem.Import(problem.Caller.Data, panel, originals);
        ref double unconfirmed = ref _unconfirmed.For(panel, 1)[0, 0];
        ((T low, T high), T least) = (intake.Range, T.CreateTruncating(LeastShareInSparse * intake.Level));
        for (int row = 0; row < panel.Rows; row++)
        {
            Span<T> entries = originals.Row(row);
            for (int column = 0; column < entries.Length; column++)
            {
                T entry = entries[column];
                if ((entry < low || entry > high) && !T.IsNaN(data[row, column]))
                {
                    ref T outlier = ref sparse[row, column];
                    unconfirmed += (entry > high ? outlier : -outlier) < least ? 1 : 0;
                    outlier += entry - T.Clamp(entry, low, high);
                }
            }
        }
    }
}
