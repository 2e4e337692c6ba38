using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.RowFitting;
using RpcaCore.Solvers.Sweeps;

namespace RpcaCore.Solvers.Noise;

/// <summary>
/// Fits afresh the rows that weighing cannot be trusted with. A row whose fit is wrong seems noisy, so its outliers keep their weight
/// and it never recovers; that happens where few entries support each unit of rank. Where a direction lies on few of the columns, the
/// convex start cuts its largest rows short, and what it left of them seems to be outliers, which all pull one way.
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

    // Misfits pull from this many times the typical noise. Smaller ones keep enough of their weight to be mended by it.
    private const double PullingMisfit = 6;

    // The least square of a pull that is looked into. One entry, or a few by chance, give less.
    private const double LeastPull = 1;

    private readonly Problem<T> _problem;
    private readonly RowSpace<T> _space;
    private readonly RowFitter<T>[] _fitters;
    private readonly Block<T> _loadings, _whitened, _noises, _inverses;
    private readonly WorkerBlocks<T> _signs, _pulls;
    private T _suspect, _pulling;
    private bool _areShort;

    public RowRepair(Problem<T> problem)
    {
        (_problem, Arena arena, int columns, int workers) = (problem, problem.Arena, problem.Columns, problem.Scheduler.Threads);
        _space = new(arena, columns, HighestRank);
        _fitters = [.. Enumerable.Range(0, workers).Select(_ => new RowFitter<T>(arena, columns, HighestRank))];
        (_loadings, _whitened) = (arena.Block<T>(HighestRank, columns), arena.Block<T>(workers, columns));
        (_noises, _inverses) = (arena.Block<T>(1, columns), arena.Block<T>(1, columns));
        (_signs, _pulls) = (problem.Sweeper.NewPanels<T>(), problem.Sweeper.NewPanels<T>(HighestRank));
    }

    /// <summary>Takes the last step's directions as the row space. Returns false if rows cannot be fitted to them.</summary>
    /// <param name="directions">The directions.</param>
    /// <param name="levels">The levels.</param>
    /// <param name="rows">The number of rows that both come from.</param>
    public bool Prepare(Directions<T> directions, NoiseLevels<T> levels, int rows)
    {
        if (directions.Rank is 0 or > HighestRank || _problem.Options.Complex)
        {
            return false;
        }

        for (int k = 0; k < directions.Rank; k++)
        {
            double spread = directions.Strengths[k] * levels.Scale / Math.Sqrt(rows);
            VectorOps.Convert<double, T>(directions.Kept.Row(k), spread, _loadings.Row(k));
        }

        VectorOps.Convert<double, T>(levels.Columns, levels.Scale, _noises.Row(0));
        _space.Set(_loadings.Top(directions.Rank).View, _noises.Row(0), unitFactors: true);
        _areShort = _problem.ObservedShare * _problem.Columns < EnoughEntriesForEachRank * directions.Rank;
        _suspect = T.CreateTruncating((_areShort ? LoudWhenShort : Loud) * levels.Scale);
        _pulling = T.CreateTruncating(PullingMisfit * levels.Scale);
        levels.Inverses.CopyTo(_inverses);
        return true;
    }

    /// <summary>Replaces each suspect row of <paramref name="fit"/> that the typical noise and a few outliers explain.</summary>
    /// <param name="panel">The panel.</param>
    /// <param name="data">Its M.</param>
    /// <param name="fit">Its L.</param>
    /// <param name="levels">Its rows' levels; or none, if they are not known yet.</param>
    /// <param name="testsPull">Whether to look for rows that their outliers pull away.</param>
    public void Run(Panel panel, Block<T> data, Block<T> fit, Block<T> levels, bool testsPull)
    {
        RowFitter<T> fitter = _fitters[panel.Worker];
        Span<T> whitened = _whitened.Row(panel.Worker), noises = _noises.Row(0), lostLeverages = stackalloc T[panel.Rows];
        (Block<T> signs, Block<T> pulls) = (_signs[panel], _pulls[panel].Reshape(panel.Rows, _space.Rank));
        if (testsPull)
        {
            for (int row = 0; row < data.Rows; row++)
            {
                lostLeverages[row] = NoiseKernel<T>.SignsBeyond(new(data, fit, row, _inverses), _pulling, _space.Leverage, new(signs, row));
            }

            Products.Multiply(signs, _space.Transposed, pulls);
        }

        for (int row = 0; row < data.Rows; row++)
        {
            bool isSuspect = levels.Rows > 0 && (levels[row, 0] > _suspect || (_areShort && IsVeryShort(data.Row(row))));
            if (!isSuspect && !(testsPull && IsPulledAway(data.Row(row), signs.Row(row), pulls.Row(row), lostLeverages[row], whitened)))
            {
                continue;
            }

            for (int column = 0; column < whitened.Length; column++)
            {
                whitened[column] = data[row, column] / noises[column];
            }

            // Where few columns hold the fit, a wrong one can explain the row too, though with more outliers.
            RowFit found = fitter.Fit(_space, whitened, noise: T.One);
            if (found.Explained && (isSuspect || found.Outliers < signs.Columns - signs.Row(row).Count(T.Zero)))
            {
                ReadOnlySpan<T> fitted = fitter.Regression.Fitted();
                for (int column = 0; column < whitened.Length; column++)
                {
                    fit[row, column] = fitted[column] * noises[column];
                }
            }
        }
    }

    /// <summary>Whether a row's outliers have most of its leverage, or a step along their pull would lower its absolute misfits.</summary>
    private bool IsPulledAway(ReadOnlySpan<T> row, ReadOnlySpan<T> signs, ReadOnlySpan<T> pull, T lostLeverage, Span<T> room)
    {
        if (2 * double.CreateTruncating(lostLeverage) > _space.Rank)
        {
            return true;
        }

        T gain = VectorOps.Dot(pull, pull), loss = T.Zero;
        if (double.CreateTruncating(gain) < LeastPull)
        {
            return false;
        }

        room.Clear();
        for (int k = 0; k < pull.Length; k++)
        {
            VectorOps.AddScaled(room, pull[k], _space.Basis.Row(k));
        }

        for (int column = 0; column < row.Length; column++)
        {
            loss += signs[column] == T.Zero && !T.IsNaN(row[column]) ? T.Abs(room[column]) : T.Zero;
        }

        return gain > loss;
    }

    private bool IsVeryShort(ReadOnlySpan<T> row) => row.Length - row.Count(T.NaN) < FewEntriesForEachRank * _space.Rank;
}
