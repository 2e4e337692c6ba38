namespace RpcaCore.IO.Containers.Hdf5;

/// <summary>Arithmetic on boxes in row-major arrays of any number of axes.</summary>
internal static class Boxes
{
    public static long Product(ReadOnlySpan<long> sides) => sides.IsEmpty ? 1 : sides[0] * Product(sides[1..]);

    /// <summary>The bytes from one entry to the next along each axis.</summary>
    public static long[] Strides(long[] sides, int entryBytes) =>
        [.. sides.Select((_, axis) => Product(sides.AsSpan(axis + 1)) * entryBytes)];

    public static long Offset(long[] place, long[] strides)
    {
        long offset = 0;
        for (int axis = 0; axis < place.Length; axis++)
        {
            offset += place[axis] * strides[axis];
        }

        return offset;
    }

    /// <summary>The corner and the extent of each tile that covers an array, in row-major order.</summary>
    public static IEnumerable<(long[] Start, long[] Extent)> Tiles(long[] sides, long[] tile)
    {
        for (long[] start = new long[sides.Length]; !sides.Contains(0);)
        {
            yield return ([.. start], [.. start.Select((first, axis) => Math.Min(tile[axis], sides[axis] - first))]);
            int axis = sides.Length - 1;
            for (; axis >= 0 && (start[axis] += tile[axis]) >= sides[axis]; axis--)
            {
                start[axis] = 0;
            }

            if (axis < 0)
            {
                yield break;
            }
        }
    }

    /// <summary>Copies a box between arrays of any strides.</summary>
    public static void Copy(
        ReadOnlySpan<byte> from, ReadOnlySpan<long> fromStrides, Span<byte> to, ReadOnlySpan<long> toStrides, ReadOnlySpan<long> extent,
        int entryBytes)
    {
        if (extent.IsEmpty || (extent.Length == 1 && fromStrides[0] == entryBytes && toStrides[0] == entryBytes))
        {
            from[..((int)Product(extent) * entryBytes)].CopyTo(to);
            return;
        }

        for (int index = 0; index < extent[0]; index++)
        {
            Copy(
                from[(int)(index * fromStrides[0])..], fromStrides[1..], to[(int)(index * toStrides[0])..], toStrides[1..], extent[1..],
                entryBytes);
        }
    }
}
