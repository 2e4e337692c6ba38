using RpcaCore.Video.Pixels;

namespace RpcaCore.Video.Masks;

/// <summary>Measures the largest blobs of a mask, in pixels.</summary>
internal sealed class ObjectList(Grid grid, int capacity)
{
    private readonly DetectedObject[] _objects = new DetectedObject[capacity];
    private readonly Extent[] _extents = new Extent[capacity];
    private readonly long[] _ranking = new long[capacity];
    private int _count;

    /// <summary>Largest first.</summary>
    public ReadOnlySpan<DetectedObject> Objects => _objects.AsSpan(0, _count);

    /// <summary>The pixels of all blobs, listed or not.</summary>
    public int Pixels { get; private set; }

    public void Clear() => (_count, Pixels) = (0, 0);

    /// <param name="blobs">The labelled mask.</param>
    /// <param name="scratch">One entry for each blob, which gets its place in the list or -1.</param>
    /// <param name="minArea">The fewest pixels of a blob that counts.</param>
    /// <param name="mask">The mask itself, from which the smaller blobs are taken.</param>
    public void Measure(Blobs blobs, Span<int> scratch, int minArea, BitMask mask)
    {
        Clear();
        scratch.Clear();
        foreach (Blobs.Run run in blobs.Runs)
        {
            scratch[run.Blob] += InPixels(run).Area;
        }

        foreach (Blobs.Run run in minArea > 1 ? blobs.Runs : default)
        {
            if (scratch[run.Blob] < minArea)
            {
                mask.ClearRun(run.Row, run.Start, run.End);
            }
        }

        RankByArea(scratch, minArea);
        scratch.Fill(-1);
        for (int place = 0; place < _count; place++)
        {
            scratch[~(int)_ranking[place]] = place;
            _extents[place] = new(int.MaxValue, int.MaxValue, 0, 0, 0, 0, 0);
        }

        foreach (Blobs.Run run in blobs.Runs)
        {
            if (scratch[run.Blob] is >= 0 and int place)
            {
                _extents[place] = _extents[place].With(InPixels(run));
            }
        }

        for (int place = 0; place < _count; place++)
        {
            _objects[place] = _extents[place].ToObject();
        }
    }

    /// <summary>An insertion sort of keys that hold the area and, to break ties toward the earlier blob, its inverted number.</summary>
    private void RankByArea(ReadOnlySpan<int> areas, int minArea)
    {
        for (int blob = 0; blob < areas.Length; blob++)
        {
            if (areas[blob] < minArea)
            {
                continue;
            }

            Pixels += areas[blob];
            long key = ((long)areas[blob] << 32) | (uint)~blob;
            int place = _count;
            _count = Math.Min(_count + 1, _ranking.Length);
            for (; place > 0 && _ranking[place - 1] < key; place--)
            {
                if (place < _count)
                {
                    _ranking[place] = _ranking[place - 1];
                }
            }

            if (place < _count)
            {
                _ranking[place] = key;
            }
        }
    }

    private Extent InPixels(Blobs.Run run)
    {
        int size = grid.CellSize, left = run.Start * size, top = run.Row * size;
        int right = Math.Min(run.End * size, grid.FrameWidth), bottom = Math.Min(top + size, grid.FrameHeight);
        int area = (right - left) * (bottom - top);
        return new(left, top, right, bottom, area, (long)area * (left + right - 1), (long)area * (top + bottom - 1));
    }

    /// <summary>A box, and twice the sums of its pixels' coordinates, which keeps them whole.</summary>
    private readonly record struct Extent(int Left, int Top, int Right, int Bottom, int Area, long TwiceX, long TwiceY)
    {
        public Extent With(Extent other) => new(
            Math.Min(Left, other.Left), Math.Min(Top, other.Top), Math.Max(Right, other.Right), Math.Max(Bottom, other.Bottom),
            Area + other.Area, TwiceX + other.TwiceX, TwiceY + other.TwiceY);

        public DetectedObject ToObject() =>
            new(Left, Top, Right - Left, Bottom - Top, Area, (float)(0.5 * TwiceX / Area), (float)(0.5 * TwiceY / Area));
    }
}
