using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Sweeps;

namespace RpcaCore.Solvers.Problems;

/// <summary>Counts the outliers of each line as S is exported. Too many in one line leave L undetermined there.</summary>
internal sealed class OutlierShares<T>(Problem<T> problem)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // An entry of S is an outlier beyond this many times its share of the tolerance.
    private const double Tolerances = 30;

    // Beyond this share of outliers no split is exact, and full lines are no more in doubt than the others.
    private const double MostSparseShare = 0.3;
    private const double WholeLine = 0.9;

    // One of so few rows is a good part of L.
    private const int FewRows = 128;

    // Two rows each: the outliers of every column, and its observed entries.
    private readonly ChunkSums _counts = new(problem.Sweeper, 2, Block<double>.Padded(problem.Columns));
    private readonly Block<T> _panelCounts = problem.Arena.Block<T>(2 * problem.Scheduler.Threads, problem.Columns);
    private readonly Buffer<double> _fullestRows = problem.Arena.Buffer<double>(problem.Sweeper.ChunkCount);
    private double _overall, _column, _row;

    /// <summary>The outliers of the last export.</summary>
    public double Count => _overall * problem.Observed / problem.Place.Parts;

    /// <summary>The size beyond which an entry of S is an outlier.</summary>
    public static double LevelFor(Problem<T> problem) => Tolerances * problem.Tolerance * problem.RootMeanSquare;

    /// <summary>Takes a panel of S, in the units of the problem's data.</summary>
    public void Add(Panel panel, Block<T> sparse)
    {
        Block<T> byColumn = _panelCounts.Band(2 * panel.Worker, 2);
        Span<int> outliers = stackalloc int[panel.Rows], observed = stackalloc int[panel.Rows];
        T level = T.CreateTruncating(LevelFor(problem));
        Reductions.CountBeyond(sparse, level, byColumn.Top(1), outliers);
        if (problem.HasGaps)
        {
            Reductions.CountBeyond(problem.Data.Read(panel), -T.One, byColumn.Band(1, 1), observed);
        }

        Block<double> counts = _counts.For(panel, 2);
        for (int column = 0; column < problem.Columns; column++)
        {
            counts[0, column] += double.CreateTruncating(byColumn[0, column]);
            counts[1, column] += problem.HasGaps ? double.CreateTruncating(byColumn[1, column]) : panel.Rows;
        }

        double fullest = panel.OpensChunk ? 0 : _fullestRows[panel.Chunk];
        for (int row = 0, padding = sparse.PaddedColumns - sparse.Columns; row < panel.Rows; row++)
        {
            fullest = Math.Max(fullest, outliers[row] / Math.Max(problem.HasGaps ? observed[row] - padding : problem.Columns, 1.0));
        }

        _fullestRows[panel.Chunk] = fullest;
    }

    /// <summary>
    /// Whether S is sparse but for a whole line along the longer side. What such a line's entries share costs
    /// as much in L as in S, so even the optimum says nothing about it. A much shorter line is plainly cheaper in S,
    /// and counts only as one of few.
    /// </summary>
    public bool HasWholeLine()
    {
        bool areRowsLong = 2 * problem.Columns / problem.Place.Parts > problem.Rows || problem.Rows <= FewRows;
        return _overall <= MostSparseShare && (_column >= WholeLine || (areRowsLong && _row >= WholeLine));
    }

    /// <summary>
    /// Whether S has half of the entries that some line has beyond the rank. Without an objective to prefer
    /// this L, another could then explain the line as well.
    /// </summary>
    public bool HasHalfOfALine(int rank) =>
        2 * _column > 1 - ((rank + 0.5) / problem.Rows) || 2 * _row > 1 - ((rank + 0.5) / problem.Columns);

    /// <summary>Finds the shares of outliers overall, and in the fullest column and row. Call it once after the last export.</summary>
    public void Total()
    {
        (Block<double> counts, double fullest) = (_counts.Total(2), 0);
        for (int column = 0; column < problem.Columns; column++)
        {
            fullest = Math.Max(fullest, counts[0, column] / Math.Max(counts[1, column], 1));
        }

        double row = problem.Sweeper.MaxOverProcesses(Reductions.LargestMagnitude<double>(_fullestRows.Span));
        (_overall, _column, _row) = (VectorOps.Sum(counts.Row(0)) / problem.Observed, fullest, row);
    }
}
