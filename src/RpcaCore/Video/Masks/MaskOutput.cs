using RpcaCore.Video.Pixels;

namespace RpcaCore.Video.Masks;

/// <summary>
/// The mask as the caller gets it, and its objects. Its grid is that of the cells or, where outlines are refined, of the pixels.
/// </summary>
internal sealed class MaskOutput
{
    private readonly Grid _grid;
    private readonly Scheduler _scheduler;
    private readonly Blobs _blobs;
    private readonly ObjectList _objects;
    private readonly Buffer<int> _areas;

    public MaskOutput(Grid grid, int maxObjects, Scheduler scheduler, Arena arena)
    {
        (_grid, _scheduler) = (grid, scheduler);
        _blobs = new Blobs(arena, grid.Width, grid.Height);
        _objects = new ObjectList(grid, maxObjects);
        _areas = _blobs.Reserve<int>(arena);
        Bits = new BitMask(arena, grid.Width, grid.Height);
    }

    public BitMask Bits { get; }

    public ReadOnlySpan<DetectedObject> Objects => _objects.Objects;

    public int ForegroundPixels => _objects.Pixels;

    /// <summary>The pixels along the side of one of <see cref="Bits"/>.</summary>
    public int CellSize => _grid.CellSize;

    /// <summary>The runs of some rows, while the mask has objects.</summary>
    public ReadOnlySpan<Blobs.Run> RunsIn(int firstRow, int endRow) => _blobs.Runs[FirstRunFrom(firstRow)..FirstRunFrom(endRow)];

    /// <summary>The place in <see cref="Objects"/> of a run's blob, or -1 if that is not listed.</summary>
    public int PlaceOf(Blobs.Run run) => _areas[run.Blob];

    public void Clear()
    {
        Bits.Clear();
        _objects.Clear();
    }

    /// <summary>Takes the blobs of fewer than <paramref name="minArea"/> pixels out of <see cref="Bits"/>, and lists the rest.</summary>
    public void Measure(int minArea)
    {
        _blobs.Label(Bits, corners: true);
        _objects.Measure(_blobs, _areas.First(_blobs.Count), minArea, Bits);
    }

    /// <summary>Writes the mask at the frame's size, if it is asked for.</summary>
    public void Write(in FrameOutputs outputs)
    {
        if (!outputs.Mask.IsEmpty)
        {
            _scheduler.Run(new WriteJob(_grid, Bits, outputs.Mask, outputs.MaskStride), _grid.Bands.Count);
        }
    }

    private int FirstRunFrom(int row) => ~_blobs.Runs.BinarySearch(new RowStart(row));

    /// <summary>Sorts just before the runs of a row.</summary>
    private readonly struct RowStart(int row) : IComparable<Blobs.Run>
    {
        public int CompareTo(Blobs.Run other) => row <= other.Row ? -1 : 1;
    }

    private readonly ref struct WriteJob(Grid grid, BitMask bits, Span<byte> mask, int stride) : IJob
    {
        private readonly Span<byte> _mask = mask;

        public void Run(int chunk, int worker)
        {
            int size = grid.CellSize, width = grid.FrameWidth;
            for ((int row, int end) = grid.Bands[chunk]; row < end; row++)
            {
                Span<byte> line = _mask.Slice(row * size * stride, width);
                line.Clear();
                for (int start = bits.Next(row, 0, set: true); start < grid.Width;)
                {
                    int stop = bits.Next(row, start, set: false);
                    line[(start * size)..Math.Min(stop * size, width)].Fill(byte.MaxValue);
                    start = bits.Next(row, stop, set: true);
                }

                for (int y = (row * size) + 1; y < Math.Min((row + 1) * size, grid.FrameHeight); y++)
                {
                    line.CopyTo(_mask[(y * stride)..]);
                }
            }
        }
    }
}
