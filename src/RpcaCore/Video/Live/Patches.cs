using RpcaCore.Video.Masks;

namespace RpcaCore.Video.Live;

/// <summary>Parts of the foreground that are judged one by one, as ghosts or as shadows. Slivers are left out.</summary>
internal sealed class Patches(Blobs blobs, BitMask scratch, Arena arena)
{
    /// <summary>The cells to make patches of.</summary>
    public BitMask Cells { get; } = scratch.Sibling(arena);

    /// <summary>The most patches. Each holds a square of 3x3 cells, or what the picture's edge leaves of one.</summary>
    public int Capacity { get; } = (scratch.Width + 2) / 3 * ((scratch.Height + 2) / 3);

    public ReadOnlySpan<Blobs.Run> Runs => blobs.Runs;

    /// <summary>Takes the slivers out of <see cref="Cells"/>, and returns the number of patches that are left.</summary>
    public int Label()
    {
        Cells.Erode(1, scratch);
        Cells.Dilate(1, scratch);
        blobs.Label(Cells, corners: false);
        return blobs.Count;
    }
}
