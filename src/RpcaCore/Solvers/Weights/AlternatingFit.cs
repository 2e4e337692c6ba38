using System.Numerics;
using RpcaCore.Factorizations;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Factoring;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.Sweeps;
using RpcaCore.Solvers.Thresholding;

namespace RpcaCore.Solvers.Weights;

/// <summary>
/// Fits an L of a fixed rank under each entry's precision, by alternating least squares. A sweep solves each row's normal equations while
/// its panel is in cache, and sums those of the columns, which are solved after it. So its pace does not depend on how uneven the
/// weights are, as that of a gradient step would.
/// </summary>
/// <remarks>L is the sum over the directions of a row's coefficient, a column's, and the direction's size.</remarks>
internal sealed class AlternatingFit<T> : IPanelStep<double>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // The sums grow with the square of the directions that are fitted together, so more than these take turns.
    private const int MostTogether = 24;

    private readonly Problem<T> _problem;
    private readonly WeightedNoise<T> _noise;
    private readonly NormalEquations[] _equations;
    private readonly ChunkSums _columnSums;
    private readonly WorkerBlocks<double> _precisions, _misfits, _moves, _weighed, _pairs, _changes, _regressors;

    // A row for each direction: its size times the columns' coefficients, the last change of that, and scratch.
    private readonly Block<double> _loadings, _lastChanges, _whitened;

    // A row for each column.
    private readonly Block<double> _pairStore, _transposedStore, _lineStore;
    private readonly Block<T> _rounded, _dualStore;
    private readonly Buffer<double> _sizes, _columnRoots, _leverages;
    private Block<double> _columnPairs, _transposed;
    private (double Rows, double Columns) _usual;
    private int _first, _width;

    public AlternatingFit(Problem<T> problem, WeightedNoise<T> noise, int mostRank)
    {
        (_problem, _noise, Sweeper sweeper, Arena arena, int columns) = (problem, noise, problem.Sweeper, problem.Arena, problem.Columns);
        int width = Math.Min(mostRank, MostTogether), pairs = NormalEquations.Pairs(width);
        LowRank = new(sweeper, mostRank);
        _equations = [.. Enumerable.Range(0, problem.Scheduler.Threads).Select(_ => new NormalEquations(width, arena))];
        _columnSums = new(sweeper, pairs + width, Block<double>.Padded(columns));
        WorkerBlocks<double> Panels(int? count = null) => sweeper.NewPanels<double>(count);
        (_precisions, _misfits, _moves, _weighed) = (Panels(), Panels(), Panels(), Panels());
        (_pairs, _changes, _regressors) = (Panels(pairs), Panels(width), Panels(width));
        (_loadings, _rounded) = (arena.Reserve<double>(mostRank, columns), arena.Reserve<T>(mostRank, columns));
        (_pairStore, _transposedStore) = (arena.Reserve<double>(columns, pairs), arena.Reserve<double>(columns, width));
        (_lineStore, _dualStore) = (arena.Reserve<double>(columns, pairs + width), arena.Reserve<T>(columns, mostRank));
        (_lastChanges, _whitened) = (arena.Reserve<double>(mostRank, columns), arena.Reserve<double>(mostRank, columns));
        (_sizes, _columnRoots, _leverages) = (arena.Buffer<double>(mostRank), arena.Buffer<double>(columns), arena.Buffer<double>(columns));
    }

    public StoredLowRank<T> LowRank { get; }

    /// <summary>After a step, the share of each column's entries that shows in their own fit.</summary>
    public ReadOnlySpan<double> Leverages => _leverages.Span;

    /// <summary>The usual variance of a row's coefficients.</summary>
    public double RowVariance => _usual.Rows;

    private Block<double> Loadings => _loadings.Band(_first, _width);

    /// <summary>Starts from the L that a search has found, in as many of its directions as a rank.</summary>
    public void Adopt(RankSearch<T> search, int rank)
    {
        (int columns, SplitMix random) = (_problem.Columns, default(SplitMix));
        Block<double> loadings = _loadings.Top(rank);
        Block<T> dual = _dualStore.Reshape(columns, rank);
        ReadOnlySpan<double> levels = search.ColumnLevels;
        loadings.Clear();
        dual.Clear();
        _lastChanges.Top(rank).Clear();
        for (int index = 0; index < rank; index++)
        {
            for (int column = 0; column < columns; column++)
            {
                loadings[index, column] = search.LowRank.RowSpace[index, column] / levels[column];
            }
        }

        // A row's coefficients are then about as large as the noise, and a column's of about 1.
        ComplexForm.Orthonormalize(loadings, _problem.Options.Complex, ref random);
        for (int index = 0; index < rank; index++)
        {
            double length = search.Strengths[index & -_problem.Place.Parts] / Math.Sqrt(_problem.Place.Parts * (double)_problem.Rows);
            _sizes[index] = length / Math.Sqrt(columns);
            for (int column = 0; column < columns; column++)
            {
                dual[column, index] = T.CreateTruncating(loadings[index, column] / levels[column] / length);
                loadings[index, column] *= levels[column] * length;
            }
        }

        _usual = (1 / search.MeanRowPrecision, 1 / search.MeanColumnPrecision);
        Publish(rank);
        _problem.Sweeper.Run(new AdoptStep(LowRank, search.LowRank, dual));
    }

    /// <summary>Fits every direction once more.</summary>
    /// <returns>
    /// The squares by which L has moved since the rows were last fitted, in units of the noise. Either half of a step moves it further,
    /// since the columns make up for the rows' shrinkage.
    /// </returns>
    public double Step()
    {
        (int rank, int parts, double moved) = (LowRank.Rank, _problem.Place.Parts, 0);
        var turns = new Chunks(rank, parts, (rank + MostTogether - 1) / MostTogether);
        for (int turn = 0; turn < turns.Count; turn++)
        {
            (_first, _width) = (turns[turn].Start, turns[turn].End - turns[turn].Start);
            _transposed = _transposedStore.Reshape(_problem.Columns, _width);
            _columnPairs = _pairStore.Reshape(_problem.Columns, NormalEquations.Pairs(_width));
            Packing.Transpose(Loadings, _transposed);
            _columnPairs.ClearPadding();
            for (int column = 0; column < _problem.Columns; column++)
            {
                NormalEquations.Multiply(_transposed.Row(column), _columnPairs.Row(column));
            }

            moved += _problem.Sweeper.Run(this);
            FitColumns();
            Publish(rank);
        }

        FindLeverages();
        return moved;
    }

    double IPanelStep<double>.Run(Panel panel)
    {
        (Block<T> weighed, Block<T> missed) = _noise.Weigh(panel, LowRank.Read(panel), _noise.Floor);
        Block<double> precisions = _precisions[panel], misfits = _misfits[panel];
        Block<T> levels = _noise.Levels.Rows(panel);
        Packing.Convert(missed, misfits);
        for (int row = 0; row < panel.Rows; row++)
        {
            double level = double.CreateTruncating(levels[row, 0]);
            VectorOps.Convert<T, double>(weighed.Row(row), 1 / (level * level), precisions.Row(row));
        }

        Block<double> pairs = _pairs[panel].Reshape(panel.Rows, _columnPairs.Columns);
        Block<double> changes = _changes[panel].Reshape(panel.Rows, _width), regressors = _regressors[panel].Reshape(panel.Rows, _width);
        Products.Multiply(precisions, _columnPairs, pairs);
        Products.Multiply(Weighed(panel, misfits), _transposed, changes);
        Block<T> coefficients = LowRank.Coefficients(panel);
        for (int row = 0; row < panel.Rows; row++)
        {
            VectorOps.Convert<T, double>(coefficients.Row(row).Slice(_first, _width), 1, regressors.Row(row));
        }

        Block<double> moves = _moves[panel];
        Products.Multiply(regressors, _lastChanges.Band(_first, _width), moves);
        for (int row = 0; row < panel.Rows; row++)
        {
            Span<T> stored = coefficients.Row(row).Slice(_first, _width);
            Span<double> own = regressors.Row(row);
            _equations[panel.Worker].Solve(pairs.Row(row), changes.Row(row), own, _usual.Rows);
            for (int index = 0; index < _width; index++)
            {
                stored[index] = T.CreateTruncating(own[index] += changes[row, index]);
                own[index] *= _sizes[_first + index];
            }

            NormalEquations.Multiply(own, pairs.Row(row));
        }

        Block<double> sums = _columnSums.For(panel, pairs.Columns + _width);
        Products.MultiplySubtract(changes, Loadings, misfits);
        Products.AccumulateTransposed(pairs, precisions, sums.Top(pairs.Columns));
        Products.AccumulateTransposed(regressors, Weighed(panel, misfits), sums.Below(pairs.Columns));

        Products.MultiplyAdd(changes, Loadings, moves);
        (Block<double> weighedMoves, double moved) = (Weighed(panel, moves), 0);
        for (int row = 0; row < panel.Rows; row++)
        {
            moved += VectorOps.Dot<double>(moves.Row(row), weighedMoves.Row(row));
        }

        return moved;
    }

    private Block<double> Weighed(Panel panel, Block<double> entries)
    {
        for (int row = 0; row < panel.Rows; row++)
        {
            VectorOps.Multiply<double>(_precisions[panel].PaddedRow(row), entries.PaddedRow(row), _weighed[panel].PaddedRow(row));
        }

        return _weighed[panel];
    }

    private void FitColumns()
    {
        (int pairs, int parts) = (_columnPairs.Columns, _problem.Place.Parts);
        Block<double> lines = _lineStore.Reshape(_problem.Columns, pairs + _width), changes = _lastChanges.Band(_first, _width);
        Packing.Transpose(_columnSums.Total(lines.Columns).Strip(0, _problem.Columns), lines);
        for (int column = 0; column < _problem.Columns; column += parts)
        {
            Span<double> gram = lines.Row(column)[..pairs], change = lines.Row(column)[pairs..], own = _transposed.Row(column);
            if (parts > 1)
            {
                NormalEquations.JoinParts(gram, change, lines.Row(column + 1)[pairs..]);
            }

            double precision = 0;
            for (int index = 0; index < _width; index++)
            {
                own[index] /= _sizes[_first + index];
                precision += gram[NormalEquations.Pairs(index + 1) - 1] / Math.Pow(_sizes[_first + index], 2);
            }

            _columnRoots.Span.Slice(column, parts).Fill(Math.Sqrt(precision));
            _equations[0].Solve(gram, change, own, _usual.Columns);
            for (int index = 0; index < _width; index++)
            {
                changes[index, column] = change[index] * _sizes[_first + index];
            }

            for (int index = 0; index < _width && parts > 1; index += 2)
            {
                (changes[index, column + 1], changes[index + 1, column + 1]) = (-changes[index + 1, column], changes[index, column]);
            }
        }

        BlockOps.Add(changes, Loadings);
    }

    /// <summary>Those of a row whose precisions are the columns' mean ones.</summary>
    private void FindLeverages()
    {
        _leverages.Span.Clear();
        for (int index = 0; index < LowRank.Rank; index++)
        {
            Span<double> direction = _whitened.Row(index);
            VectorOps.Multiply<double>(_loadings.Row(index), _columnRoots.Span, direction);
            GramSchmidt.Orthonormalize(_whitened.Top(index), direction);
            for (int column = 0; column < direction.Length; column++)
            {
                _leverages[column] += direction[column] * direction[column];
            }
        }
    }

    private void Publish(int rank)
    {
        Packing.Convert(_loadings.Top(rank), _rounded.Top(rank));
        LowRank.Begin(_rounded.Top(rank));
    }

    private readonly struct AdoptStep(StoredLowRank<T> target, StoredLowRank<T> source, Block<T> dual) : IPanelStep<double>
    {
        public double Run(Panel panel)
        {
            Products.Multiply(source.Read(panel), dual, target.Coefficients(panel));
            return 0;
        }
    }
}
