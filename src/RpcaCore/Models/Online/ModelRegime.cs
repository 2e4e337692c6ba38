using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.LinearAlgebra;

namespace RpcaCore.Models.Online;

/// <summary>Starts a regime from a model, and makes a model of a regime.</summary>
internal static class ModelRegime<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // A component whose whitened variance is above this has no known spread. It is taken to give each channel this smaller variance.
    private const double UnknownVariance = 1e15, GuessedVariance = 100;

    /// <summary>The directions that hold all the ways of running, and the steps between their centres.</summary>
    public static int RankOf(ReadOnlySpan<RpcaModel> ways) => ways.ToArray().Sum(way => way.Rank + 1) - 1;

    /// <summary>Fills a new regime with the mixture of some ways of running.</summary>
    public static void Start(Regime<T> regime, RpcaModel[] ways)
    {
        (Channels<T> channels, MovingBasis<T> basis) = (regime.Channels, regime.Basis);
        double rows = ways.Sum(way => Math.Max(way.TrainingRows, 1.0));
        double[] shares = [.. ways.Select(way => Math.Max(way.TrainingRows, 1) / rows)];
        double[][,] loadings = [.. ways.Select(way => way.Loadings())];
        double[,] whitened = new double[RankOf(ways) + 1, channels.Count];
        for (int column = 0; column < channels.Count; column++)
        {
            ModelColumn[] own = [.. ways.Select(way => way.Columns[column])];
            double center = own.Zip(shares, (each, share) => share * each.Center).Sum();
            double noise = own.Zip(shares, (each, share) => Math.Sqrt(share) * each.Noise).Aggregate(0.0, double.Hypot);
            noise = Math.Max(noise, Math.Max(Simd.Epsilon<T>() * Math.Abs(center), 1 / Lanes<T>.Largest));
            if (!(noise < Lanes<T>.Largest && Math.Abs(center) < Lanes<T>.Largest))
            {
                continue;
            }

            channels[column, ChannelField.Center] = T.CreateTruncating(center);
            channels[column, ChannelField.Noise] = T.CreateTruncating(noise);
            channels[column, ChannelField.Age] = T.CreateTruncating(FirstReadings<T>.Count);
            channels[column, ChannelField.Evidence] = T.CreateTruncating(regime.Memory);
            for (int way = 0, row = 0; way < ways.Length; way++)
            {
                double weight = Math.Sqrt(shares[way]) / noise;
                whitened[row++, column] = weight * (own[way].Center - center);
                for (int k = 0; k < ways[way].Rank; k++)
                {
                    whitened[row++, column] = weight * own[way].Scale * loadings[way][k, column];
                }
            }
        }

        (channels.MeanEvidence, basis.Evidence) = (regime.Memory, regime.Memory);
        regime.Pace = new() { IsSettled = true, Calm = int.MaxValue };
        bool isGuess = StartBasis(basis, whitened) || ways[0].MeasuresNoise;
        basis.Diagonalize(channels);
        if (isGuess)
        {
            regime.Unsettle(misfit: 1);
        }
    }

    public static RpcaModel ToModel(Regime<T> regime, IReadOnlyList<string>? columnNames)
    {
        // A constant channel has no noise of its own. With these, any other reading of it is an outlier.
        const double ConstantShare = 1e-7, LeastNoise = 1e-30;
        (Channels<T> channels, MovingBasis<T> basis) = (regime.Channels, regime.Basis);
        (double[] center, double[] noise) = (new double[channels.Count], new double[channels.Count]);
        double[,] directions = new double[basis.Rank, channels.Count];
        for (int column = 0; column < channels.Count; column++)
        {
            double Field(ChannelField field) => double.CreateTruncating(channels[column, field]);
            double unit = Field(ChannelField.Noise);
            center[column] = Field(ChannelField.Age) < FirstReadings<T>.Count ? double.NaN : Field(ChannelField.Center);
            noise[column] = unit > 0
                ? unit * Math.Sqrt(1 - Field(ChannelField.Leverage))
                : Math.Max(ConstantShare * Math.Abs(center[column]), LeastNoise);
            for (int k = 0; k < basis.Rank; k++)
            {
                directions[k, column] = unit * double.CreateTruncating(basis.Directions[k, column]);
            }
        }

        int[] live = [.. Enumerable.Range(0, basis.Rank).Where(k => new MatrixView<double>(directions).Row(k).ContainsAnyExcept(0))];
        double[] rows = [.. live.SelectMany(k => new MatrixView<double>(directions).Row(k).ToArray())];
        return RpcaModel.FromBasis(
            new(rows, live.Length, channels.Count), center, noise, [.. live.Select(k => Math.Sqrt(basis.Variance(k)))], columnNames);
    }

    /// <returns>Whether a variance had to be guessed.</returns>
    private static bool StartBasis(MovingBasis<T> basis, double[,] whitened)
    {
        int channels = whitened.GetLength(1);
        basis.Count = Math.Min(whitened.GetLength(0) - 1, basis.Capacity);
        if (basis.Count == 0)
        {
            return false;
        }

        SvdResult<double> svd = Svd.Leading(whitened, basis.Count, Scheduler.Inline);
        for (int k = 0; k < basis.Count; k++)
        {
            double variance = svd.Values[k] * svd.Values[k];
            basis.Energy[k, k] = basis.Evidence * (variance < UnknownVariance ? variance + 1 : GuessedVariance * channels);
            VectorOps.Convert<double, T>(new MatrixView<double>(svd.Vt).Row(k), 1, basis.Directions.Row(k));
        }

        return svd.Values[0] * svd.Values[0] >= UnknownVariance;
    }
}
