using System.Numerics;

namespace RpcaCore;

/// <summary>A model in the units that rows are fitted in: each column less its centre, over its noise. Threads share it.</summary>
internal sealed class WhitenedModel
{
    /// <param name="arena">Owns the memory.</param>
    /// <param name="model">The model.</param>
    /// <param name="precision">The relative round-off of the rows to come, which is noise too.</param>
    public WhitenedModel(Arena arena, RpcaModel model, double precision)
    {
        int columns = model.Columns.Count;
        (Centers, Noise, InverseNoise) = (new double[columns], new double[columns], new double[columns]);
        double[,] loadings = model.Loadings();
        for (int column = 0; column < columns; column++)
        {
            (_, double center, double scale, double noise) = model.Columns[column];
            Centers[column] = center;
            Noise[column] = double.IsNaN(center) ? noise : Math.Max(noise, precision * Math.Abs(center));
            InverseNoise[column] = 1 / Noise[column];
            for (int k = 0; k < model.Rank; k++)
            {
                loadings[k, column] *= scale / Noise[column];
            }
        }

        Space = new(arena, columns, model.Rank);
        Space.Set(loadings, noise: default, unitFactors: true);
    }

    public RowSpace<double> Space { get; }

    public double[] Centers { get; }

    public double[] Noise { get; }

    public double[] InverseNoise { get; }
}

/// <summary>One thread's means of splitting rows. It works in double, since a closely predicted column needs more digits than its readings have.</summary>
internal sealed class RowSplitter<T>(Arena arena, WhitenedModel model)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly RowFitter<double> _fitter = new(arena, model.Space.Columns, model.Space.Rank);
    private readonly Buffer<double> _whitened = arena.Buffer<double>(model.Space.Columns);

    /// <summary>Adjacent room for the row, L, S and the scores, where the caller's are strided.</summary>
    public Block<T> Staging { get; } = arena.Block<T>(4, model.Space.Columns);

    public RowReport Split(ReadOnlySpan<T> row, Span<T> lowRank, Span<T> sparse, Span<T> scores)
    {
        ReadOnlySpan<double> centers = model.Centers, noise = model.Noise, inverseNoise = model.InverseNoise;
        Span<double> whitened = _whitened.Span;
        for (int column = 0; column < row.Length; column++)
        {
            whitened[column] = (double.CreateTruncating(row[column]) - centers[column]) * inverseNoise[column];
        }

        RowFit fit = _fitter.Fit(model.Space, whitened, noise: 1);
        ReadOnlySpan<double> fitted = _fitter.Regression.Fitted(), states = _fitter.Regression.States;
        for (int column = 0; column < row.Length; column++)
        {
            T expected = T.CreateTruncating(centers[column] + (fitted[column] * noise[column]));
            lowRank[column] = expected;
            sparse[column] = states[column] < 0 ? row[column] - expected : T.Zero;
        }

        if (fit.Readings == 0)
        {
            lowRank.Fill(T.NaN);
        }

        ReadOnlySpan<double> squares = _fitter.Regression.Scores;
        for (int column = 0; column < scores.Length; column++)
        {
            scores[column] = T.CreateTruncating(Math.Sqrt(squares[column]));
        }

        return new() { Readings = fit.Readings, Outliers = fit.Outliers, Misfit = fit.Misfit, TooFewSound = fit.TooFewSound };
    }
}
