using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;

namespace RpcaCore.Registration;

/// <summary>The size of each picture, and the order of its values.</summary>
/// <param name="Width">The pixels in a row.</param>
/// <param name="Height">The rows.</param>
/// <param name="Channels">The values of a pixel.</param>
/// <param name="HasRowForEachChannel">Whether a row holds one channel after another, and not one pixel after another.</param>
internal readonly record struct PictureShape(int Width, int Height, int Channels, bool HasRowForEachChannel = false)
{
    public int Length => Width * Height * Channels;

    public int PixelStep => HasRowForEachChannel ? 1 : Channels;

    public int StartOf(int row, int channel) => (row * Width * Channels) + (channel * (HasRowForEachChannel ? Width : 1));
}

/// <summary>One picture at its full size, to be turned grey or to be moved.</summary>
internal sealed unsafe class Canvas<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int SampledValues = 512;

    // In spreads from the median. Beyond the first, a hot pixel or a sentinel is no stronger an edge; the second keeps sums finite.
    private const float FurthestGrey = 10, FurthestValue = 1e30f;

    private readonly PictureShape _shape;
    private readonly LongBuffer<T> _values;
    private readonly Block<float> _plane;
    private readonly Buffer<float> _line;

    public Canvas(Arena arena, PictureShape shape)
    {
        (_shape, _values, _line) = (shape, arena.ReserveLong<T>(shape.Length), arena.Buffer<float>(Level.PitchOf(shape.Width)));
        Block<float> framed = arena.Reserve<float>(shape.Height + 2, shape.Width + (2 * Warp.Guard));
        _plane = new(framed.RowPointer(1) + Warp.Guard, shape.Height, shape.Width, framed.Stride);
    }

    public Span<T> Values => _values.Slice(0, _shape.Length);

    /// <summary>The mean of the channels, in a unit of its own that grows only with the square root far from the median.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Block<float> Grey()
    {
        (double center, double spread) = Measure();
        for (int row = 0; row < _shape.Height; row++)
        {
            Span<float> grey = _plane.PaddedRow(row);
            grey.Clear();
            for (int channel = 0; channel < _shape.Channels; channel++)
            {
                Load(row, channel, center, spread, _line.Pointer);
                VectorOps.AddScaled<float>(grey[.._shape.Width], 1f / _shape.Channels, _line.First(_shape.Width));
            }

            for (int column = 0; column < grey.Length; column += Vector<float>.Count)
            {
                Vector<float> value = new(grey[column..]), size = Vector.Min(Vector.Abs(value), new(FurthestGrey));
                Vector.CopySign(Vector.SquareRoot(Vector<float>.One + size) - Vector<float>.One, value).CopyTo(grey[column..]);
            }
        }

        return _plane;
    }

    /// <summary>Gives each pixel the value from where a map sends it, or NaN if that is outside. The map's origin is the centre.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Move(Matrix3x2 map)
    {
        if (map.IsIdentity)
        {
            return;
        }

        (int width, int height, int step) = (_shape.Width, _shape.Height, _shape.PixelStep);
        (double center, double spread) = Measure();
        Vector2 middle = new Vector2(width - 1, height - 1) / 2;
        map = Matrix3x2.CreateTranslation(-middle) * map * Matrix3x2.CreateTranslation(middle);
        for (int channel = 0; channel < _shape.Channels; channel++)
        {
            for (int row = -1; row <= height; row++)
            {
                float* cells = _plane.Pointer + (row * _plane.Stride);
                Load(Math.Clamp(row, 0, height - 1), channel, center, spread, cells);
                (cells[-1], cells[width]) = (cells[0], cells[width - 1]);
            }

            for (int row = 0; row < height; row++)
            {
                Warp.Row<Warp.Cubic>(_plane, map, row, _line.Pointer);
                Span<T> values = Values[_shape.StartOf(row, channel)..];
                for (int column = 0; column < width; column++)
                {
                    values[column * step] = T.CreateTruncating(center + (spread * _line.Pointer[column]));
                }
            }
        }
    }

    /// <summary>The median and the usual distance from it, which let single precision serve for any offset and unit.</summary>
    private (double Center, double Spread) Measure()
    {
        Span<double> sample = stackalloc double[SampledValues];
        ReadOnlySpan<T> values = Values;
        int count = 0;
        for (int index = 0; index < SampledValues; index++)
        {
            sample[count] = double.CreateTruncating(values[(int)(index * 0.6180339887498949 % 1 * values.Length)]);
            count += double.IsNaN(sample[count]) ? 0 : 1;
        }

        sample = sample[..count];
        double center = Selection.Quantile(sample, 0.5);
        foreach (ref double value in sample)
        {
            value = Math.Abs(value - center);
        }

        // A few things on an even ground leave only their own size to go by.
        double spread = Selection.Quantile(sample, 0.85);
        foreach (T value in spread > 0 ? [] : values)
        {
            spread = double.MaxNumber(spread, Math.Abs(double.CreateTruncating(value) - center));
        }

        return (center, spread > 0 ? spread : 1);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Load(int row, int channel, double center, double spread, float* cells)
    {
        ReadOnlySpan<T> values = Values[_shape.StartOf(row, channel)..];
        (int step, double gain) = (_shape.PixelStep, 1 / Math.Max(spread, 1e-300));
        for (int column = 0; column < _shape.Width; column++)
        {
            double value = (double.CreateTruncating(values[column * step]) - center) * gain;
            cells[column] = Math.Abs(value) > FurthestValue ? float.CopySign(FurthestValue, (float)value) : (float)value;
        }
    }
}
