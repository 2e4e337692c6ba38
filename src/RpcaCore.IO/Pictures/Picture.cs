using System.Runtime.InteropServices;

namespace RpcaCore.IO.Pictures;

/// <summary>
/// Pixels, from the top row down, with no padding. One picture can be read into again and again, and then keeps its memory.
/// </summary>
public sealed class Picture
{
    private byte[] _bytes = [];

    /// <summary>An empty picture, to read into.</summary>
    public Picture()
    {
    }

    /// <summary>A black picture.</summary>
    public Picture(int width, int height, PictureFormat format) => Resize(width, height, format);

    /// <summary>The pixels in a row.</summary>
    public int Width { get; private set; }

    /// <summary>The number of rows.</summary>
    public int Height { get; private set; }

    /// <summary>How a pixel is stored.</summary>
    public PictureFormat Format { get; private set; } = PictureFormat.Gray8;

    /// <summary>The bytes in a row.</summary>
    public int Stride => Width * (int)Format;

    /// <summary>All the rows, valid until the size or format changes.</summary>
    public Span<byte> Pixels => _bytes.AsSpan(0, Stride * Height);

    /// <summary>One row, counted from the top.</summary>
    public Span<byte> Row(int y)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)y, (uint)Height, nameof(y));
        return _bytes.AsSpan(y * Stride, Stride);
    }

    /// <summary>Changes the size and format. The pixels are then undefined.</summary>
    public void Resize(int width, int height, PictureFormat format)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(width);
        ArgumentOutOfRangeException.ThrowIfNegative(height);
        if (format is < PictureFormat.Gray8 or > PictureFormat.Rgb24)
        {
            throw new ArgumentOutOfRangeException(nameof(format));
        }

        long bytes = (long)width * (int)format * Math.Max(height, 1);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(bytes, Array.MaxLength, nameof(height));
        if (bytes > _bytes.Length)
        {
            _bytes = new byte[bytes];
        }

        (Width, Height, Format) = (width, height, format);
    }

    /// <summary>Writes each pixel's grey level, on the format's own scale. Colour is weighted as in ITU-R BT.601.</summary>
    public void CopyGrayTo(Span<float> levels)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(levels.Length, Width * Height, nameof(levels));
        ReadOnlySpan<byte> bytes = Pixels;
        ReadOnlySpan<ushort> words = MemoryMarshal.Cast<byte, ushort>(bytes);
        PictureFormat format = Format;
        for (int i = 0; i < levels.Length; i++)
        {
            levels[i] = format switch
            {
                PictureFormat.Gray8 => bytes[i],
                PictureFormat.Gray16 => words[i],
                _ => Luma(bytes[3 * i], bytes[(3 * i) + 1], bytes[(3 * i) + 2]),
            };
        }
    }

    // Whole weights keep a grey pixel's level exact.
    internal static float Luma(int red, int green, int blue) => (float)(((299 * red) + (587 * green) + (114 * blue)) / 1000.0);

    /// <summary>
    /// Fills part of a <see cref="PictureFormat.Gray16"/> row from 16-bit samples, of which the first one or three of each pixel count.
    /// </summary>
    internal static void ReduceToGray16(ReadOnlySpan<ushort> samples, int samplesPerPixel, bool isColor, Span<byte> target)
    {
        Span<ushort> levels = MemoryMarshal.Cast<byte, ushort>(target);
        for (int x = 0, i = 0; x < levels.Length; x++, i += samplesPerPixel)
        {
            levels[x] = isColor ? (ushort)(Luma(samples[i], samples[i + 1], samples[i + 2]) + 0.5f) : samples[i];
        }
    }
}
