using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Iteration;
using RpcaCore.Solvers.Problems;

namespace RpcaCore.Solvers.NonConvex;

/// <summary>The levels beyond which the non-convex methods take an entry of M - L for an outlier.</summary>
internal sealed class OutlierLevels<T>(Iterates<T> iterates)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const double Deviations = 3;
    private const double GrossBetas = 4;
    private const int MostTrims = 8;

    private readonly Problem<T> _problem = iterates.Problem;
    private readonly SizeHistogram<T> _sizes = new(iterates.Problem, countsZeros: true);

    /// <summary>The ratio of a level to a singular value.</summary>
    public double Beta => _problem.Options.Beta ?? 0.5 / Math.Pow((double)_problem.Rows * _problem.Columns, 0.25);

    /// <summary>
    /// Beta times a singular value, for the current L. The usual beta is too small for a high rank or a small matrix, where S would
    /// swallow L, so it is held outside the bulk. A given beta is taken as it is.
    /// </summary>
    public double For(double value) => Math.Max(Beta * value, _problem.Options.Beta is null ? Bulk() : 0);

    /// <summary>Three robust standard deviations of M - L, for the current L.</summary>
    public double Bulk() => Deviations * _sizes.Count(iterates).Deviation();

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
            iterates.Rewrite(HardStep<T>.At(Math.Max(Beta * norm, bulk)));
            double trimmed = iterates.SpectralNorm();
            if (trimmed > norm / 2 || trimmed == 0)
            {
                break;
            }

            norm = trimmed;
        }

        return Math.Max(GrossBetas * Beta * norm, bulk);
    }
}

/// <summary>Projects M - L on the sparse matrices, leaves A = M - S, and sums its squares.</summary>
internal readonly struct HardStep<T>(double level) : IEntryStep<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Vector<T> _level = Simd.Broadcast<T>(level);

    public static EntryWise<T, HardStep<T>> At(double level) => new(new(level));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Apply(ref Entries<T> at)
    {
        // Taking L for an outlier's entry, and not M - S, keeps the digits that a gross outlier would cancel.
        Vector<T> misfit = at.M - at.L;
        at.S = at.Hard(misfit, _level);
        at.A = at.L + (misfit - at.S);
        at.Energy += at.A * at.A;
    }
}
