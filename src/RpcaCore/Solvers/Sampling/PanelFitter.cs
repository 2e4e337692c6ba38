using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Solvers.RowFitting;

namespace RpcaCore.Solvers.Sampling;

/// <summary>
/// Fits a panel of rows to a row space while it is in cache: project, set aside the residuals beyond a falling level, project again.
/// A row is accepted once the rest of its residual is within the tolerance, and only if few entries were set aside. Each worker has one.
/// </summary>
internal sealed class PanelFitter<T>(int height, int columns, int mostRank, Arena arena)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostRounds = 40;

    // Each round takes the residuals within this factor of the largest that is left.
    private const double Fall = 0.4;

    private readonly Block<T> _lowRank = arena.Block<T>(height, columns);
    private readonly Block<T> _sparse = arena.Block<T>(height, columns);
    private readonly Block<T> _gatheredFits = arena.Block<T>(height, columns);
    private readonly Block<T> _projectionStore = arena.Block<T>(height, mostRank);
    private readonly Block<T> _coefficientStore = arena.Block<T>(height, mostRank);
    private readonly Block<T> _gatheredStore = arena.Block<T>(height, mostRank);
    private readonly Buffer<Pending> _pending = arena.Buffer<Pending>(height);
    private readonly Buffer<int> _support = arena.Buffer<int>(Block<T>.Padded(columns) + 4);
    private readonly Buffer<T> _scratch = arena.Buffer<T>(columns);
    private readonly RowFitter<T> _careful = new(arena, columns, mostRank);
    private T _squaredTolerance, _typicalSquares;
    private Block<T> _data;
    private Block<T> _projections;
    private Block<T> _coefficients;

    public Block<T> LowRank => _lowRank.Top(_data.Rows);

    /// <summary>Those of each row of <see cref="LowRank"/>, in the space's basis.</summary>
    public Block<T> Coefficients => _coefficients;

    public Block<T> Sparse => _sparse.Top(_data.Rows);

    /// <summary>Fills <see cref="LowRank"/> and <see cref="Sparse"/>.</summary>
    /// <returns>
    /// The sum of the squares of M - L - S, and the number of rows that few outliers do not explain. Each counts as many times as
    /// its fit weighs in the nuclear norm, which would pull a far one back.
    /// </returns>
    public (double Residual, double Unexplained) Fit(Block<T> data, SampledSpace<T> space, double tolerance, Block<T> ahead)
    {
        _data = data;
        (_squaredTolerance, _typicalSquares) = (T.CreateTruncating(tolerance * tolerance), T.CreateTruncating(space.TypicalSquares));
        _projections = _projectionStore.Reshape(data.Rows, space.Rank);
        _coefficients = _coefficientStore.Reshape(data.Rows, space.Rank);
        Products.Multiply(data, space.Columns, _projections, ahead);
        Products.Multiply(_projections, space.Rows, LowRank);
        _projections.CopyTo(_coefficients);
        for (int row = 0; row < data.Rows; row++)
        {
            (T squares, T largest) = RowFitKernel<T>.Survey(new(data, row), new(_lowRank, row));
            _pending[row] = new(row, squares * _squaredTolerance, largest, Level: largest);
        }

        double residual = 0, unexplained = 0;
        for (int round = 0, count = data.Rows; count > 0; round++)
        {
            count = Refit(count, space, lastRound: round == MostRounds, ref unexplained, ref residual);
            Rebuild(count, space);
            count = Accept(count, ref residual);
        }

        return (residual, unexplained);
    }

    /// <summary>Lowers each pending row's level and fits it again. Returns how many are still pending.</summary>
    private int Refit(int count, SampledSpace<T> space, bool lastRound, ref double unexplained, ref double residual)
    {
        int kept = 0;
        T fall = T.CreateTruncating(Fall), perEntry = T.CreateTruncating(1.0 / columns), margin = T.CreateTruncating(1.0 / 16);
        foreach (Pending pending in _pending.First(count))
        {
            // Residuals below the even share of the allowance cannot exceed it together, so the level need never go lower.
            int row = pending.Row;
            T level = T.MaxNative(fall * pending.Largest, T.Sqrt(pending.Allowance * perEntry));
            int outliers = RowFitKernel<T>.Support(new(_data, row), new(_lowRank, row), level, _support);
            if (outliers > space.MostOutliers || lastRound)
            {
                bool isExplained = FitCarefully(row, space, T.Sqrt(pending.Allowance * perEntry), ref residual);
                unexplained += isExplained ? 0 : Math.Ceiling(Math.Max(space.Leverage(_lowRank.Row(row)), 1));
                continue;
            }

            RowFitKernel<T>.Refit(
                new(_data, row), space.Columns, _support.First(outliers), new(_projections, row), new(_coefficients, row), _scratch,
                margin * pending.Allowance);
            _pending[kept++] = pending with { Level = level, Allowance = Allowance(pending) };
        }

        return kept;
    }

    /// <summary>
    /// A row that is far larger than the others may keep a larger residual only if its fit is large too, not for its outliers.
    /// </summary>
    private T Allowance(Pending pending)
    {
        T typical = _typicalSquares * _squaredTolerance;
        Span<T> fit = _coefficients.Row(pending.Row);
        return pending.Allowance <= typical + typical
            ? pending.Allowance
            : T.Min(pending.Allowance, T.Max(typical, VectorOps.Dot<T>(fit, fit) * _squaredTolerance));
    }

    private void Rebuild(int count, SampledSpace<T> space)
    {
        if (count == _data.Rows)
        {
            Products.Multiply(_coefficients, space.Rows, LowRank);
            return;
        }

        Block<T> gathered = _gatheredStore.Reshape(count, space.Rank);
        for (int index = 0; index < count; index++)
        {
            _coefficients.PaddedRow(_pending[index].Row).CopyTo(gathered.PaddedRow(index));
        }

        Products.Multiply(gathered, space.Rows, _gatheredFits.Top(count));
        for (int index = 0; index < count; index++)
        {
            _gatheredFits.PaddedRow(index).CopyTo(_lowRank.PaddedRow(_pending[index].Row));
        }
    }

    /// <summary>Retires the rows that are within their allowance. Returns how many are still pending.</summary>
    private int Accept(int count, ref double residual)
    {
        int kept = 0;
        foreach (Pending pending in _pending.First(count))
        {
            (T squares, T largest) =
                RowFitKernel<T>.Split(new(_data, pending.Row), new(_lowRank, pending.Row), new(_sparse, pending.Row), pending.Level);
            if (squares <= pending.Allowance)
            {
                residual += double.CreateTruncating(squares);
            }
            else
            {
                _pending[kept++] = pending with { Largest = largest };
            }
        }

        return kept;
    }

    /// <summary>
    /// The slow, exact fit, which ends in least absolute residuals. Returns whether few outliers explain the row after all.
    /// </summary>
    private bool FitCarefully(int row, SampledSpace<T> space, T level, ref double residual)
    {
        RowFit fit = _careful.Fit(space.Space, _data.Row(row), level / T.CreateTruncating(RowFitter<T>.Cut));
        _careful.Regression.Fitted()[..columns].CopyTo(_lowRank.Row(row));
        RowKernels<T>.Project(space.Rows, _lowRank.PaddedRow(row), _coefficients.Row(row));
        residual += double.CreateTruncating(RowFitKernel<T>.Split(new(_data, row), new(_lowRank, row), new(_sparse, row), level).Squares);
        return fit.Explained && fit.Outliers <= space.MostOutliers;
    }

    /// <param name="Row">Its place in the panel.</param>
    /// <param name="Allowance">The sum of squares that its residual may keep.</param>
    /// <param name="Largest">Its largest residual that is not set aside.</param>
    /// <param name="Level">Residuals beyond this are set aside.</param>
    private readonly record struct Pending(int Row, T Allowance, T Largest, T Level);
}
