using RpcaCore.Models.Container;

namespace RpcaCore.Models;

/// <summary>Noise that changes with the level: the range of a row's first factor is cut into bands, each with its own noise.</summary>
/// <param name="Edges">The values of the first factor between the bands, rising.</param>
/// <param name="Noise">For each band, each column's noise in its own unit.</param>
internal sealed record NoiseBands(double[] Edges, double[][] Noise)
{
    public const int Most = 8;

    /// <summary>Null if the noise is the same at every level.</summary>
    public static NoiseBands? Read(ModelReader reader, string prefix, ModelColumn[] columns)
    {
        if (!reader.Has(prefix + "bands.edges"))
        {
            return null;
        }

        double[] edges = reader.ReadArray<double>(prefix + "bands.edges").ToArray();
        ModelReader.Require(edges.Length < Most && edges.All(double.IsFinite), "its bands of noise are out of range");
        double[] noise = reader.ReadArray<double>(prefix + "bands.noise", (edges.Length + 1L) * columns.Length).ToArray();
        ModelReader.Require(
            noise.Index().All(
                entry => double.IsNormal(entry.Item) && entry.Item / columns[entry.Index % columns.Length].Noise is > 1e-30 and < 1e30),
            "a band's noise is out of range");
        return new(edges, [.. noise.Chunk(columns.Length)]);
    }

    public int Of(double level)
    {
        int band = 0;
        while (band < Edges.Length && level > Edges[band])
        {
            band++;
        }

        return band;
    }

    public void Write(ref ModelWriter writer, string prefix)
    {
        writer.WriteArray<double>(prefix + "bands.edges", Edges);
        writer.WriteArray<double>(prefix + "bands.noise", [.. Noise.SelectMany(band => band)]);
    }
}
