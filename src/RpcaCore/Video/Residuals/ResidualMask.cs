using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Devices;
using RpcaCore.Kernels;
using RpcaCore.Video.Masks;
using RpcaCore.Video.Pixels;

namespace RpcaCore.Video.Residuals;

/// <summary>
/// Feeds the mask stage with a frame less its low-rank part, for the papers' methods. A cell's own threshold rises with its noise: the
/// median of its distances from the background, which passing objects hardly move.
/// </summary>
internal sealed unsafe class ResidualMask(FramePipeline pipeline)
{
    /// <summary>The levels by which a cell must differ to suggest another scene.</summary>
    public const float FarDistance = 20;

    /// <summary>The threshold of a cell without noise, in levels.</summary>
    public const float LeastLimit = 15;

    public const float FirstNoise = 2;

    private const float LimitPerNoise = 2.5f;

    // Steps of one size settle where as many go up as down, which is the median.
    private const float NoiseStep = 0.1f;

    private readonly Grid _grid = pipeline.Grid;
    private readonly Block<float> _lines = pipeline.Grid.Plane<float>(pipeline.Arena, 2 * pipeline.Scheduler.Threads);
    private readonly Block<float> _sparse = pipeline.Grid.Plane<float>(pipeline.Arena, pipeline.Grid.Channels * pipeline.Scheduler.Threads);

    public Block<float> Noise { get; } = pipeline.Arena.Block<float>(pipeline.Grid.Height, pipeline.Grid.Width);

    public void ResetNoise()
    {
        for (int row = 0; row < Noise.Rows; row++)
        {
            Noise.Row(row).Fill(FirstNoise);
        }
    }

    /// <summary>The constants with which a device does the work of <see cref="SetRow"/>.</summary>
    public ScoreRule Rule(bool learnsNoise)
    {
        ScorePlane scores = pipeline.Mask.Scores;
        (float perNoise, float least) = scores.HasOwnLimits ? (LimitPerNoise, LeastLimit) : (0, 1);
        return new(scores.Scale, perNoise, least, learnsNoise ? NoiseStep : 0, FarDistance);
    }

    /// <summary>Takes a row of cells, from any worker. The two blocks have a row for each channel that is compared.</summary>
    /// <returns>The cells that are beyond <see cref="FarDistance"/>.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int SetRow(int row, int worker, Block<float> frame, Block<float> background, bool learnsNoise)
    {
        float* distances = _lines.RowPointer(2 * worker), limits = _lines.RowPointer((2 * worker) + 1), noises = Noise.RowPointer(row);
        Vector<float> step = new(learnsNoise ? NoiseStep : 0);
        Vector<int> far = default;
        for (nint at = 0, width = _grid.Width; at < width; at += Vector<float>.Count)
        {
            Vector<float> distance = Distance(frame, background, at), noise = Vector.Load(noises + at);
            distance.Store(distances + at);
            Simd.MultiplyAdd(noise, new(LimitPerNoise), new(LeastLimit)).Store(limits + at);
            (noise + Simd.Clamp(distance - noise, -step, step)).Store(noises + at);
            far -= Vector.GreaterThan(distance, new Vector<float>(FarDistance));
        }

        new Span<float>(limits + _grid.Width, _grid.PaddedWidth - _grid.Width).Fill(LeastLimit);
        pipeline.Mask.SetRow(row, distances, limits);
        return Vector.Sum(far);
    }

    /// <summary>The largest difference of any channel, for a vector of cells.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<float> Distance(Block<float> frame, Block<float> background, nint at)
    {
        Vector<float> distance = Vector.Abs(Vector.Load(frame.Pointer + at) - Vector.Load(background.Pointer + at));
        for (nint channel = 1; channel < frame.Rows; channel++)
        {
            Vector<float> cells = Vector.Load(frame.Pointer + (channel * frame.Stride) + at);
            distance = Vector.MaxNative(distance, Vector.Abs(cells - Vector.Load(background.Pointer + (channel * background.Stride) + at)));
        }

        return distance;
    }

    /// <summary>
    /// Writes a row of the pictures that are asked for. The sparse part is the residual, moved towards zero by
    /// <paramref name="shrinkage"/>.
    /// </summary>
    public void WritePictures(in FrameOutputs outputs, int row, int worker, Block<float> frame, Block<float> background, float shrinkage)
    {
        pipeline.Pictures.WriteBackground(outputs, row, background.Pointer, background.Stride);
        if (outputs.Sparse.IsEmpty)
        {
            return;
        }

        Block<float> sparse = _sparse.Band(worker * _grid.Channels, _grid.Channels);
        for (int channel = 0; channel < sparse.Rows; channel++)
        {
            for (nint at = 0; at < _grid.Width; at += Vector<float>.Count)
            {
                Vector<float> residual = Vector.Load(frame.RowPointer(channel) + at) - Vector.Load(background.RowPointer(channel) + at);
                (residual - Simd.Clamp(residual, new(-shrinkage), new(shrinkage))).Store(sparse.RowPointer(channel) + at);
            }
        }

        pipeline.Pictures.WriteSparse(outputs, row, sparse.Pointer, sparse.Stride);
    }
}
