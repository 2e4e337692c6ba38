using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Sweeps;

namespace RpcaCore.Solvers.Problems;

/// <summary>
/// How far a seed is from the data in its worst row or column. An entry of L can move only by a few times the first clamp, so a solve
/// that starts with a smaller one would leave a new row of a sliding window where the seed has it.
/// </summary>
internal sealed class SeedMisfit<T>(Problem<T> problem) : IPanelStep<double>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // A seed is only a guess, and must not overflow the squares.
    private const double MostSeedOverData = 1000;

    // Two rows: the sum of the roots of each column's misfits, and their number.
    private readonly ChunkSums _columns = new(problem.Sweeper, 2, Block<double>.Padded(problem.Columns));
    private readonly Buffer<double> _worstRows = problem.Arena.Buffer<double>(problem.Sweeper.ChunkCount);
    private readonly WorkerBlocks<T> _seeds = problem.Sweeper.NewPanels<T>();

    /// <summary>Packs a panel of the seed, in the units of the problem's data.</summary>
    public static void Import(Problem<T> problem, Panel panel, Block<T> seed)
    {
        double most = MostSeedOverData * problem.Magnitudes.Largest;
        problem.Import(problem.Caller.Seed, panel, seed);
        BlockOps.ScaleByPowerOfTwo(seed, -problem.Exponent);
        BlockOps.ReplaceNaN(seed, 0, -most, most);
    }

    /// <summary>The square of the mean root of that line's misfits, to which a few outliers add little.</summary>
    public double Measure()
    {
        _worstRows.Span.Clear();
        problem.Sweeper.Run(this);
        double worst = problem.Sweeper.MaxOverProcesses(Reductions.LargestMagnitude<double>(_worstRows.Span));
        Block<double> columns = _columns.Total(2);
        for (int column = 0; column < problem.Columns; column++)
        {
            worst = Math.Max(worst, columns[0, column] / Math.Max(columns[1, column], 1));
        }

        return worst * worst;
    }

    double IPanelStep<double>.Run(Panel panel)
    {
        (Block<T> data, Block<T> seed, Block<double> columns) = (problem.Data.Read(panel), _seeds[panel], _columns.For(panel, 2));
        Import(problem, panel, seed);
        for (int row = 0; row < panel.Rows; row++)
        {
            double roots = 0, count = 0;
            for (int column = 0; column < data.Columns; column++)
            {
                if (double.CreateTruncating(T.Sqrt(T.Abs(data[row, column] - seed[row, column]))) is >= 0 and var root)
                {
                    (roots, count) = (roots + root, count + 1);
                    (columns[0, column], columns[1, column]) = (columns[0, column] + root, columns[1, column] + 1);
                }
            }

            _worstRows[panel.Chunk] = Math.Max(_worstRows[panel.Chunk], roots / Math.Max(count, 1));
        }

        return 0;
    }
}
