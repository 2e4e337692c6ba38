using RpcaCore.Kernels;
using RpcaCore.Solvers.RowFitting;

namespace RpcaCore.Models.Tables.Factors;

/// <summary>The robust fit of every row of a sample to a <see cref="FactorModel"/>: the expectation half of a step.</summary>
internal sealed class SampleFits
{
    private readonly Scheduler _scheduler;
    private readonly RowSpace<double> _space;
    private readonly Scratch[] _scratch;
    private readonly Block<double> _momentsRoom, _factorsRoom;
    private double[] _means = [], _noise = [];

    public SampleFits(Arena arena, Block<double> sample, int mostRank, Scheduler scheduler)
    {
        (Sample, _scheduler) = (sample, scheduler);
        (int rows, int columns) = (sample.Rows, sample.Columns);
        _space = new(arena, columns, mostRank);
        _scratch = [.. Enumerable.Range(0, scheduler.Threads).Select(_ => new Scratch(arena, columns, mostRank))];
        _momentsRoom = arena.Reserve<double>(rows, Triangle(mostRank + 1));
        _factorsRoom = arena.Reserve<double>(rows, mostRank + 1);
        (Residuals, Slack) = (arena.Block<double>(columns, rows), arena.Block<double>(columns, rows));
        Readings = arena.Block<double>(columns, rows);
        Packing.Transpose(sample, Readings);
        Explained = new bool[rows];
    }

    /// <summary>The standardized rows.</summary>
    public Block<double> Sample { get; }

    /// <summary>The sample with one column a row, as are the next two: the rest of a step works by columns.</summary>
    public Block<double> Readings { get; }

    /// <summary>Each reading less its fit; NaN at a gap.</summary>
    public Block<double> Residuals { get; }

    /// <summary>The variance that noise alone gives each residual, as a share of the noise's; negated for an outlier.</summary>
    public Block<double> Slack { get; }

    /// <summary>Whether few enough outliers explain each row. The other rows teach nothing.</summary>
    public bool[] Explained { get; }

    /// <summary>
    /// For each row, 1 and then its coefficients in the basis that it was fitted in. They are z but for one linear map, which
    /// <see cref="ColumnRegression"/> undoes when it gives the factors unit covariance.
    /// </summary>
    public Block<double> Factors => _factorsRoom.Reshape(Sample.Rows, _space.Rank + 1);

    /// <summary>For each row, the lower triangle of the expected outer product of its <see cref="Factors"/>.</summary>
    public Block<double> Moments => _momentsRoom.Reshape(Sample.Rows, Triangle(_space.Rank + 1));

    public static int Triangle(int order) => order * (order + 1) / 2;

    /// <summary>Whether the reading is there, is no outlier, and is in a row that the model explains.</summary>
    public bool IsSound(int row, int column) => Slack[column, row] > 0 && Explained[row];

    /// <summary>Writes the sample with the fitted value in place of every reading that is not sound.</summary>
    public void Complete(Block<double> cleaned)
    {
        for (int row = 0; row < Sample.Rows; row++)
        {
            ReadOnlySpan<double> coefficients = Factors.Row(row)[1..];
            for (int column = 0; column < Sample.Columns; column++)
            {
                cleaned[row, column] = IsSound(row, column)
                    ? Sample[row, column]
                    : _means[column] + (_noise[column] * VectorOps.Dot(coefficients, _space.Transposed.Row(column)));
            }
        }
    }

    public void Run(FactorModel model)
    {
        _space.Set(model.Loadings, model.Noise, unitFactors: true);
        (_means, _noise) = (model.Means, model.Noise);
        var chunks = new Chunks(Sample.Rows, grain: 16);
        _scheduler.Run(new FitRows(this, chunks), chunks.Count);
    }

    private void FitRow(int row, Scratch scratch)
    {
        Span<double> whitened = scratch.Whitened.Span;
        for (int column = 0; column < whitened.Length; column++)
        {
            whitened[column] = (Sample[row, column] - _means[column]) / _noise[column];
        }

        RowFit fit = scratch.Fitter.Fit(_space, whitened, noise: 1);
        Explained[row] = fit.Explained && fit.Readings > 0;
        RowRegression<double> regression = scratch.Fitter.Regression;
        ReadOnlySpan<double> states = regression.States, leverages = regression.Leverages, errors = regression.Residuals;
        for (int column = 0; column < whitened.Length; column++)
        {
            Residuals[column, row] = states[column] == 0 ? double.NaN : errors[column] * _noise[column];
            Slack[column, row] = states[column] * double.MaxNative(
                1 - (states[column] * leverages[column]), RowRegression<double>.LeastSlack);
        }

        StoreMoments(regression, Factors.PaddedRow(row), Moments.Row(row));
    }

    private static void StoreMoments(RowRegression<double> regression, Span<double> factors, Span<double> moments)
    {
        factors.Clear();
        factors[0] = moments[0] = 1;
        regression.Coefficients.CopyTo(factors[1..]);
        for (int k = 1; k <= regression.Coefficients.Length; k++)
        {
            Span<double> line = moments.Slice(Triangle(k), k + 1);
            line[0] = 0;
            regression.Covariance.Row(k - 1)[..k].CopyTo(line[1..]);
            VectorOps.AddScaled(line, factors[k], factors[..(k + 1)]);
        }
    }

    private sealed class Scratch(Arena arena, int columns, int mostRank)
    {
        public RowFitter<double> Fitter { get; } = new(arena, columns, mostRank);

        public Buffer<double> Whitened { get; } = arena.Buffer<double>(columns);
    }

    private readonly struct FitRows(SampleFits owner, Chunks chunks) : IJob
    {
        public void Run(int chunk, int worker)
        {
            for ((int row, int end) = chunks[chunk]; row < end; row++)
            {
                owner.FitRow(row, owner._scratch[worker]);
            }
        }
    }
}
