namespace RpcaCore.Tests;

/// <summary>The shapes of spectrum that trouble a factorization.</summary>
public enum Spectrum
{
    Zero,
    Equal,
    Arithmetic,
    Geometric,
    Clustered,
    RankOne,
    HalfRank,
}

internal static class Spectra
{
    public static TheoryData<Spectrum> All => [.. Enum.GetValues<Spectrum>()];

    /// <summary>Values that descend from 1.</summary>
    public static double[] Values(this Spectrum spectrum, int count) => [.. Enumerable.Range(0, count).Select(index => spectrum switch
    {
        Spectrum.Zero => 0,
        Spectrum.Equal => 1,
        Spectrum.Arithmetic => 1 - ((double)index / count),
        Spectrum.Geometric => Math.Pow(1e-20, (double)index / count),
        Spectrum.Clustered => (index < count / 2 ? 1 : 1e-3) * (1 - (1e-13 * index)),
        Spectrum.RankOne => index == 0 ? 1 : 0,
        _ => Math.Max(0, 1 - (2.0 * index / count)),
    })];
}
