using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Penalties;

namespace RpcaCore.Solvers.Sampling;

/// <summary>
/// The convex start for a panel of rows whose row space is known, while the panel is in cache. With the singular values fixed, the
/// nuclear norm is a sum of squares over each row's coefficients, so every row is a small problem of its own, and gets a clamp to suit
/// its own misfit. Each worker has one.
/// </summary>
internal sealed class PanelDescent<T>(int height, int columns, int mostRank, bool isComplex, Arena arena)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // The first clamp, in mean misfits of the plain projection; and how far it falls over all steps.
    private const double FirstClamp = 3;
    private const double WholeFall = 5;
    private const double Relaxation = 1.3;

    private readonly Block<T> _data = arena.Block<T>(height, columns), _input = arena.Block<T>(height, columns);
    private readonly Block<T> _lowRank = arena.Block<T>(height, columns), _coefficientStore = arena.Block<T>(height, mostRank);
    private readonly Block<T> _spreads = arena.Block<T>(1, mostRank);
    private readonly Buffer<T> _clamps = arena.Buffer<T>(height);

    /// <summary>Finds each row's coefficients, which last until the next call.</summary>
    /// <param name="rows">The panel.</param>
    /// <param name="space">The row space.</param>
    /// <param name="weight">Lambda, times the root of the number of rows.</param>
    /// <param name="noise">The typical noise, below which no clamp starts.</param>
    /// <param name="steps">How many to take.</param>
    /// <param name="ahead">Memory to fetch meanwhile.</param>
    public Block<T> Fit(Block<T> rows, SampledSpace<T> space, double weight, double noise, int steps, Block<T> ahead)
    {
        (Block<T> data, Block<T> input, Block<T> lowRank) = (_data.Top(rows.Rows), _input.Top(rows.Rows), _lowRank.Top(rows.Rows));
        Block<T> coefficients = _coefficientStore.Reshape(rows.Rows, space.Rank);
        _spreads.Clear();
        VectorOps.Convert<double, T>(space.Spreads, weight, _spreads.Row(0)[..space.Rank]);

        // The first clamp comes from the fit of the strong directions alone, in which an outlier shows at its full size.
        rows.CopyTo(input);
        BlockOps.ReplaceNaN(input, 0, double.NegativeInfinity, double.PositiveInfinity);
        Products.Multiply(input, space.Columns, coefficients, ahead);
        if (steps == 0)
        {
            return coefficients;
        }

        _clamps.Span.Fill(T.CreateTruncating(WholeFall * FirstClamp * noise));
        Shrink(coefficients, T.One);
        Products.Multiply(coefficients, space.Rows, lowRank);
        for (int row = 0; row < rows.Rows; row++)
        {
            _clamps[row] = T.CreateTruncating(FirstClamp * Math.Max(RowFitKernel<T>.MeanMisfit(new(rows, row), new(lowRank, row)), noise));
            VectorOps.Scale(rows.PaddedRow(row), T.One / _clamps[row], data.PaddedRow(row));
            VectorOps.Scale(lowRank.PaddedRow(row), T.One / _clamps[row], lowRank.PaddedRow(row));
        }

        double growth = Math.Pow(WholeFall, 1.0 / Math.Max(steps - 1, 1)), level = 1;
        for (int step = 0; step < steps; step++, level /= growth)
        {
            if (step > 0)
            {
                Products.Multiply(coefficients, space.Rows, lowRank);
            }

            Step(level, step > 0 ? new(1 / growth, Relaxation) : new(Carry: 0), new(data, input, default, lowRank, default));
            Products.Multiply(input, space.Columns, coefficients);
            Shrink(coefficients, T.CreateTruncating(level));
        }

        for (int row = 0; row < rows.Rows; row++)
        {
            VectorOps.Scale(coefficients.PaddedRow(row), _clamps[row], coefficients.PaddedRow(row));
        }

        return coefficients;
    }

    private void Step(double level, SplittingConstants constants, in StepPanel<T> blocks) => _ = isComplex
        ? SplittingKernel.Run<T, ModulusSum<T>, On>(new(level), constants, blocks)
        : SplittingKernel.Run<T, AbsoluteSum<T>, On>(new(level), constants, blocks);

    /// <summary>Thresholding shrinks a singular value s + t to s, where t is the clamp over lambda.</summary>
    private void Shrink(Block<T> coefficients, T level)
    {
        for (int row = 0; row < coefficients.Rows; row++)
        {
            var clamp = new Vector<T>(level * _clamps[row]);
            for (int index = 0; index < coefficients.PaddedColumns; index += Vector<T>.Count)
            {
                Vector<T> spread = Vector.LoadUnsafe(ref _spreads[0, index]);
                (Vector.LoadUnsafe(ref coefficients[row, index]) * spread / (spread + clamp)).StoreUnsafe(ref coefficients[row, index]);
            }
        }
    }
}
