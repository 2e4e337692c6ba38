using RpcaCore.Solvers.RowFitting;

namespace RpcaCore.Models;

/// <summary>A model in the units that rows are fitted in: each column less its centre, over its noise. Threads share it.</summary>
internal sealed class WhitenedModel
{
    // A reading this many of its column's standard deviations from the centre is taken for a gross error until the rest of its row
    // says otherwise. Sound rows seldom go so far, and the fit copes with smaller errors without losing digits.
    private const double GrossDeviations = 100;

    // An outlier may lie anywhere in its column's range, and is rare. Its price is at least this, whatever the noise.
    private const double LeastOutlierPrice = 4;

    /// <param name="arena">Owns the memory.</param>
    /// <param name="model">The model.</param>
    /// <param name="precision">The relative round-off of the rows to come, which is noise too.</param>
    public WhitenedModel(Arena arena, RpcaModel model, double precision)
        : this(arena, model, model, precision) =>
        Ways = [this, .. model.OtherWays.Select(way => new WhitenedModel(arena, model, way, precision))];

    private WhitenedModel(Arena arena, RpcaModel whole, RpcaModel model, double precision, int? band = null, double[]? centers = null)
    {
        int columns = model.Columns.Count, padded = Block<double>.Padded(columns);
        (Centers, Noise, InverseNoise) = (centers ?? new double[padded], new double[padded], new double[padded]);
        (Reach, Least) = (new double[padded], whole.NonNegative ? 0 : double.NegativeInfinity);
        TrainingRows = model.TrainingRows > 0 ? model.TrainingRows : int.MaxValue;
        (KeptPrices, AsidePrices, Model) = (new double[columns], new double[columns], model);
        double[,] loadings = model.Loadings();
        for (int column = 0; column < columns; column++)
        {
            (_, double center, double scale, double noise) = model.Columns[column];
            Centers[column] = center;
            noise = band is int index ? model.NoiseAt(index, column) : noise;
            noise = whole.Calibration is { } calibration && !model.IsIdle
                ? double.Hypot(noise, calibration.DriftNoise[column])
                : noise;
            double roundOff = double.IsNaN(center) ? 0 : precision * Math.Abs(center);
            (Noise[column], RoundOff) = (model.MeasuresNoise ? noise : Math.Max(noise, roundOff), Math.Max(RoundOff, roundOff));
            InverseNoise[column] = 1 / Noise[column];
            KeptPrices[column] = Math.Log(Noise[column] / scale);
            AsidePrices[column] = Math.Max(KeptPrices[column] + (RowFitter<double>.Cut * RowFitter<double>.Cut / 2), LeastOutlierPrice);
            double variance = 1;
            for (int k = 0; k < model.Rank; k++)
            {
                loadings[k, column] *= scale / Noise[column];
                variance += loadings[k, column] * loadings[k, column];
            }

            Reach[column] = GrossDeviations * Math.Sqrt(variance);
        }

        Space = new(arena, columns, model.Rank);
        Space.Set(loadings, noise: default, unitFactors: true);
        Price = -Math.Log(TrainingRows) - Enumerable.Range(0, model.Rank).Sum(k => Math.Log(Math.Abs(Space.Mixing[k, k])));
        int bands = band is null ? model.Bands?.Noise.Length ?? 0 : 0;
        Bands = [.. Enumerable.Range(0, bands).Select(index => new WhitenedModel(arena, whole, model, precision, index, Centers))];
    }

    /// <summary>The model of this one way of running.</summary>
    public RpcaModel Model { get; }

    /// <summary>For the main way, itself and all the others.</summary>
    public WhitenedModel[] Ways { get; } = [];

    /// <summary>The same way with the noise of each of its bands, if it has any.</summary>
    public WhitenedModel[] Bands { get; }

    /// <summary>Prices are negative logarithms of likelihoods. This is that of the way itself, and of the room in its factors.</summary>
    public double Price { get; }

    /// <summary>The price of a reading that lies just where it was expected.</summary>
    public double[] KeptPrices { get; }

    /// <summary>The price of an outlier.</summary>
    public double[] AsidePrices { get; }

    public RowSpace<double> Space { get; }

    /// <summary>A basis that the caller gave is exact, as if it came from any number of rows.</summary>
    public int TrainingRows { get; }

    /// <summary>The largest round-off of a reading at its column's centre.</summary>
    public double RoundOff { get; }

    /// <summary>The least expected value.</summary>
    public double Least { get; }

    /// <summary>This and the next three are padded with zeros to whole vectors. A monitor that follows drift moves them.</summary>
    public double[] Centers { get; }

    public double[] Noise { get; }

    public double[] InverseNoise { get; }

    /// <summary>The size beyond which a whitened reading looks like a gross error.</summary>
    public double[] Reach { get; }

    /// <summary>Puts a column's centre this far from the model's, in every way of running.</summary>
    public void SetDrift(int column, double drift)
    {
        foreach (WhitenedModel way in Ways)
        {
            way.Centers[column] = way.Model.Columns[column].Center + drift;
        }
    }
}
