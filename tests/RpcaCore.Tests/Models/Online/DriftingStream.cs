namespace RpcaCore.Tests.Models.Online;

/// <summary>Rows of a low-rank pattern that can turn and jump, with noise, outliers and gaps. A channel's deviation is 1 unit.</summary>
internal sealed class DriftingStream
{
    private readonly Random _random;
    private double[][] _pattern = [], _toward = [];
    private double _angle;

    /// <param name="channels">The length of a row.</param>
    /// <param name="rank">The pattern's rank.</param>
    /// <param name="seed">The seed.</param>
    /// <param name="decades">The channels' units lie within this many decades of 1, and their offsets within a hundred units.</param>
    public DriftingStream(int channels, int rank, int seed, double decades = 0)
    {
        (_random, Clean) = (new(seed), new double[channels]);
        Units = [.. Clean.Select(_ => Math.Pow(10, decades * Signed()))];
        Offsets = [.. Units.Select(unit => decades == 0 ? 0 : 100 * unit * Signed())];
        Jump(rank);
    }

    public double Noise { get; set; } = 0.05;

    public double OutlierShare { get; set; } = 0.05;

    public double OutlierSize { get; set; } = 10;

    public double GapShare { get; set; } = 0.1;

    /// <summary>The radians by which the pattern turns in each row.</summary>
    public double Turn { get; set; }

    public double[] Units { get; }

    public double[] Offsets { get; }

    /// <summary>The last row without its noise, outliers and gaps.</summary>
    public double[] Clean { get; }

    public DriftingStream Jump(int? rank = null)
    {
        int count = rank ?? _pattern.Length;
        (_pattern, _toward, _angle) = (Directions(count), Directions(count), 0);
        return this;
    }

    /// <summary>Keeps the first directions, or adds new ones.</summary>
    public void SetRank(int rank) =>
        (_pattern, _toward) = ([.. _pattern.Concat(Directions(rank)).Take(rank)], [.. _toward.Concat(Directions(rank)).Take(rank)]);

    public double[] Next()
    {
        (double sine, double cosine) = Math.SinCos(_angle += Turn);
        Array.Clear(Clean);
        foreach ((double[] from, double[] to) in _pattern.Zip(_toward))
        {
            double score = Planted.Gaussian(_random);
            for (int channel = 0; channel < Clean.Length; channel++)
            {
                Clean[channel] += score * ((cosine * from[channel]) + (sine * to[channel]));
            }
        }

        double[] row = new double[Clean.Length];
        for (int channel = 0; channel < row.Length; channel++)
        {
            Clean[channel] = Offsets[channel] + (Units[channel] * Clean[channel]);
            double error = (Noise * Planted.Gaussian(_random)) + (_random.NextDouble() < OutlierShare ? OutlierSize * Signed() : 0);
            row[channel] = _random.NextDouble() < GapShare ? double.NaN : Clean[channel] + (Units[channel] * error);
        }

        return row;
    }

    /// <summary>The mean square of the error in some channels of the last row, in their units.</summary>
    public double SquaredError(double[] lowRank, Range channels)
    {
        (int first, int count) = channels.GetOffsetAndLength(Clean.Length);
        return Enumerable.Range(first, count).Average(channel => Math.Pow((lowRank[channel] - Clean[channel]) / Units[channel], 2));
    }

    private double Signed() => (2 * _random.NextDouble()) - 1;

    private double[][] Directions(int rank) =>
        [.. Enumerable.Range(0, rank).Select(_ => Array.ConvertAll(Clean, _ => Planted.Gaussian(_random) / Math.Sqrt(rank)))];
}
