using System.Numerics;
using RpcaCore.Solvers.RowFitting;
using RpcaCore.Tensors.Entries;
using RpcaCore.Tensors.Tucker;

namespace RpcaCore.Tensors;

/// <summary>
/// Where only one axis has a low rank, each fibre along it is on its own, and a few come to rest on the wrong entries. This gives those to
/// the row fit.
/// </summary>
internal sealed class FibreRepair<T>(Shape shape, int axis, Levels<T> levels, Arena arena, Scheduler scheduler)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int HighestRank = 24;

    private readonly RowSpace<T> _space = new(arena, shape[axis], Math.Min(HighestRank, shape[axis]));
    private readonly Block<T> _readings = arena.Block<T>(scheduler.Threads, shape[axis]);
    private readonly RowFitter<T>[] _fitters =
        [.. Enumerable.Range(0, scheduler.Threads).Select(_ => new RowFitter<T>(arena, shape[axis], Math.Min(HighestRank, shape[axis])))];

    /// <summary>Replaces each loud fibre of L that the basis, the noise and a few outliers explain.</summary>
    /// <param name="parts">The tensors.</param>
    /// <param name="basis">The axis's directions, in units of the present levels.</param>
    /// <param name="noise">The standard deviation of the usual misfit, over its level.</param>
    public void Run(Parts<T> parts, Block<T> basis, double noise)
    {
        if (basis.Columns <= HighestRank)
        {
            _space.Set(basis.View.Transpose(), default, unitFactors: false);
            var job = new Job(this, parts, T.CreateTruncating(noise), new(shape.Across(axis), 256));
            scheduler.Run(job, job.Chunks.Count);
        }
    }

    private void Repair(Parts<T> parts, int fibre, T noise, int worker)
    {
        if (!levels.IsLoud(fibre))
        {
            return;
        }

        (int first, int stride) = (shape.StartOfFibre(axis, fibre), shape.Stride(axis));
        Span<T> readings = _readings.Row(worker);
        for (int index = 0, entry = first; index < readings.Length; index++, entry += stride)
        {
            readings[index] = parts.Data[entry] / levels.OfSlices(entry);
        }

        if (_fitters[worker].Fit(_space, readings, noise) is { Explained: true, TooFewSound: false })
        {
            ReadOnlySpan<T> fitted = _fitters[worker].Regression.Fitted();
            for (int index = 0, entry = first; index < readings.Length; index++, entry += stride)
            {
                parts.Fit[entry] = parts.Other[entry] = fitted[index] * levels.OfSlices(entry);
            }
        }
    }

    private readonly record struct Job(FibreRepair<T> Owner, Parts<T> Parts, T Noise, Chunks Chunks) : IJob
    {
        public void Run(int chunk, int worker)
        {
            for ((int fibre, int end) = Chunks[chunk]; fibre < end; fibre++)
            {
                Owner.Repair(Parts, fibre, Noise, worker);
            }
        }
    }
}
