using System.Runtime.Intrinsics;
using RpcaCore.Kernels;
using RpcaCore.Video.Masks;
using RpcaCore.Video.Pixels;

namespace RpcaCore.Video.Live;

/// <summary>
/// Moves the background after a camera that pans, zooms or has been knocked, and takes what comes into view from the frame.
/// Reads the pose and the frame; rewrites the pictures, the noise and the history, with the low-rank part as scratch.
/// </summary>
internal sealed unsafe class Drift(Scene scene)
{
    // Shake comes and goes, so the drift is the displacement that all of this many frames have in common.
    private const int Window = 8;

    // The least drift that is followed, in cells. A zoom or a roll takes more, because its resampling blurs.
    private const float LeastShift = 1.5f;

    private Pose _common;

    public void Reset() => _common = default;

    /// <summary>
    /// Takes the latest pose. At the end of a window it returns the displacement that the background should make, if any.
    /// </summary>
    public Pose Observe(Pose pose)
    {
        _common = scene.Age % Window == 0 ? pose : Pose.Common(_common, pose);
        if (scene.Age % Window < Window - 1 || _common.Largest < LeastShift)
        {
            return default;
        }

        // A shift by whole cells loses nothing.
        var shift = Pose.Shift(MathF.Round(_common.X), MathF.Round(_common.Y));
        Pose warp = _common with { X = shift.X, Y = shift.Y };
        return warp.Minus(shift).Largest < LeastShift || warp.Largest > Pose.Reach ? shift : warp;
    }

    /// <param name="move">What <see cref="Observe"/> returned.</param>
    /// <param name="covered">The covered cells, already moved. One at the edge keeps the background beside it.</param>
    public void Follow(Pose move, BitMask covered)
    {
        for (int picture = 0; picture < scene.Subspace.Count; picture++)
        {
            Move(scene.Subspace[picture], move);
        }

        Move(scene.Noise, move);
        Move(scene.History, move);
        Pose rest = scene.Pose.Minus(move);
        scene.Pose = rest.Largest <= Pose.Reach ? rest : default;
        for (int row = 0; row < scene.Grid.Height; row++)
        {
            // New cells lie at the ends of a row, or fill it.
            int left = 0, right = scene.Grid.Width - 1;
            for (; left <= right && IsNew(move, row, left); left++)
            {
                Discover(row, left, covered);
            }

            for (; right > left && IsNew(move, row, right); right--)
            {
                Discover(row, right, covered);
            }

            scene.Subspace.Lead.RepeatEdges(row);
        }
    }

    public void Transfer(ref StateTransfer state) =>
        _common = state.Has("auto.drift") ? _common.Transfer("auto.drift", ref state) : default;

    private (float X, float Y) Source(Pose move, int row, float column)
    {
        (float x, float y) = move.At(Pose.Coordinate(column, scene.Grid.Width), Pose.Coordinate(row, scene.Grid.Height));
        return (column - x, row - y);
    }

    private bool IsNew(Pose move, int row, int column) =>
        Source(move, row, column) is var (x, y) && (x < 0 || y < 0 || x > scene.Grid.Width - 1 || y > scene.Grid.Height - 1);

    private void Discover(int row, int column, BitMask covered)
    {
        Grid grid = scene.Grid;
        scene.Supports(row)[column] = 0;
        (float x, float y) = scene.Pose.At(Pose.Coordinate(column, grid.Width), Pose.Coordinate(row, grid.Height));
        float* seen = scene.Frame.Row(grid.ClampRow(row + Probes.Round(y))) + Math.Clamp(column + Probes.Round(x), 0, grid.Width - 1);
        for (nint channel = 0, at = 0; channel < grid.Channels && !covered[row, column]; channel++, at += scene.Frame.Step)
        {
            for (int picture = 0; picture < scene.Subspace.Count; picture++)
            {
                scene.Subspace[picture].Row(row)[column + at] =
                    float.ClampNative(seen[at] / scene.Subspace.Gain, -Scene.LargestLevel, Scene.LargestLevel);
            }
        }
    }

    /// <summary>Resamples one plane after another. Each short strip moves as a whole, and beyond the edge the edge is repeated.</summary>
    private void Move(Planes planes, Pose move)
    {
        (Grid grid, Planes old) = (scene.Grid, scene.LowRank);
        for (int plane = 0; plane < planes.Count; plane++)
        {
            for (int row = 0; row < grid.Height; row++)
            {
                float* cells = planes.Row(row) + (plane * planes.Step), copy = old.Row(row);
                new Span<float>(cells, grid.Width).CopyTo(new(copy, grid.Width));
                new Span<float>(copy - Grid.Margin, Grid.Margin).Fill(cells[0]);
                new Span<float>(copy + grid.Width, Grid.Margin).Fill(cells[grid.Width - 1]);
            }

            for (int row = 0; row < grid.Height; row++)
            {
                float* cells = planes.Row(row) + (plane * planes.Step);
                for (int column = 0; column < grid.Width; column += Probes.Length)
                {
                    (float x, float y) = Source(move, row, column + Probes.Center);
                    (x, y) = (x - Probes.Center, float.ClampNative(y, 0, grid.Height - 1));
                    (float left, float top) = (MathF.Floor(x), float.MinNative(MathF.Floor(y), grid.Height - 2));
                    Warp.Between(old.Row(Probes.Round(top)) + Probes.Round(left), old.RowStride, x - left, y - top).Store(cells + column);
                }
            }
        }
    }
}
