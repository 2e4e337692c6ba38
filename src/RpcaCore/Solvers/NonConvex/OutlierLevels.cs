using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;

namespace RpcaCore;

/// <summary>The levels beyond which the non-convex methods take an entry of M - L for an outlier.</summary>
internal sealed class OutlierLevels<T, TKept>(Problem<T> problem, Iterates<T, TKept> iterates)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TKept : unmanaged
{
    private const double Deviations = 3;
    private const double GrossBetas = 4;
    private const int MostTrims = 8;

    // A median of this many entries is good to a fraction of a percent.
    private const int EnoughEntries = 1 << 16;

    private readonly SizeHistogram _sizes = new(problem.Arena, problem.Scheduler.Threads);
    private readonly WorkerBlocks<T> _misfits = new(iterates.Thresholder.Panels.Height, problem.Columns, problem.Arena, problem.Scheduler);

    // Odd, so that the rows taken do not fall on a few columns of a picture.
    private readonly int _rowStep = (int)Math.Min((long)problem.Rows * problem.Columns / EnoughEntries, problem.Rows / 64) | 1;

    /// <summary>The ratio of a level to a singular value.</summary>
    public double Beta { get; } = problem.Options.Beta ?? 0.5 / Math.Pow((double)problem.Rows * problem.Columns, 0.25);

    /// <summary>
    /// Beta times a singular value, for the current L. The usual beta is too small for a high rank or a small matrix, where S would
    /// swallow L, so it is held outside the bulk. A given beta is taken as it is.
    /// </summary>
    public double For(double value) => Math.Max(Beta * value, problem.Options.Beta is null ? Bulk() : 0);

    /// <summary>Three robust standard deviations of M - L, for the current L.</summary>
    public double Bulk()
    {
        _sizes.Clear(problem.Magnitudes.Largest);
        problem.Scheduler.Run(new CountJob(this), iterates.Thresholder.Panels.ChunkCount);
        return Deviations * _sizes.Deviation();
    }

    /// <summary>
    /// For A = M, the level of the entries that are too large to be L's: four times beta times the spectral norm. Where outliers
    /// make up most of that norm, it is taken without them. A is spoilt.
    /// </summary>
    public double Gross()
    {
        double norm = iterates.SpectralNorm();
        iterates.Truncate(0);
        double bulk = Bulk();
        for (int trim = 0; trim < MostTrims; trim++)
        {
            iterates.Rewrite(new HardStep<T, TKept>(Math.Max(Beta * norm, bulk)));
            double trimmed = iterates.SpectralNorm();
            if (trimmed > norm / 2 || trimmed == 0)
            {
                break;
            }

            norm = trimmed;
        }

        return Math.Max(GrossBetas * Beta * norm, bulk);
    }

    private void Count(int chunk, int worker)
    {
        foreach (Panel panel in iterates.Thresholder.Panels[chunk])
        {
            Block<T> misfits = _misfits[worker].Top(panel.Rows);
            iterates.Thresholder.Rebuild(panel.Of(iterates.Input), misfits, panel, worker);
            for (int row = (_rowStep - (panel.FirstRow % _rowStep)) % _rowStep; row < panel.Rows; row += _rowStep)
            {
                VectorOps.AddScaled(misfits.Row(row), -T.One, problem.Data.Row(panel.FirstRow + row));
                _sizes.Add(misfits.Band(row, 1), worker);
            }
        }
    }

    private readonly struct CountJob(OutlierLevels<T, TKept> levels) : IJob
    {
        public void Run(int chunk, int worker) => levels.Count(chunk, worker);
    }
}

/// <summary>Projects M - L on the sparse matrices, leaves A = M - S, and sums its squares.</summary>
internal readonly struct HardStep<T, TKept>(double level) : IEntryStep<T, TKept>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Vector<T> _level = Simd.Broadcast<T>(level);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Apply(ref Entries<T> at, ref TKept kept)
    {
        // Taking L for an outlier's entry, and not M - S, keeps the digits that a gross outlier would cancel.
        Vector<T> misfit = at.M - at.L;
        at.S = EntryKernel.Hard(misfit, _level);
        at.A = at.L + (misfit - at.S);
        at.Sum += at.A * at.A;
    }
}
