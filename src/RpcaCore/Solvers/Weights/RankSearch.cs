using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Factoring;
using RpcaCore.Solvers.Noise;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.Sweeps;

namespace RpcaCore.Solvers.Weights;

/// <summary>
/// Holds a weighted L to the refit's rule for the rank. The precisions are balanced by a factor for each row and column, so that every
/// line has a mean of 1. The misfits times those precisions then have the edge of even noise, and <see cref="Directions{T}"/> can tell
/// what stands above it.
/// </summary>
internal sealed class RankSearch<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // A few heavy entries would be matched by any direction, and so cannot vouch for one. Here no entry counts for much more than the
    // least of the heaviest, which are this many for each unknown of L.
    private const double EntriesForEachUnknown = 2;
    private const double MostHeavyShare = 0.5;

    // Of the mean precision. Even a real direction is uneven over uneven weights.
    private const double LeastSupport = 0.25;

    private readonly Problem<T> _problem;
    private readonly WeightedNoise<T> _noise;
    private readonly ChunkSums _columnSums, _tailSums;
    private readonly WorkerBlocks<T> _entries, _squares, _rowFactors;

    // Two rows: each column's level, which is the inverse root of its factor; and scratch.
    private readonly Block<double> _columns;
    private readonly Block<T> _inverseFactors, _roots;
    private IPanelSource<T>? _source;
    private double _floor;

    public RankSearch(Problem<T> problem, WeightedNoise<T> noise)
    {
        (_problem, _noise, Directions, Sweeper sweeper) = (problem, noise, new(problem), problem.Sweeper);
        (LowRank, _tailSums) = (new(sweeper, Directions.MostWidth), new(sweeper, 2, Directions.MostWidth));
        (_entries, _squares, _rowFactors) = (sweeper.NewPanels<T>(), sweeper.NewPanels<T>(), sweeper.NewPanels<T>(1));
        (_columnSums, _columns) = (new(sweeper, 1, Block<T>.Padded(problem.Columns)), problem.Arena.Block<double>(2, problem.Columns));
        (_inverseFactors, _roots) = (problem.Arena.Block<T>(1, problem.Columns), problem.Arena.Block<T>(1, problem.Columns));
    }

    /// <summary>What the last step found.</summary>
    public StoredLowRank<T> LowRank { get; }

    public Directions<T> Directions { get; }

    /// <summary>The singular values of that L, in units of the noise.</summary>
    public ReadOnlySpan<double> Strengths => Directions.Strengths;

    /// <summary>What each column was divided by. The median is 1.</summary>
    public ReadOnlySpan<double> ColumnLevels => _columns.Row(0);

    /// <summary>The mean of the rows' factors, which carry the unit.</summary>
    public double MeanRowPrecision { get; private set; }

    public double MeanColumnPrecision { get; private set; }

    /// <summary>The floor under which the last step's L has enough entries that count alike.</summary>
    public double LeastFloor { get; private set; }

    public void Start(ILowRank<T> start)
    {
        Directions.Start(start, sample: null);
        _columns.Row(0).Fill(1);
        SetFactors();
    }

    /// <summary>Takes a step from an L, whose noise has been measured, and keeps the directions that stand above that.</summary>
    public void Step(ILowRank<T> lowRank)
    {
        double heavyShare = Math.Min(EntriesForEachUnknown * _problem.FreedomShare(lowRank.Rank + _problem.Place.Parts), MostHeavyShare);
        LeastFloor = 1 / _problem.Weights!.ReachedBy(heavyShare);
        (_source, _floor) = (lowRank, Math.Max(_noise.Floor, LeastFloor));
        Balance();
        Balance();
        Directions.Begin(ColumnLevels, testsSupport: false);
        Sums sums = _problem.Sweeper.Run<SearchStep, Sums>(new(this));
        double entries = Math.Max(sums.Rows, 1) * (_problem.Columns - _problem.EmptyColumns);
        double unfitted = Math.Max(1 - _problem.FreedomShare(lowRank.Rank), 0.2);
        double held = _noise.Levels.Scale > _noise.Levels.Typical ? 0.5 : 0;
        MeanRowPrecision = sums.Factors / _problem.Rows;
        Directions.End(new(Math.Sqrt(Math.Max(sums.Squares / entries / unfitted, held)), MeanWeight: 1, Carried: 0), LowRank);
    }

    /// <summary>
    /// How many of the last step's directions are left without the weaker ones, if those together lie mostly on light entries. A start that
    /// knew no weights takes the noise of such entries in, and no heavy one would ever contradict it. A real direction comes back later.
    /// </summary>
    /// <param name="lowRank">The step's L, with a coefficient for each direction.</param>
    public int SupportedRank(StoredLowRank<T> lowRank)
    {
        _problem.Sweeper.Run(new TailStep(this, lowRank));
        Block<double> sums = _tailSums.Total(2);
        int rank = Math.Min(_problem.Place.Parts, lowRank.Rank);
        while (rank < lowRank.Rank && sums[0, rank] >= LeastSupport * sums[1, rank])
        {
            rank += _problem.Place.Parts;
        }

        return rank;
    }

    /// <summary>A row with no value has a factor of zero, and stays zero.</summary>
    private static T Inverse(T factor) => factor > T.Zero ? T.One / factor : T.Zero;

    private void Balance()
    {
        _problem.Sweeper.Run(new BalanceStep(this));
        Span<double> sums = _columnSums.Total(1).Row(0), levels = _columns.Row(0), sorted = _columns.Row(1);
        int count = 0;
        for (int column = 0; column < levels.Length; column++)
        {
            sorted[count] = sums[column];
            count += sums[column] > 0 ? 1 : 0;
        }

        double median = Selection.Quantile(sorted[..count], 0.5);
        for (int column = 0; column < levels.Length; column++)
        {
            levels[column] = sums[column] > 0 ? Math.Sqrt(median / sums[column]) : 1;
        }

        SetFactors();
    }

    private void SetFactors()
    {
        double sum = 0;
        for (int column = 0; column < _problem.Columns; column++)
        {
            double level = ColumnLevels[column];
            (_inverseFactors[0, column], _roots[0, column]) = (T.CreateTruncating(level * level), T.CreateTruncating(1 / level));
            sum += 1 / (level * level);
        }

        MeanColumnPrecision = sum / _problem.Columns;
    }

    /// <summary>A row's factor, times the square of its level.</summary>
    private T RowFactor(Span<T> precisions) =>
        VectorOps.Dot<T>(precisions, _inverseFactors.Row(0)) / T.CreateTruncating(_problem.Columns - _problem.EmptyColumns);

    private void Balance(Panel panel)
    {
        Block<T> precisions = _noise.Weigh(panel, _source!.Read(panel), _floor, isRobust: false).Precisions, inverses = _rowFactors[panel];
        for (int row = 0; row < panel.Rows; row++)
        {
            inverses[row, 0] = Inverse(RowFactor(precisions.Row(row)));
        }

        Products.AccumulateTransposed(inverses, precisions, _columnSums.For(panel, 1));
    }

    private void SumTails(Panel panel, StoredLowRank<T> lowRank)
    {
        Block<T> precisions = _noise.Weigh(panel, lowRank.Read(panel), LeastFloor, isRobust: false).Precisions;
        (Block<T> coefficients, Block<T> levels) = (lowRank.Coefficients(panel), _noise.Levels.Rows(panel));
        Block<double> sums = _tailSums.For(panel, 2);
        Span<T> tail = _entries[panel].PaddedRow(0), squares = _squares[panel].PaddedRow(0);
        for (int row = 0; row < panel.Rows; row++)
        {
            // Rows count in units of their noise, and entries by their precision over the row's mean.
            double weight = Math.Pow(double.CreateTruncating(levels[row, 0]), -2);
            double inverse = double.CreateTruncating(Inverse(RowFactor(precisions.Row(row))));
            tail.Clear();
            for (int index = lowRank.Rank - 1; index > 0 && inverse > 0; index--)
            {
                VectorOps.AddScaled(tail, coefficients[row, index], lowRank.Basis.PaddedRow(index));
                VectorOps.Multiply<T>(tail, tail, squares);
                sums[0, index] += weight * inverse * double.CreateTruncating(VectorOps.Dot<T>(squares, precisions.PaddedRow(row)));
                VectorOps.Multiply<T>(squares, _roots.PaddedRow(0), squares);
                sums[1, index] += weight * double.CreateTruncating(VectorOps.Dot<T>(squares, _roots.PaddedRow(0)));
            }
        }
    }

    private Sums Search(Panel panel)
    {
        Block<T> entries = _entries[panel], levels = _noise.Levels.Rows(panel), factors = _rowFactors[panel];
        _source!.Read(panel).CopyTo(entries);
        Block<T> full = _noise.Weigh(panel, entries, _floor, isRobust: false).Precisions;
        for (int row = 0; row < panel.Rows; row++)
        {
            factors[row, 0] = RowFactor(full.Row(row));
        }

        (Block<T> precisions, Block<T> moves) = _noise.Weigh(panel, entries, _floor);
        Sums sums = default;
        for (int row = 0; row < panel.Rows; row++)
        {
            Span<T> move = moves.PaddedRow(row), line = entries.PaddedRow(row);
            T factor = factors[row, 0], root = factors[row, 0] = T.Sqrt(factor) / levels[row, 0];

            // In units of the balanced noise, the row becomes L plus its misfits times their relative precisions.
            VectorOps.Multiply<T>(precisions.PaddedRow(row), _inverseFactors.PaddedRow(0), precisions.PaddedRow(row));
            VectorOps.Scale(precisions.PaddedRow(row), Inverse(factor), precisions.PaddedRow(row));
            VectorOps.Multiply<T>(move, precisions.PaddedRow(row), move);
            VectorOps.Multiply<T>(move, _roots.PaddedRow(0), move);
            VectorOps.Scale(move, root / T.CreateTruncating(Refit<T>.NormalWeight), move);
            VectorOps.Multiply<T>(line, _roots.PaddedRow(0), line);
            VectorOps.Scale(line, root, line);
            VectorOps.AddScaled(line, T.One, move);
            sums = new(
                sums.Squares + double.CreateTruncating(VectorOps.Dot<T>(move, move)),
                sums.Factors + Math.Pow(double.CreateTruncating(root), 2), sums.Rows + (factor > T.Zero ? 1 : 0));
        }

        Block<T> coefficients = LowRank.Coefficients(panel, Directions.Width);
        Directions.Absorb(panel, entries, precisions, coefficients);
        for (int row = 0; row < panel.Rows; row++)
        {
            VectorOps.Scale(coefficients.PaddedRow(row), Inverse(factors[row, 0]), coefficients.PaddedRow(row));
        }

        return sums;
    }

    /// <param name="Squares">Those of the step, in units of the noise.</param>
    /// <param name="Factors">The sum of the rows' factors.</param>
    /// <param name="Rows">The rows that have a value.</param>
    private readonly record struct Sums(double Squares, double Factors, double Rows);

    private readonly struct BalanceStep(RankSearch<T> search) : IPanelStep<double>
    {
        public double Run(Panel panel)
        {
            search.Balance(panel);
            return 0;
        }
    }

    private readonly struct TailStep(RankSearch<T> search, StoredLowRank<T> lowRank) : IPanelStep<double>
    {
        public double Run(Panel panel)
        {
            search.SumTails(panel, lowRank);
            return 0;
        }
    }

    private readonly struct SearchStep(RankSearch<T> search) : IPanelStep<Sums>
    {
        public Sums Run(Panel panel) => search.Search(panel);
    }
}
