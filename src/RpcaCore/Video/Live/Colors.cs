using System.Numerics;
using System.Runtime.CompilerServices;

namespace RpcaCore.Video.Live;

/// <summary>
/// The red, green and blue of one vector of cells. With a channel stride of zero, all three are the one channel of a grey row.
/// </summary>
internal readonly unsafe struct Colors(Vector<float> red, Vector<float> green, Vector<float> blue)
{
    public readonly Vector<float> Red = red;
    public readonly Vector<float> Green = green;
    public readonly Vector<float> Blue = blue;

    public Vector<float> Brightness
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => (Red + Green + Blue) * (1f / 3);
    }

    public Vector<float> Squares
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => (Red * Red) + (Green * Green) + (Blue * Blue);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Colors operator +(Colors left, Colors right) =>
        new(left.Red + right.Red, left.Green + right.Green, left.Blue + right.Blue);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Colors operator -(Colors left, Colors right) =>
        new(left.Red - right.Red, left.Green - right.Green, left.Blue - right.Blue);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Colors operator *(Colors colors, Vector<float> factor) =>
        new(colors.Red * factor, colors.Green * factor, colors.Blue * factor);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Colors operator *(Colors left, Colors right) =>
        new(left.Red * right.Red, left.Green * right.Green, left.Blue * right.Blue);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Colors operator -(Colors colors, Vector<float> level) =>
        new(colors.Red - level, colors.Green - level, colors.Blue - level);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Colors Load(float* cells, nint channelStride) =>
        new(Vector.Load(cells), Vector.Load(cells + channelStride), Vector.Load(cells + (2 * channelStride)));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Colors Clamp(Vector<float> least, Vector<float> most) =>
        new(Vector.ClampNative(Red, least, most), Vector.ClampNative(Green, least, most), Vector.ClampNative(Blue, least, most));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Store(float* cells, nint channelStride)
    {
        Red.Store(cells);
        Green.Store(cells + channelStride);
        Blue.Store(cells + (2 * channelStride));
    }
}
