using System.Numerics;
using RpcaCore.Kernels;

namespace RpcaCore.Factorizations;

/// <summary>
/// The plane rotations of a QL or QR iteration, kept so that they can be replayed afterwards: backwards, onto only the vectors that
/// turn out to be wanted, in strips that fit the cache and can go to separate threads.
/// </summary>
internal sealed class RotationLog
{
    // The iteration takes about 1.7 chains a value, each over half the order on average. This allows three times as much.
    private const int ChainsPerValue = 5;
    private const int SpareChains = 60;

    private readonly LongBuffer<Rotation> _rotations;
    private readonly Buffer<Chain> _chains;
    private int _chainCount;
    private long _used;

    public RotationLog(int order, Arena arena)
    {
        _rotations = arena.ReserveLong<Rotation>(((ChainsPerValue * order / 2L) + SpareChains) * order);
        _chains = arena.Buffer<Chain>((30 * order) + SpareChains);
    }

    public void Clear() => (_chainCount, _used) = (0, 0);

    /// <summary>Room for one more chain, or an empty span if the iteration has run too long.</summary>
    public Span<Rotation> Begin(int length) =>
        _chainCount < _chains.Length && _used + length <= _rotations.Length ? _rotations.Slice(_used, length) : default;

    /// <summary>Keeps the first rotations of the chain begun. They act on pairs of rows that rise from (lastRow - 1, lastRow).</summary>
    public void Commit(int lastRow, int length)
    {
        _chains[_chainCount++] = new(lastRow - length, length);
        _used += length;
    }

    /// <summary>Multiplies a strip from the left by the product of all rotations.</summary>
    public void Replay<T>(Block<T> strip)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        long end = _used;
        for (int index = _chainCount - 1; index >= 0; index--)
        {
            Chain chain = _chains[index];
            end -= chain.Length;
            EigenKernels.RotateStrip(strip, chain.FirstRow, _rotations.Slice(end, chain.Length));
        }
    }

    private readonly record struct Chain(int FirstRow, int Length);
}
