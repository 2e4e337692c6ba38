using System.Numerics;
using RpcaCore.Factorizations;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Factoring;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.Sweeps;
using RpcaCore.Solvers.Weights;

namespace RpcaCore.Solvers.Routes;

/// <summary>
/// A convex L whose shrunk rows are fitted again, for data whose gaps gather in some rows, as at the rim of aligned pictures. No one
/// lambda suits such data: a row with few sound values cannot pay for its part of L, and the optimum pulls it toward zero. With the row
/// space and the singular values fixed, each row is a small convex problem, which is solved here with a lambda of its own, and with the
/// leading direction free of charge. The weak directions keep their price, which is what keeps objects out of L.
/// </summary>
internal sealed class ShrunkRows<T> : ILowRank<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // What shrinkage takes from a row lies nearly all in the leading directions. It keeps its part in the others.
    private const int MostDirections = 8;

    // A row with few values can follow an outlier. So no coefficient may grow beyond these multiples of its usual size, in the leading
    // direction and in the others, plus a share of the leading one's that is too small to matter.
    private const double MostLeading = 5, MostOther = 3.5, SmallShare = 0.03;

    private const int Steps = 12;
    private const double LoadingsOfFit = 10;

    // The gaps have gathered if their counts by row vary this many times as much as by chance, and so many standard errors more.
    private const double LeastDispersion = 1.25, StandardErrors = 5;

    private readonly Problem<T> _problem;
    private readonly OutlierShares<T> _shares;
    private readonly WorkerBlocks<T> _lowRanks;
    private readonly ChunkSums _squares;

    // A row for each column of the data: its entries in the directions, and their products in pairs.
    private readonly Block<double> _directions, _pairs;
    private readonly Block<double> _grams;

    // What half the square of each coefficient adds to the nuclear norm, which is the inverse of its singular value; and its usual size.
    private readonly Buffer<double> _prices, _spreads;
    private ILowRank<T>? _convex;
    private int _width;
    private double _leastMisfit;

    public ShrunkRows(Problem<T> problem, OutlierShares<T> shares)
    {
        (_problem, _shares, Arena arena, int columns) = (problem, shares, problem.Arena, problem.Columns);
        (_lowRanks, _squares) = (problem.Sweeper.NewPanels<T>(), new(problem.Sweeper, 1, Block<double>.Padded(MostDirections)));
        _directions = arena.Reserve<double>(columns, MostDirections);
        _pairs = arena.Reserve<double>(columns, NormalEquations.Pairs(MostDirections));
        _grams = arena.Block<double>(problem.Scheduler.Threads * MostDirections, MostDirections);
        (_prices, _spreads) = (arena.Buffer<double>(MostDirections), arena.Buffer<double>(MostDirections));
    }

    public int Rank => _convex!.Rank;

    public Block<double> RowSpace => _convex!.RowSpace;

    public static bool Suits(RpcaOptions options) =>
        options is { IsDefaultRoute: true, Complex: false, Outliers: OutlierPattern.Entries, FitsOwnRows: false };

    /// <summary>The split itself, unless its L is a convex one and the gaps have gathered.</summary>
    public Split<T> Mend(Split<T> split)
    {
        if (!_problem.HasGaps || _problem.HasBounds || split is not { IsRefit: false, Ending.Stop: Stop.Converged, LowRank.Rank: > 0 }
            || !HaveGapsGathered())
        {
            return split;
        }

        if (_problem.Progress.SpareSteps(LoadingsOfFit) < 1)
        {
            return split with { Ending = split.Ending with { Stop = Stop.TimeLimit } };
        }

        (_convex, _width) = (split.LowRank, Math.Min(split.LowRank.Rank, MostDirections));
        _leastMisfit = Math.Max((split.Noise ?? 0) / 2, Math.Max(_problem.Tolerance * _problem.RootMeanSquare, _problem.ExactNoise));
        Packing.Copy<double>(RowSpace.Top(_width).View.Transpose(), _directions.Strip(0, _width).View);
        for (int column = 0; column < _problem.Columns; column++)
        {
            NormalEquations.Multiply(Direction(column), _pairs.Row(column));
        }

        _problem.Sweeper.Run(new SquaresStep(this));
        Span<double> squares = _squares.Total(1).Row(0)[.._width];
        for (int index = 0; index < _width; index++)
        {
            _prices[index] = index == 0 ? 0 : 1 / Math.Max(Math.Sqrt(squares[index]), _leastMisfit);
            _spreads[index] = Math.Sqrt(squares[index] / _problem.Rows);
        }

        Ending ending = split.Ending with { Doubts = split.Ending.Doubts | DoubtsOfExport(split) };
        return split with { Ending = ending, LowRank = this, IsExported = false, Sums = null };
    }

    public Block<T> Read(Panel panel)
    {
        (Block<T> data, Block<T> lowRank) = (_problem.Data.Read(panel), _lowRanks[panel]);
        _convex!.Read(panel).CopyTo(lowRank);
        for (int row = 0; row < panel.Rows; row++)
        {
            int observed = Observed(data.Row(row));
            double share = (double)observed / (_problem.Columns - _problem.EmptyColumns);
            if (observed > 0 && (share < RobustSplit<T>.LeastObservedForConvex || IsOffCenter(data.Row(row), lowRank.Row(row))))
            {
                // This lambda gives the row the pull of a whole one.
                Block<double> gram = _grams.Band(panel.Worker * MostDirections, _width).Strip(0, _width);
                Fit(data.Row(row), lowRank.Row(row), _problem.Lambda / share, observed, gram);
            }
        }

        return lowRank;
    }

    private static int Observed(ReadOnlySpan<T> row) => row.Length - row.Count(T.NaN);

    private Span<double> Direction(int column) => _directions.Row(column)[.._width];

    /// <summary>A line that the optimum left wholly in S stays in doubt, although a new fit may pass through some of its values.</summary>
    private SolveDoubts DoubtsOfExport(Split<T> split)
    {
        if (!split.IsExported)
        {
            return SolveDoubts.None;
        }

        _shares.Total();
        return _shares.HasWholeLine() ? SolveDoubts.NotUnique : SolveDoubts.None;
    }

    private bool HaveGapsGathered()
    {
        (double rows, double gaps, double squares) = _problem.Sweeper.Run<GapStep, GapSums>(new(_problem));
        double mean = gaps / rows, byChance = mean * (1 - (mean / (_problem.Columns - _problem.EmptyColumns)));
        return (squares / rows) - (mean * mean) > byChance * (LeastDispersion + (StandardErrors * Math.Sqrt((2 / rows) + (1 / gaps))));
    }

    /// <summary>Whether the median of a row along the leading direction is further from its fit than the noise.</summary>
    private bool IsOffCenter(ReadOnlySpan<T> data, ReadOnlySpan<T> lowRank)
    {
        ReadOnlySpan<double> leading = RowSpace.Row(0);
        double pull = 0, hold = 0;
        for (int column = 0; column < data.Length; column++)
        {
            double misfit = double.CreateTruncating(data[column] - lowRank[column]), size = Math.Abs(misfit);
            pull += size > 2 * _leastMisfit ? Math.CopySign(1, misfit) * leading[column] : 0;
            hold += size <= 2 * _leastMisfit ? Math.Abs(leading[column]) : 0;
        }

        return Math.Abs(pull) > hold;
    }

    private void Project(ReadOnlySpan<T> row, Span<double> coefficients)
    {
        coefficients.Clear();
        for (int column = 0; column < row.Length; column++)
        {
            VectorOps.AddScaled<double>(coefficients, double.CreateTruncating(row[column]), Direction(column));
        }
    }

    /// <summary>
    /// Reweighted least squares for the change of a row's coefficients. The row takes it only if its objective gains more than the
    /// least misfit accounts for, so an exact row stays as it is.
    /// </summary>
    private void Fit(ReadOnlySpan<T> data, Span<T> lowRank, double lambda, int observed, Block<double> gram)
    {
        Span<double> own = stackalloc double[_width], change = stackalloc double[_width], next = stackalloc double[_width];
        Span<double> pairs = stackalloc double[NormalEquations.Pairs(_width)];
        Project(lowRank, own);
        change.Clear();
        double misfits = SumMisfits(data, lowRank, change);
        for (int step = 0; step < Steps; step++)
        {
            // The convex fit passes through some values, whose weights would hold it there.
            double least = Math.Max(step == 0 ? misfits / observed : 0, _leastMisfit);
            pairs.Clear();
            next.Clear();
            for (int column = 0; column < data.Length; column++)
            {
                if (double.CreateTruncating(data[column] - lowRank[column]) is var misfit and not double.NaN)
                {
                    double weight = lambda / Math.Max(Math.Abs(misfit - VectorOps.Dot<double>(change, Direction(column))), least);
                    VectorOps.AddScaled<double>(pairs, weight, _pairs.Row(column)[..pairs.Length]);
                    VectorOps.AddScaled<double>(next, weight * misfit, Direction(column));
                }
            }

            for (int index = 0; index < _width; index++)
            {
                pairs.Slice(NormalEquations.Pairs(index), index + 1).CopyTo(gram.Row(index));
                gram[index, index] += _prices[index];
                next[index] -= own[index] * _prices[index];
            }

            Cholesky.Factor(gram, 64 * Simd.Epsilon<double>());
            Cholesky.Solve(gram, next);
            next.CopyTo(change);
        }

        double gain = lambda * (misfits - SumMisfits(data, lowRank, change) - _leastMisfit);
        bool isUsual = true;
        for (int index = 0; index < _width; index++)
        {
            gain -= change[index] * (own[index] + (change[index] / 2)) * _prices[index];
            double most = Math.Max((index == 0 ? MostLeading : MostOther) * _spreads[index], Math.Abs(own[index]));
            isUsual &= Math.Abs(own[index] + change[index]) <= most + (SmallShare * _spreads[0]);
        }

        for (int column = 0; column < lowRank.Length && gain > 0 && isUsual; column++)
        {
            lowRank[column] += T.CreateTruncating(VectorOps.Dot<double>(change, Direction(column)));
        }
    }

    private double SumMisfits(ReadOnlySpan<T> data, ReadOnlySpan<T> lowRank, ReadOnlySpan<double> change)
    {
        double sum = 0;
        for (int column = 0; column < data.Length; column++)
        {
            double misfit = double.CreateTruncating(data[column] - lowRank[column]) - VectorOps.Dot<double>(change, Direction(column));
            sum += double.IsNaN(misfit) ? 0 : Math.Abs(misfit);
        }

        return sum;
    }

    /// <summary>Over the rows and columns that have any value: the rows, their gaps, and the squares of each row's gaps.</summary>
    private readonly record struct GapSums(double Rows, double Gaps, double Squares);

    private readonly struct GapStep(Problem<T> problem) : IPanelStep<GapSums>
    {
        public GapSums Run(Panel panel)
        {
            (Block<T> data, GapSums sums) = (problem.Data.Read(panel), default);
            for (int row = 0; row < panel.Rows; row++)
            {
                double observed = Observed(data.Row(row)), gaps = problem.Columns - problem.EmptyColumns - observed;
                sums = observed > 0 ? new(sums.Rows + 1, sums.Gaps + gaps, sums.Squares + (gaps * gaps)) : sums;
            }

            return sums;
        }
    }

    /// <summary>Sums the squares of the singular values.</summary>
    private readonly struct SquaresStep(ShrunkRows<T> owner) : IPanelStep<double>
    {
        public double Run(Panel panel)
        {
            Block<T> lowRank = owner._convex!.Read(panel);
            Span<double> squares = owner._squares.For(panel, 1).Row(0)[..owner._width], coefficients = stackalloc double[owner._width];
            for (int row = 0; row < panel.Rows; row++)
            {
                owner.Project(lowRank.Row(row), coefficients);
                VectorOps.Multiply<double>(coefficients, coefficients, coefficients);
                VectorOps.AddScaled<double>(squares, 1, coefficients);
            }

            return 0;
        }
    }
}
