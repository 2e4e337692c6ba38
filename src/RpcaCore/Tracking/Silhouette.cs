using System.Numerics;
using RpcaCore.Video.Masks;
using RpcaCore.Video.Pixels;

namespace RpcaCore.Tracking;

/// <summary>The mask of one object on a coarse grid, summed so that the pixels in any box take four look-ups to count.</summary>
internal sealed class Silhouette
{
    private const int Side = 48, Stride = Side + 1;

    private readonly float[] _sums = new float[Stride * Stride];
    private Vector3 _corner;
    private Vector3 _perPixel;

    public void Draw(MaskOutput mask, int objectIndex, Box outline)
    {
        Array.Clear(_sums);
        (_corner, _perPixel) = (outline.Min, new Vector3(Side) / Vector3.Max(outline.Sides, Vector3.One));
        int size = mask.CellSize;
        foreach (Blobs.Run run in mask.RunsIn((int)outline.Min.Y / size, Grid.CellsIn((int)outline.Max.Y, size)))
        {
            if (mask.PlaceOf(run) == objectIndex)
            {
                Add(ToGrid(new(run.Start * size, run.Row * size, 0)), ToGrid(new(run.End * size, (run.Row + 1) * size, 0)));
            }
        }

        for (int row = 1; row <= Side; row++)
        {
            float inRow = 0;
            for (int at = (row * Stride) + 1; at < (row + 1) * Stride; at++)
            {
                inRow += _sums[at];
                _sums[at] = _sums[at - Stride] + inRow;
            }
        }
    }

    /// <summary>The object's pixels in a box; none if the box is empty.</summary>
    public float Count(Box box)
    {
        Vector3 low = ToGrid(box.Min), high = ToGrid(box.Max);
        return high.X <= low.X || high.Y <= low.Y ? 0
            : (Sum(high.X, high.Y) - Sum(low.X, high.Y) - Sum(high.X, low.Y) + Sum(low.X, low.Y)) / (_perPixel.X * _perPixel.Y);
    }

    private Vector3 ToGrid(Vector3 place) => Vector3.ClampNative((place - _corner) * _perPixel, Vector3.Zero, new(Side));

    private void Add(Vector3 low, Vector3 high)
    {
        for (int row = (int)low.Y; row < high.Y; row++)
        {
            float height = float.MinNative(high.Y, row + 1) - float.MaxNative(low.Y, row);
            for (int column = (int)low.X; column < high.X; column++)
            {
                _sums[((row + 1) * Stride) + column + 1] += height * (float.MinNative(high.X, column + 1) - float.MaxNative(low.X, column));
            }
        }
    }

    private float Sum(float x, float y)
    {
        (int column, int row) = (Math.Min((int)x, Side - 1), Math.Min((int)y, Side - 1));
        int at = (row * Stride) + column;
        return float.Lerp(
            float.Lerp(_sums[at], _sums[at + 1], x - column), float.Lerp(_sums[at + Stride], _sums[at + Stride + 1], x - column), y - row);
    }
}
