using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.RowFitting;
using RpcaCore.Solvers.Sweeps;

namespace RpcaCore.Solvers.Weights;

/// <summary>What a review sums over the rows.</summary>
/// <param name="Mended">The rows that got another fit.</param>
/// <param name="Variance">Their <see cref="Explained.Variance"/>.</param>
/// <param name="Ambiguity">Their <see cref="Explained.Ambiguity"/>.</param>
internal readonly record struct ReviewSums(double Mended, double Variance, double Ambiguity);

/// <summary>
/// Gives each row of a weighted fit its likeliest outliers. Weighing by the misfit cannot: where a row has few precise entries, the fit
/// passes through an outlier among them, which then has no misfit, and the sound entries are blamed.
/// </summary>
internal sealed class RowReview<T> : IPanelStep<ReviewSums>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>A review costs the square of the rank for each entry, so a higher rank goes without.</summary>
    public const int HighestRank = 64;

    // Of an entry's size. The leverage of a more precise entry would be lost in round-off.
    private const double LeastNoise = 1e-6;

    // Of the typical noise. A wrong fit makes its row seem louder.
    private const double MostLevel = 1.3;

    private readonly Problem<T> _problem;
    private readonly WeightedNoise<T> _noise;
    private readonly AlternatingFit<T> _fit;
    private readonly (RowSpace<double> Space, Explanations Explanations, Block<double> Lines)[] _workers;
    private readonly Buffer<double> _sizes;

    public RowReview(Problem<T> problem, WeightedNoise<T> noise, AlternatingFit<T> fit, int mostRank)
    {
        (_problem, _noise, _fit, Arena arena, int columns) = (problem, noise, fit, problem.Arena, problem.Columns);
        (int rank, _sizes) = (Math.Min(mostRank, HighestRank), arena.Buffer<double>(columns));
        _workers =
        [
            .. Enumerable.Range(0, problem.Scheduler.Threads).Select(_ =>
                (new RowSpace<double>(arena, columns, rank), new Explanations(arena, columns, rank), arena.Block<double>(3, columns))),
        ];
    }

    public ReviewSums Run()
    {
        if (_fit.LowRank.Rank is 0 or > HighestRank)
        {
            return default;
        }

        Block<double> loadings = _fit.LowRank.RowSpace;
        for (int column = 0; column < loadings.Columns; column++)
        {
            double squares = 0;
            for (int index = 0; index < loadings.Rows; index++)
            {
                squares += loadings[index, column] * loadings[index, column];
            }

            _sizes[column] = Math.Sqrt(squares + double.Epsilon);
        }

        return _problem.Sweeper.Run<RowReview<T>, ReviewSums>(this);
    }

    ReviewSums IPanelStep<ReviewSums>.Run(Panel panel)
    {
        (Block<T> data, Block<T> lowRank) = (_problem.Data.Read(panel), _fit.LowRank.Read(panel));
        (Block<T> inverses, Block<T> levels) = (_noise.Inverses(panel, _noise.Floor), _noise.Levels.Rows(panel));
        (Block<T> coefficients, ReviewSums sums) = (_fit.LowRank.Coefficients(panel), default);
        (RowSpace<double> space, Explanations explanations, Block<double> lines) = _workers[panel.Worker];
        Span<double> noises = lines.Row(0), readings = lines.Row(1), misfits = lines.Row(2);
        for (int row = 0; row < panel.Rows; row++)
        {
            if (!data.Row(row).ContainsAnyExcept(T.NaN))
            {
                continue;
            }

            // The unit is the spread of the row's coefficients.
            Span<T> own = coefficients.Row(row);
            double variance = Math.Max(_fit.RowVariance, double.CreateTruncating(VectorOps.Dot<T>(own, own)) / own.Length);
            double spread = Math.Sqrt(variance), level = Math.Min(double.CreateTruncating(levels[row, 0]), MostLevel * _noise.Levels.Scale);
            for (int column = 0; column < noises.Length; column++)
            {
                double value = double.CreateTruncating(data[row, column]), size = _sizes[column];
                double noise = level / (spread * double.CreateTruncating(inverses[row, column]));
                noises[column] = double.IsNaN(value) ? size : Math.Max(noise, LeastNoise * size);
                double inverse = 1 / (spread * noises[column]);
                (readings[column], misfits[column]) = (value * inverse, (value - double.CreateTruncating(lowRank[row, column])) * inverse);
            }

            space.Set(_fit.LowRank.RowSpace.View, noises, unitFactors: true);
            (bool isBetter, double squares, double ambiguity) = explanations.Search(space, readings, misfits, noises);
            if (isBetter)
            {
                VectorOps.Convert<double, T>(explanations.Factors, spread, own);
            }

            sums = new(sums.Mended + (isBetter ? 1 : 0), sums.Variance + (squares * variance), sums.Ambiguity + (ambiguity * variance));
        }

        return sums;
    }
}
