using System.Runtime.Intrinsics;
using RpcaCore.Kernels;
using RpcaCore.Video.Masks;
using RpcaCore.Video.Pixels;

namespace RpcaCore.Video.Live;

/// <summary>Moves a shaken frame onto the background, and its mask back onto the frame. Each short strip moves as a whole.</summary>
internal static unsafe class Steadying
{
    /// <summary>Resamples one row. A cell that the camera does not see just now gets the low-rank part, and so no residual.</summary>
    public static void AlignRow(Scene scene, int row)
    {
        (Grid grid, Planes frame, Pose pose) = (scene.Grid, scene.Frame, scene.Pose);
        float* aligned = scene.Aligned.Row(row);
        float v = Pose.Coordinate(row, grid.Height), lastRow = grid.Height - 1;
        scene.LowRank.CopyRow(row, scene.Aligned);
        for (int column = 0; column < grid.Width; column += Probes.Length)
        {
            (float x, float y) = pose.At(Pose.Coordinate(column + Probes.Center, grid.Width), v);
            (x, y) = (x + column, y + row);
            if (y < 0 || y > lastRow)
            {
                continue;
            }

            float left = MathF.Floor(x), top = float.MinNative(MathF.Floor(y), lastRow - 1);
            Vector256<float> places = Vector256<float>.Indices + Vector256.Create(x);
            Vector256<float> inView =
                Vector256.GreaterThanOrEqual(places, default) & Vector256.LessThanOrEqual(places, Vector256.Create(grid.Width - 1f));
            float* source = frame.Row(Probes.Round(top)) + Probes.Round(left), target = aligned + column;
            for (int channel = 0; channel < grid.Channels; channel++, source += frame.Step, target += frame.Step)
            {
                Vector256.ConditionalSelect(inView, Warp.Between(source, frame.RowStride, x - left, y - top), Vector256.Load(target))
                    .Store(target);
            }
        }

        scene.Aligned.RepeatEdges(row);
    }

    /// <summary>
    /// What the frame shows beyond the background's edge takes the mask of that edge, so an object stays whole as it leaves.
    /// </summary>
    public static void MoveBack(Pose pose, BitMask mask, BitMask moved)
    {
        const int Strip = 32;
        moved.Clear();
        for (int row = 0; row < mask.Height; row++)
        {
            float v = Pose.Coordinate(row, mask.Height);
            for (int start = 0; start < mask.Width; start += Strip)
            {
                int end = Math.Min(start + Strip, mask.Width);
                (float x, float y) = pose.At(Pose.Coordinate((start + end - 1) / 2f, mask.Width), v);
                int source = Math.Clamp(row - Probes.Round(y), 0, mask.Height - 1), from = start - Probes.Round(x);
                ((uint*)moved.Row(row))[start / Strip] = BitsFrom(mask, source, from);
            }
        }

        moved.Trim();
    }

    private static uint BitsFrom(BitMask mask, int row, int column)
    {
        // The words before and after a row are zero, and the column is within a word of the row.
        ulong* words = mask.Row(row) + (column >> 6);
        ulong bits = (words[0] >> column) | (words[1] << 1 << ~column);
        bits |= column < 0 && mask[row, 0] ? ~(ulong.MaxValue << -column) : 0;
        bits |= column + 32 > mask.Width && mask[row, mask.Width - 1] ? ulong.MaxValue << Math.Max(mask.Width - column, 0) : 0;
        return (uint)bits;
    }
}
