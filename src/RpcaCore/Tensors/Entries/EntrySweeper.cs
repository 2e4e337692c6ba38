using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Tensors.Tucker;

namespace RpcaCore.Tensors.Entries;

/// <summary>A step that has two sums over all entries.</summary>
internal interface ISummingStep<T> : ITensorStep<T>
{
    /// <summary>Whether the step's results are to be summed over each slice.</summary>
    static abstract bool SumsSlices { get; }

    (Vector<T> First, Vector<T> Second) Sums { get; }
}

/// <summary>Runs a step over all entries, beside their levels of noise.</summary>
internal sealed class EntrySweeper<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int RunEntries = 1024;
    private const int LeastChunkEntries = 16384;

    private readonly Levels<T> _levels;
    private readonly Scheduler _scheduler;
    private readonly Chunks _chunks;
    private readonly Block<T> _runs;
    private readonly Buffer<T> _rowSums;
    private readonly Block<T> _columnSums;
    private readonly Buffer<(double First, double Second)> _sums;

    public EntrySweeper(Shape shape, Levels<T> levels, Arena arena, Scheduler scheduler)
    {
        (_levels, _scheduler) = (levels, scheduler);
        _rowSums = arena.Buffer<T>(shape.Count / levels.RowLength);

        // Each chunk has a row of sums, and with this many rows in a chunk those take little memory.
        _chunks = new(_rowSums.Length, 16, Math.Min(32, shape.Count / LeastChunkEntries));
        (_runs, _columnSums) = (arena.Block<T>(scheduler.Threads, RunEntries), arena.Block<T>(_chunks.Count, levels.RowLength));
        _sums = arena.Buffer<(double, double)>(_chunks.Count);
    }

    public CancellationToken Cancellation { get; set; }

    /// <summary>Returns the step's two sums, and gives those over the slices to <paramref name="slices"/> if it has them.</summary>
    public (double First, double Second) Run<TStep>(TStep step, Parts<T> parts, SliceValues? slices = null)
        where TStep : struct, ISummingStep<T>
    {
        _scheduler.Run(new Job<TStep>(this, step, parts), _chunks.Count);
        (double first, double second) = _sums[0];
        for (int chunk = 1; chunk < _chunks.Count; chunk++)
        {
            (first, second) = (first + _sums[chunk].First, second + _sums[chunk].Second);
            VectorOps.AddScaled(_columnSums.Row(0), T.One, _columnSums.Row(chunk));
        }

        slices?.SetToSums<T>(.._levels.RowAxes, _rowSums.Span);
        slices?.SetToSums<T>(_levels.RowAxes.., _columnSums.Row(0));
        return (first, second);
    }

    private void AddToSlices(int first, Span<T> values, Span<T> columnSums)
    {
        (int row, int column) = Math.DivRem(first, columnSums.Length);
        for (int done = 0, count; done < values.Length; (done, row, column) = (done + count, row + 1, 0))
        {
            count = Math.Min(columnSums.Length - column, values.Length - done);
            _rowSums[row] += TensorKernels.AddAndSum(values.Slice(done, count), columnSums[column..]);
        }
    }

    private readonly struct Job<TStep>(EntrySweeper<T> sweeper, TStep step, Parts<T> parts) : IJob
        where TStep : struct, ISummingStep<T>
    {
        public void Run(int chunk, int worker)
        {
            sweeper.Cancellation.ThrowIfCancellationRequested();
            (int firstRow, int endRow) = sweeper._chunks[chunk];
            Span<T> levels = sweeper._runs.Row(worker), columnSums = sweeper._columnSums.Row(chunk);
            columnSums.Clear();
            sweeper._rowSums.Span[firstRow..endRow].Clear();
            (double First, double Second) total = default;
            for (int first = firstRow * columnSums.Length, end = endRow * columnSums.Length, count; first < end; first += count)
            {
                count = Math.Min(RunEntries, end - first);
                Range run = first..(first + count);
                sweeper._levels.Write(first, levels[..count]);
                TStep done = TensorKernels.Run<T, TStep>(step, parts.Data.Span[run], parts.Fit.Span[run], parts.Other.Span[run], levels);
                total = (total.First + Simd.Sum(done.Sums.First), total.Second + Simd.Sum(done.Sums.Second));
                if (TStep.SumsSlices)
                {
                    sweeper.AddToSlices(first, levels[..count], columnSums);
                }
            }

            sweeper._sums[chunk] = total;
        }
    }
}
