using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;
using RpcaCore.Video.Pixels;

namespace RpcaCore.Video.Live;

/// <summary>
/// Reads a frame through a light 3x3 blur. Sensor noise and the ringing of compression change sign from cell to cell and so cancel,
/// which they could not once the residual is squared.
/// </summary>
internal sealed unsafe class SmoothReader(FramePipeline pipeline)
{
    private const float Side = 0.2f;

    // Each worker keeps three rows of every channel, and one for the sum down the columns.
    private const int RowsPerWorker = 10;

    private readonly Grid _grid = pipeline.Grid;
    private readonly Block<float> _rows = pipeline.Grid.Plane<float>(pipeline.Arena, RowsPerWorker * pipeline.Scheduler.Threads);

    public void ReadRows(in Frame frame, int start, int end, int worker, Planes target)
    {
        for (int row = Math.Max(start - 1, 0); row <= start; row++)
        {
            pipeline.Reader.ReadRow(frame, row, worker, Recent(row, worker), _rows.Stride);
        }

        for (int row = start; row < end; row++)
        {
            if (row + 1 < _grid.Height)
            {
                pipeline.Reader.ReadRow(frame, row + 1, worker, Recent(row + 1, worker), _rows.Stride);
            }

            float* above = Recent(row - 1, worker), middle = Recent(row, worker), below = Recent(row + 1, worker);
            float* sums = _rows.RowPointer((RowsPerWorker * worker) + 9);
            for (nint channel = 0, at = 0; channel < _grid.Channels; channel++, at += _rows.Stride)
            {
                float* cells = target.Row(row) + (channel * target.Step);
                Blend(above + at, middle + at, below + at, sums, _grid.Width, cells);
                sums[-1] = sums[0];
                sums[_grid.Width] = sums[_grid.Width - 1];
                Blend(sums - 1, sums, sums + 1, cells, _grid.Width, cells + target.RowStride);
            }

            target.RepeatEdges(row);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Blend(float* before, float* middle, float* after, float* target, nint width, float* upcoming)
    {
        for (nint at = 0; at < width; at += Vector<float>.Count)
        {
            Simd.Prefetch(upcoming + at);
            Vector<float> center = Vector.Load(middle + at) * (1 - (2 * Side));
            Vector.MultiplyAddEstimate(Vector.Load(before + at) + Vector.Load(after + at), new(Side), center).Store(target + at);
        }
    }

    private float* Recent(int row, int worker) => _rows.RowPointer((RowsPerWorker * worker) + (3 * (_grid.ClampRow(row) % 3)));
}
