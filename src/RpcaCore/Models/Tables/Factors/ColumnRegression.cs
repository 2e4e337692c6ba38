using RpcaCore.Factorizations;
using RpcaCore.Kernels;

namespace RpcaCore.Models.Tables.Factors;

/// <summary>Regresses each column's sound readings on the rows' factors: the maximisation half of a step, but for the noise.</summary>
internal sealed class ColumnRegression
{
    private const double SingularPivot = 1e-12;

    private readonly SampleFits _fits;
    private readonly Scheduler _scheduler;
    private readonly Scratch[] _scratch;
    private readonly double[] _total;
    private readonly Block<double> _inverseRoom;

    public ColumnRegression(Arena arena, SampleFits fits, int mostRank, Scheduler scheduler)
    {
        (_fits, _scheduler) = (fits, scheduler);
        _scratch = [.. Enumerable.Range(0, scheduler.Threads).Select(_ => new Scratch(arena, fits.Sample.Rows, mostRank + 1))];
        _total = new double[SampleFits.Triangle(mostRank + 1)];
        _inverseRoom = arena.Block<double>(mostRank + 1, mostRank + 1);
        RowLeverages = new double[fits.Sample.Rows];
    }

    /// <summary>The share of each row's readings that shows in their own fit through the loadings.</summary>
    public double[] RowLeverages { get; }

    private Span<double> Total => _total.AsSpan(0, _fits.Moments.Columns);

    /// <summary>Sums the moments of the rows' latest fits, and fills <see cref="RowLeverages"/>.</summary>
    public void MeasureLeverages()
    {
        SumMoments();
        Block<double> factors = _fits.Factors, inverse = _inverseRoom.Reshape(factors.Columns, factors.Columns);
        Cholesky.Invert(_scratch[0].Factor(Total, factors.Columns), inverse);
        double[] reach = new double[factors.Columns];
        for (int row = 0; row < RowLeverages.Length; row++)
        {
            RowKernels<double>.Project(inverse, factors.PaddedRow(row), reach);
            RowLeverages[row] = VectorOps.Dot<double>(reach, reach);
        }
    }

    /// <summary>After <see cref="MeasureLeverages"/>, returns the model with new means and loadings.</summary>
    public FactorModel Run(FactorModel model)
    {
        double[,] solved = new double[model.Rank + 1, model.Columns];
        var chunks = new Chunks(model.Columns, grain: 2);
        _scheduler.Run(new Regress(this, model, solved, chunks), chunks.Count);
        int rows = (int)Total[0];
        return rows == 0 ? model : Standardized(model, solved, _scratch[0].Factor(Total, model.Rank + 1), rows);
    }

    /// <summary>
    /// Moves the factors' mean and covariance into the means and loadings. Without this they settle very slowly when the noise is small.
    /// </summary>
    private static FactorModel Standardized(FactorModel model, double[,] solved, Block<double> factor, int rows)
    {
        double Mixed(int k, int column)
        {
            double sum = 0;
            for (int other = k; other < factor.Rows; other++)
            {
                sum += factor[other, k] * solved[other, column];
            }

            return sum / Math.Sqrt(rows);
        }

        return model.WithLoadings(model.Rank, (k, column) => Mixed(k + 1, column)) with
        {
            Means = [.. Enumerable.Range(0, model.Columns).Select(column => Mixed(0, column))],
        };
    }

    private void SumMoments()
    {
        Block<double> moments = _fits.Moments;
        Total.Clear();
        for (int row = 0; row < moments.Rows; row++)
        {
            if (_fits.Explained[row])
            {
                VectorOps.AddScaled(Total, 1, moments.Row(row));
            }
        }
    }

    private void Solve(FactorModel model, int column, double[,] solved, Scratch scratch)
    {
        int order = model.Rank + 1;
        Span<double> gram = scratch.Gram.AsSpan(0, Total.Length), products = scratch.Products.AsSpan(0, order);
        SumSound(column, gram, scratch);
        if (gram[0] <= order)
        {
            // Too few readings to fit: the column stays at its mean, apart from the factors.
            solved[0, column] = model.Means[column];
            return;
        }

        // A factor that depends on the earlier ones has a zero pivot, and gets no weight.
        Cholesky.Solve(scratch.Factor(gram, order), products);
        for (int k = 0; k < order; k++)
        {
            solved[k, column] = products[k];
        }
    }

    /// <summary>Most readings are sound, so the sum over them is the total less the rest.</summary>
    private void SumSound(int column, Span<double> gram, Scratch scratch)
    {
        Block<double> moments = _fits.Moments;
        ReadOnlySpan<double> readings = _fits.Readings.Row(column), slack = _fits.Slack.Row(column);
        Total.CopyTo(gram);
        for (int row = 0; row < readings.Length; row++)
        {
            bool explained = _fits.Explained[row], sound = explained && slack[row] > 0;
            scratch.Sound[row] = sound ? readings[row] : 0;
            if (explained && !sound)
            {
                VectorOps.AddScaled(gram, -1, moments.Row(row));
            }
        }

        RowKernels<double>.Combine(_fits.Factors, scratch.Sound, scratch.Products);
    }

    private sealed class Scratch(Arena arena, int rows, int mostOrder)
    {
        private readonly Block<double> _factor = arena.Block<double>(mostOrder, mostOrder);

        public double[] Gram { get; } = new double[SampleFits.Triangle(mostOrder)];

        public double[] Products { get; } = new double[Block<double>.Padded(mostOrder)];

        public double[] Sound { get; } = new double[rows];

        public Block<double> Factor(ReadOnlySpan<double> triangle, int order)
        {
            Block<double> factor = _factor.Reshape(order, order);
            for (int k = 0; k < order; k++)
            {
                triangle.Slice(SampleFits.Triangle(k), k + 1).CopyTo(factor.Row(k));
            }

            Cholesky.Factor(factor, SingularPivot);
            return factor;
        }
    }

    private readonly struct Regress(ColumnRegression owner, FactorModel model, double[,] solved, Chunks chunks) : IJob
    {
        public void Run(int chunk, int worker)
        {
            for ((int column, int end) = chunks[chunk]; column < end; column++)
            {
                owner.Solve(model, column, solved, owner._scratch[worker]);
            }
        }
    }
}
