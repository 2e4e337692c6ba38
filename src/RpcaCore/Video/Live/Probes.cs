using System.Runtime.CompilerServices;
using RpcaCore.Kernels;
using RpcaCore.Video.Pixels;

namespace RpcaCore.Video.Live;

/// <summary>
/// The sample on which lighting and shake are fitted: short strips of cells, spread over the picture. A strip is one vector.
/// </summary>
internal static class Probes
{
    public const int Length = Warp.Strip;

    /// <summary>The cells from a strip's first to its centre.</summary>
    public const float Center = (Length - 1) / 2f;

    private const int MostAcross = 12;
    private const int MostDown = 24;

    /// <summary>Strips that keep some cells away from every edge; none if the picture is too small.</summary>
    public static Probe[] Spread(Grid grid, int border)
    {
        int width = grid.Width - (2 * border), height = grid.Height - (2 * border);
        int across = Math.Clamp(width / Length, 0, MostAcross), down = Math.Clamp(height, 0, MostDown);
        var probes = new Probe[across * down];
        for (int index = 0; index < probes.Length; index++)
        {
            // Staggered by the golden ratio, so that no straight edge and no regular pattern escapes all of them.
            (int line, int place) = Math.DivRem(index, across);
            int left = place * width / across, room = ((place + 1) * width / across) - left - Length;
            int top = line * height / down, depth = ((line + 1) * height / down) - top;
            int x = border + left + (int)((room + 1) * (line * 0.618034 % 1)), y = border + top + (int)(depth * (place * 0.618034 % 1));
            probes[index] = new(x, y, Pose.Coordinate(x + Center, grid.Width), Pose.Coordinate(y, grid.Height));
        }

        return probes;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Round(float cells) => float.ConvertToIntegerNative<int>(MathF.Round(cells));
}

/// <summary>A strip's first cell, and the coordinates of its middle.</summary>
internal readonly record struct Probe(int X, int Y, float U, float V)
{
    public int Middle => X + (Probes.Length / 2);
}
