using System.Runtime.CompilerServices;
using CommunityToolkit.HighPerformance.Buffers;
using RpcaCore.LinearAlgebra;

namespace RpcaCore.IO.Arrays;

/// <summary>
/// How a stack's frames lie in an array: one axis counts them, and the others make up a frame. It carries the entries between a file,
/// in C or Fortran order, and a matrix with a frame in each column.
/// </summary>
internal sealed class StackLayout
{
    private const long MostBytesInMemory = 16 << 20;

    private readonly int[] _frameSides;

    private StackLayout(int[] shape, int axis)
    {
        (Shape, Axis, _frameSides) = (shape, axis, [.. shape[..axis], .. shape[(axis + 1)..]]);

        // The slices of a volume lie one below another.
        Size = _frameSides is [var height, var width, (1 or 3) and var channels]
            ? new(width, height, channels)
            : new(_frameSides[^1], int.CreateSaturating(_frameSides[..^1].Aggregate(1.0, (product, side) => product * side)));
    }

    /// <summary>Gives or takes the next entries of a file.</summary>
    public delegate void Passage<T>(Span<T> entries);

    public int[] Shape { get; }

    /// <summary>The axis that counts the frames, from 0.</summary>
    public int Axis { get; }

    public int Count => Shape[Axis];

    public FrameSize Size { get; }

    /// <summary>Whether a frame has more axes than a picture.</summary>
    public bool IsOfVolumes => _frameSides is not ([_, _] or [_, _, 1 or 3] or [1, _, _]);

    /// <summary>NumPy's usual shape: frames x height x width, and x 3 for colour.</summary>
    public static StackLayout FramesFirst(FrameSize size, int frames) => new([frames, .. SidesOf(size)], 0);

    /// <summary>MATLAB's usual shape: height x width x frames, with x 3 before the frames for colour.</summary>
    public static StackLayout FramesLast(FrameSize size, int frames) => new([.. SidesOf(size), frames], SidesOf(size).Length);

    /// <summary>The layout of a file's array. Unless an axis was chosen, only the usual shapes of its format are stacks.</summary>
    /// <exception cref="DataFormatException">The array is no stack, lacks the axis, or has frames that are too large.</exception>
    public static StackLayout Of(ArrayHeader header, string name)
    {
        int[] shape = header.Shape;
        int axis = (header.FrameAxis ?? (header.IsMatlab ? ^1 : 0)).GetOffset(shape.Length);
        StackLayout? layout = shape.Length > 2 && (uint)axis < shape.Length ? new(shape, axis) : null;
        string? fault = (header.FrameAxis, layout?._frameSides) switch
        {
            (null, not ([_, _] or [_, _, 1 or 3])) => "but a stack of frames is "
                + (header.IsMatlab
                    ? "height x width x frames, or height x width x 3 x frames."
                    : "frames x height x width, or frames x height x width x 3.")
                + (layout is null ? "" : $" For any other shape, say with {ArrayChoice.AxisParameter} which axis counts the frames."),
            (_, null) when shape.Length <= 2 => $"but {ArrayChoice.AxisParameter} is for a stack, which has three or more axes.",
            (_, null) => $"so {ArrayChoice.AxisParameter} must be one of its {shape.Length} axes.",
            _ => null,
        };
        if (fault is not null)
        {
            throw new DataFormatException(name, null, $"the array is {ArrayHeader.Describe(shape)}, {fault}");
        }

        SizeLimits.RequirePicture(name, layout!.Size.Width, layout.Size.Height);
        return layout;
    }

    /// <summary>Whether a file in this order holds one whole frame after another.</summary>
    public bool IsFrameByFrame(bool isFortran) => Axis == (isFortran ? Shape.Length - 1 : 0);

    /// <summary>A matrix for the whole stack, in a scratch file unless it is small.</summary>
    public IStoredMatrix<T> NewMatrix<T>(string? scratchFolder)
        where T : unmanaged => (long)Size.Length * Count * Unsafe.SizeOf<T>() <= MostBytesInMemory
        ? new NumericArray<T>(Size.Length, Count, isColumnMajor: true)
        : RawMatrix<T>.InScratch(scratchFolder, Size.Length, Count, isColumnMajor: true);

    /// <summary>Reads a whole file into a matrix. In Fortran order each column then still needs <see cref="FromFortran"/>.</summary>
    public void Read<T>(Passage<T> next, bool isFortran, IStoredMatrix<T> frames)
        where T : unmanaged
    {
        int run = RunLength(isFortran);
        foreach (Tile tile in TilesInOrder<T>(run))
        {
            using SpanOwner<T> stored = SpanOwner<T>.Allocate(tile.Count), gathered = SpanOwner<T>.Allocate(tile.Count);
            next(stored.Span);
            MatrixView<T> values = tile.Over(run == 1 ? stored.Span : gathered.Span, isColumnMajor: run > 1);
            for (int row = 0, rows = Math.Min(run, tile.Rows); run > 1 && row < tile.Rows; row += rows)
            {
                MatrixMath.Copy(Runs(stored.Span, tile, row, rows), values.Slice(row, 0, rows, tile.Columns));
            }

            frames.Write(tile.Row, tile.Column, values);
        }
    }

    /// <summary>Hands over all entries of a matrix in a file's order, a piece at a time.</summary>
    public void Write<T>(IStoredMatrix<T> frames, bool isFortran, string? scratchFolder, Passage<T> take)
        where T : unmanaged
    {
        using IStoredMatrix<T>? turned = isFortran && !IsFrameByFrame(isFortran) ? NewMatrix<T>(scratchFolder) : null;
        for (int index = 0; isFortran && index < Count; index++)
        {
            using SpanOwner<T> frame = SpanOwner<T>.Allocate(Size.Length), stored = SpanOwner<T>.Allocate(Size.Length);
            frames.ReadColumn(index, frame.Span);
            ToFortran<T>(frame.Span, stored.Span);
            if (turned is null)
            {
                take(stored.Span);
            }

            turned?.WriteColumn<T>(index, stored.Span);
        }

        int run = RunLength(isFortran);
        (isFortran ? turned : frames)?.Visit(TilesInOrder<T>(run), isColumnMajor: run > 1, (tile, values) =>
        {
            using var stored = SpanOwner<T>.Allocate(tile.Count);
            for (int row = 0, rows = run == 1 ? tile.Rows : Math.Min(run, tile.Rows); row < tile.Rows; row += rows)
            {
                MatrixMath.Copy(
                    values.Slice(row, 0, rows, tile.Columns),
                    run == 1 ? tile.Over(stored.Span, isColumnMajor: false) : Runs(stored.Span, tile, row, rows));
            }

            take(stored.Span);
        });
    }

    /// <summary>Reads an array that comes a page at a time. A page is all that lies at one place along the first axis.</summary>
    public void ReadPages<T>(IStoredMatrix<T> frames, Action<int, Span<T>> read)
        where T : unmanaged => Read(
        ThroughPages<T>((page, start, entries) => page[start..(start + entries.Length)].CopyTo(entries), opened: read, closed: null),
        isFortran: false,
        frames);

    /// <summary>Hands over all entries of a matrix, a page at a time.</summary>
    public void WritePages<T>(IStoredMatrix<T> frames, Action<int, Span<T>> write)
        where T : unmanaged => Write(
        frames,
        isFortran: false,
        scratchFolder: null,
        ThroughPages<T>((page, start, entries) => entries.CopyTo(page[start..]), opened: null, closed: write));

    /// <summary>Copies a frame from Fortran order, in which its first axis changes fastest.</summary>
    public void FromFortran<T>(ReadOnlySpan<T> stored, Span<T> frame)
        where T : unmanaged => Reverse(stored, frame, [.. Enumerable.Reverse(_frameSides)]);

    public void ToFortran<T>(ReadOnlySpan<T> frame, Span<T> stored)
        where T : unmanaged => Reverse(frame, stored, _frameSides);

    private static int[] SidesOf(FrameSize size) =>
        size.Channels == 1 ? [size.Height, size.Width] : [size.Height, size.Width, size.Channels];

    /// <summary>Some rows of a tile as they lie in the file: a run of each frame, one after another.</summary>
    private static MatrixView<T> Runs<T>(Span<T> stored, Tile tile, int row, int rows)
        where T : unmanaged => new MatrixView<T>(stored[(row * tile.Columns)..], tile.Columns, rows).Transpose();

    /// <summary>Copies an array in C order into one whose axes are the other way round.</summary>
    private static void Reverse<T>(ReadOnlySpan<T> source, Span<T> target, ReadOnlySpan<int> sides)
        where T : unmanaged
    {
        // With the middle axes fixed, the first and the last make a matrix to be transposed.
        (int first, int last) = (sides[0], sides[^1]);
        for (int middle = 0, middles = source.IsEmpty ? 0 : source.Length / first / last; middle < middles; middle++)
        {
            int reversed = 0;
            for (int axis = sides.Length - 2, rest = middle; axis > 0; rest /= sides[axis--])
            {
                reversed = (reversed * sides[axis]) + (rest % sides[axis]);
            }

            MatrixMath.Copy(
                new ReadOnlyMatrixView<T>(source, first, middles * last).Slice(0, middle * last, first, last),
                new MatrixView<T>(target, last, middles * first).Slice(0, reversed * first, last, first).Transpose());
        }
    }

    /// <summary>Cuts a file's entries at the ends of its pages, and copies each piece to or from its place in one page of memory.</summary>
    private Passage<T> ThroughPages<T>(Action<Span<T>, int, Span<T>> copy, Action<int, Span<T>>? opened, Action<int, Span<T>>? closed)
    {
        var page = new T[Shape[1..].Aggregate(1, (product, side) => product * side)];
        long passed = 0;
        return entries =>
        {
            for (int count; !entries.IsEmpty; entries = entries[count..], passed += count)
            {
                (int index, int start) = ((int)(passed / page.Length), (int)(passed % page.Length));
                count = Math.Min(entries.Length, page.Length - start);
                (start == 0 ? opened : null)?.Invoke(index, page);
                copy(page, start, entries[..count]);
                (start + count == page.Length ? closed : null)?.Invoke(index, page);
            }
        };
    }

    /// <summary>How many entries of one frame follow one another in the file.</summary>
    private int RunLength(bool isFortran) =>
        (isFortran ? Shape[..Axis] : Shape[(Axis + 1)..]).Aggregate(1, (product, side) => product * side);

    /// <summary>Tiles of the matrix in the file's order. Short runs share a tile, or a disk would get them one by one.</summary>
    private IEnumerable<Tile> TilesInOrder<T>(int run)
    {
        int rows = Size.Length, band = run * (int)(Tile.Bytes / Math.Max((long)run * Count * Unsafe.SizeOf<T>(), 1));
        for (int row = 0; row < rows && Count > 0; row += Math.Max(band, run))
        {
            foreach (Tile tile in band > 0 ? [new(0, 0, Math.Min(band, rows - row), Count)] : Tile.InOrder<T>(run, Count, true))
            {
                yield return tile with { Row = row + tile.Row };
            }
        }
    }
}
