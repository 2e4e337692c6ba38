using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Video.Pixels;

namespace RpcaCore.Video.Batch;

/// <summary>
/// Splits the clip of a shaking camera in the frames' common view, and moves each background back onto its own frame. Masks and boxes
/// therefore fit the frames as they were given.
/// </summary>
internal sealed class ClipAlignment(Grid grid, PictureMotion motion, Scheduler scheduler) : IDisposable
{
    private readonly PictureAligner<float> _aligner =
        new(new(grid.Width, grid.Height, grid.Channels, HasRowForEachChannel: true), motion, scheduler);

    /// <param name="parts">The frames, and the room for L and S.</param>
    /// <param name="poses">Receives one for each frame, in pixels.</param>
    /// <param name="solver">One for the clip's shape.</param>
    /// <param name="cancellation">Checked before each frame.</param>
    public SolveReport Solve(
        (IMatrixStore<float> Data, IMatrixStore<float> LowRank, IMatrixStore<float> Sparse) parts, Span<PicturePose> poses,
        RpcaSolver<float> solver, CancellationToken cancellation)
    {
        // Until the solve is done, the room of S holds the aligned frames.
        _aligner.Align(parts.Data, parts.Sparse, poses, cancellation);
        SolveReport report = solver.Solve(parts.Sparse, parts.LowRank, sparse: null, cancellation);
        _aligner.MoveBack(parts.LowRank, poses, cancellation);
        using var lines = new Scratch<float>(2, grid.Width * grid.Height * grid.Channels);
        MatrixView<float> data = lines.Block.Top(1).View.Transpose(), lowRank = lines.Block.Below(1).View.Transpose();
        for (int frame = 0; frame < poses.Length; frame++)
        {
            parts.Data.Read(0, frame, data);
            parts.LowRank.Read(0, frame, lowRank);
            Subtract(lines.Block.Row(0), lines.Block.Row(1));
            parts.LowRank.Write(0, frame, lowRank);
            parts.Sparse.Write(0, frame, data);
            poses[frame] = poses[frame] with { Map = InPixels(poses[frame].Map) };
        }

        return report;
    }

    public void Dispose() => _aligner.Dispose();

    /// <summary>What a frame shows beyond the common view is its own background.</summary>
    private static void Subtract(Span<float> data, Span<float> lowRank)
    {
        for (int cell = 0; cell < data.Length; cell++)
        {
            lowRank[cell] = float.IsNaN(lowRank[cell]) ? data[cell] : lowRank[cell];
            data[cell] -= lowRank[cell];
        }
    }

    private Matrix3x2 InPixels(Matrix3x2 inCells) => inCells with { Translation = inCells.Translation * grid.CellSize };

    /// <summary>A block with a frame in each row, as a matrix with one in each column.</summary>
    public sealed class Held(Block<float> frames) : IMatrixStore<float>
    {
        public void Read(int firstRow, int firstColumn, MatrixView<float> band) =>
            Packing.Copy<float>(frames.View.Transpose().Slice(firstRow, firstColumn, band.Rows, band.Columns), band);

        public void Write(int firstRow, int firstColumn, ReadOnlyMatrixView<float> band) =>
            Packing.Copy(band, frames.View.Transpose().Slice(firstRow, firstColumn, band.Rows, band.Columns));
    }
}
