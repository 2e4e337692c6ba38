using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.RowFitting;
using RpcaCore.Solvers.Sweeps;

namespace RpcaCore.Solvers.Noise;

/// <summary>
/// Fits afresh the rows that weighing cannot be trusted with. A row whose fit is wrong seems noisy, so its outliers keep their weight
/// and it never recovers; that happens where few entries support each unit of rank.
/// </summary>
internal sealed class RowRepair<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>With fewer entries than this for each unit of rank, a fit can pass through an outlier and leave no trace of it.</summary>
    public const int FewEntriesForEachRank = 4;

    // A row fit costs the square of the rank for each entry, and a matrix with room for a higher rank has long rows.
    private const int HighestRank = 16;
    private const int EnoughEntriesForEachRank = 16;

    // How many times the typical noise makes a short row suspect, and any row.
    private const double LoudWhenShort = 1.7;
    private const double Loud = 10;

    private readonly Problem<T> _problem;
    private readonly RowSpace<T> _space;
    private readonly RowFitter<T>[] _fitters;
    private readonly Block<T> _loadings, _whitened, _noises;
    private T _suspect;
    private bool _areShort;

    public RowRepair(Problem<T> problem)
    {
        (_problem, Arena arena, int columns, int workers) = (problem, problem.Arena, problem.Columns, problem.Scheduler.Threads);
        _space = new(arena, columns, HighestRank);
        _fitters = [.. Enumerable.Range(0, workers).Select(_ => new RowFitter<T>(arena, columns, HighestRank))];
        (_loadings, _whitened) = (arena.Block<T>(HighestRank, columns), arena.Block<T>(workers, columns));
        _noises = arena.Block<T>(1, columns);
    }

    /// <summary>Takes the last step's directions as the row space. Returns false if rows cannot be fitted to them.</summary>
    public bool Prepare(Directions<T> directions, NoiseLevels<T> levels)
    {
        if (directions.Rank is 0 or > HighestRank || _problem.Options.Complex)
        {
            return false;
        }

        for (int k = 0; k < directions.Rank; k++)
        {
            double spread = directions.Strengths[k] * levels.Scale / Math.Sqrt(_problem.Rows);
            VectorOps.Convert<double, T>(directions.Kept.Row(k), spread, _loadings.Row(k));
        }

        VectorOps.Convert<double, T>(levels.Columns, levels.Scale, _noises.Row(0));
        _space.Set(_loadings.Top(directions.Rank).View, _noises.Row(0), unitFactors: true);
        _areShort = _problem.ObservedShare * _problem.Columns < EnoughEntriesForEachRank * directions.Rank;
        _suspect = T.CreateTruncating((_areShort ? LoudWhenShort : Loud) * levels.Scale);
        return true;
    }

    /// <summary>Replaces each suspect row of <paramref name="fit"/> that the typical noise and a few outliers explain.</summary>
    public void Run(Panel panel, Block<T> data, Block<T> fit, Block<T> levels)
    {
        RowFitter<T> fitter = _fitters[panel.Worker];
        Span<T> whitened = _whitened.Row(panel.Worker), noises = _noises.Row(0);
        for (int row = 0; row < data.Rows; row++)
        {
            if (levels[row, 0] <= _suspect && !(_areShort && IsVeryShort(data.Row(row))))
            {
                continue;
            }

            for (int column = 0; column < whitened.Length; column++)
            {
                whitened[column] = data[row, column] / noises[column];
            }

            if (fitter.Fit(_space, whitened, noise: T.One).Explained)
            {
                ReadOnlySpan<T> fitted = fitter.Regression.Fitted();
                for (int column = 0; column < whitened.Length; column++)
                {
                    fit[row, column] = fitted[column] * noises[column];
                }
            }
        }
    }

    private bool IsVeryShort(ReadOnlySpan<T> row) => row.Length - row.Count(T.NaN) < FewEntriesForEachRank * _space.Rank;
}
