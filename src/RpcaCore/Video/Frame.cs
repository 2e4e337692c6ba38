using System.Runtime.InteropServices;

namespace RpcaCore.Video;

/// <summary>One picture in the caller's memory, without a copy. Its size and pixel format are those of the detector that gets it.</summary>
/// <remarks>
/// A stride is the bytes from the start of one row to the start of the next. Zero means rows without gaps. A negative stride means
/// that the picture is stored bottom-up: the span still starts at the lowest address, which then holds the bottom row.
/// </remarks>
public readonly ref struct Frame
{
    /// <summary>
    /// A picture in one buffer. For YUV, the chroma follows the last row of Y; its stride is half of <paramref name="stride"/>, rounded up,
    /// in the planar formats, and twice that in the semi-planar ones.
    /// </summary>
    public Frame(ReadOnlySpan<byte> pixels, int stride = 0)
    {
        First = new(pixels, stride);
        Planes = 1;
    }

    /// <summary>A picture of 16-bit samples. The stride is in bytes here too.</summary>
    public Frame(ReadOnlySpan<ushort> pixels, int stride = 0)
        : this(MemoryMarshal.AsBytes(pixels), stride)
    {
    }

    internal Frame(Plane first, Plane second, Plane third, int planes)
    {
        First = first;
        Second = second;
        Third = third;
        Planes = planes;
    }

    internal Plane First { get; }

    internal Plane Second { get; }

    internal Plane Third { get; }

    internal int Planes { get; }

    /// <summary>A <see cref="PixelFormat.I420"/> or <see cref="PixelFormat.Yv12"/> picture whose planes lie apart.</summary>
    public static Frame Planar(ReadOnlySpan<byte> y, int yStride, ReadOnlySpan<byte> u, int uStride, ReadOnlySpan<byte> v, int vStride) =>
        new(new(y, yStride), new(u, uStride), new(v, vStride), 3);

    /// <summary>A <see cref="PixelFormat.Nv12"/> or <see cref="PixelFormat.Nv21"/> picture whose planes lie apart.</summary>
    public static Frame SemiPlanar(ReadOnlySpan<byte> y, int yStride, ReadOnlySpan<byte> chroma, int chromaStride) =>
        new(new(y, yStride), new(chroma, chromaStride), default, 2);

    internal readonly ref struct Plane(ReadOnlySpan<byte> bytes, int stride)
    {
        public ReadOnlySpan<byte> Bytes { get; } = bytes;

        public int Stride { get; } = stride;

        /// <summary>The same plane with its stride spelled out, once it is known to hold all its rows.</summary>
        public Plane Checked(int rowBytes, int rows, string argument)
        {
            long step = Stride == 0 ? rowBytes : Math.Abs((long)Stride), needed = (step * (rows - 1)) + rowBytes;
            if (step < rowBytes)
            {
                throw new ArgumentException($"The stride is {Stride} bytes, but a row takes {rowBytes}.", argument);
            }

            return needed <= Bytes.Length
                ? new(Bytes, Stride == 0 ? rowBytes : Stride)
                : throw new ArgumentException(
                    $"{rows} rows at a stride of {step} take {needed} bytes, but there are {Bytes.Length}.", argument);
        }

        /// <summary>What follows this plane's rows in the same buffer.</summary>
        public Plane Next(int rows, int stride) => new(Bytes[(int)Math.Min(Math.Abs((long)Stride) * rows, Bytes.Length)..], stride);

        public ReadOnlySpan<byte> Row(int row, int rows, int rowBytes) =>
            Bytes.Slice(Stride * (Stride < 0 ? row - rows + 1 : row), rowBytes);
    }
}
