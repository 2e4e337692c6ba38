using RpcaCore.IO.Arrays;

namespace RpcaCore.IO.Containers.Hdf5;

/// <summary>
/// A dataset's bytes in row-major order of the chosen axes, read a box at a time so that little is held. Where the boxes do not follow
/// one another in that order, as when each chunk spans many frames of a long stack, they go through a scratch file.
/// </summary>
/// <param name="storage">The dataset.</param>
/// <param name="axes">The file's axes, from the one that is to change slowest.</param>
/// <param name="entryBytes">The length of an entry.</param>
/// <param name="guard">Turns faults into our own exception.</param>
/// <param name="scratchFolder">Where the scratch file goes.</param>
internal sealed class Hdf5Values(Hdf5Storage storage, int[] axes, int entryBytes, GuardedStream guard, string? scratchFolder) : BlockStream
{
    private readonly long[] _sides = Array.ConvertAll(axes, axis => storage.Sides[axis]);
    private readonly long[] _box = Array.ConvertAll(axes, axis => storage.Box[axis]);
    private IEnumerator<ReadOnlyMemory<byte>>? _blocks;

    public bool AreBoxesInOrder => _box.Take(RunAxis).All(side => side == 1);

    /// <summary>The last axis that a box does not span. From it on, a box's entries are adjacent in the result.</summary>
    private int RunAxis => Enumerable.Range(0, _box.Length).LastOrDefault(axis => _box[axis] < _sides[axis]);

    protected override ReadOnlyMemory<byte> NextBlock()
    {
        _blocks ??= (AreBoxesInOrder ? ReadBoxes().Select(box => box.Bytes) : Reordered()).GetEnumerator();
        return _blocks.MoveNext() ? _blocks.Current : default;
    }

    protected override void Dispose(bool disposing)
    {
        _blocks?.Dispose();
        base.Dispose(disposing);
    }

    private long[] InFileOrder(long[] values) => [.. values.Select((_, axis) => values[Array.IndexOf(axes, axis)])];

    private IEnumerable<(long[] Start, long[] Extent, ReadOnlyMemory<byte> Bytes)> ReadBoxes()
    {
        byte[] buffer = new byte[Boxes.Product(_box) * entryBytes];
        foreach ((long[] start, long[] extent) in Boxes.Tiles(_sides, _box))
        {
            yield return (start, extent, guard.Run(() =>
            {
                storage.Read(InFileOrder(start), InFileOrder(extent), buffer, InFileOrder(Boxes.Strides(extent, entryBytes)));
                return buffer.AsMemory(0, (int)Boxes.Product(extent) * entryBytes);
            }));
        }
    }

    private IEnumerable<ReadOnlyMemory<byte>> Reordered()
    {
        using FileStream scratch = ScratchFile.Create(scratchFolder, Boxes.Product(_sides) * entryBytes);
        (long[] strides, int runAxis) = (Boxes.Strides(_sides, entryBytes), RunAxis);
        foreach ((long[] start, long[] extent, ReadOnlyMemory<byte> bytes) in ReadBoxes())
        {
            (int done, int run) = (0, (int)Boxes.Product(extent.AsSpan(runAxis)) * entryBytes);
            foreach ((long[] within, _) in Boxes.Tiles(extent[..runAxis], Array.ConvertAll(extent, _ => 1L)))
            {
                long offset = Boxes.Offset(start, strides) + Boxes.Offset(within, strides);
                RandomFile.Write(scratch.SafeFileHandle, offset, bytes.Span.Slice(done, run), ScratchFile.NameIn(scratchFolder));
                done += run;
            }
        }

        byte[] block = new byte[Tile.Bytes];
        for (int read; (read = scratch.Read(block)) > 0;)
        {
            yield return block.AsMemory(0, read);
        }
    }
}
