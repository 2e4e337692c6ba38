using System.Numerics;
using RpcaCore.Solvers.Sweeps;

namespace RpcaCore.Solvers.Thresholding;

/// <summary>A way to the singular values of a tall matrix A that is seen one panel at a time, and back from them to an L.</summary>
internal abstract class SpectrumRoute<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The vectors on which the route projects A, if it does. A device takes these, and no panel is absorbed.</summary>
    public virtual Block<T> Basis => default;

    /// <summary>Takes in one panel of A, which it may spoil, while it fetches other memory into the cache.</summary>
    public abstract void Absorb(Block<T> rows, Panel panel, Ahead<T> ahead);

    /// <summary>Once every panel is in, finds the values: at least those above the cut, if the route is wide enough.</summary>
    public abstract void FindValues(Cut cut, Spectrum spectrum);

    /// <summary>Finds the right vectors of <paramref name="count"/> of those values, or of all that it has.</summary>
    public abstract void FindVectors(int count, Spectrum spectrum);

    /// <summary>Sets the factors of the L that has A's leading singular vectors and these values, which it spoils.</summary>
    public virtual void Compose(Span<double> values, Spectrum spectrum, LowRankFactors<T> factors)
    {
        for (int index = 0; index < values.Length; index++)
        {
            values[index] /= spectrum.Values[index];
        }

        factors.Set(spectrum.Vectors, values, spectrum.Vectors);
    }

    /// <summary>Fetches from the device what <see cref="Rebuild"/> needs beside A.</summary>
    public virtual void Fetch(LowRankFactors<T> factors)
    {
    }

    /// <summary>Writes a panel of that L.</summary>
    public virtual void Rebuild(LowRankFactors<T> factors, TallMatrix<T> input, Panel panel, Block<T> lowRank) =>
        factors.Rebuild(input.Read(panel), panel, lowRank);
}

/// <summary>Two blocks that the caller will read next.</summary>
internal readonly record struct Ahead<T>(Block<T> First, Block<T> Second)
    where T : unmanaged;
