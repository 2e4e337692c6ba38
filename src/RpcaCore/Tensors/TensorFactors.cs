using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Tensors;
using RpcaCore.Tensors.Tucker;

namespace RpcaCore;

/// <summary>
/// The Tucker form of a tensor: a small core, and for each axis a factor with orthonormal columns, the strongest first. With three axes,
/// L[i, j, k] is the sum of Core[a, b, c] x Factors[0][i, a] x Factors[1][j, b] x Factors[2][k, c].
/// </summary>
public sealed class TensorFactors
{
    private const int PowerSteps = 3;

    private readonly double[] _core;

    private TensorFactors(double[] core, double[][,] factors) => (_core, Factors) = (core, factors);

    /// <summary>The core, whose shape is the ranks, with the last index changing fastest.</summary>
    public ReadOnlySpan<double> Core => _core;

    /// <summary>For each axis, its length x its rank.</summary>
    public IReadOnlyList<double[,]> Factors { get; }

    /// <summary>Factors a tensor whose ranks are known. It takes a copy of the tensor meanwhile.</summary>
    /// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
    /// <param name="lowRank">L. NaN counts as zero.</param>
    /// <param name="shape">Its shape.</param>
    /// <param name="ranks">Those of <see cref="TensorSolver{T}.Ranks"/>. Lower ones give the leading part of L.</param>
    /// <param name="scheduler">The threads to use. Without one the work is done on the caller.</param>
    /// <exception cref="ArgumentException">The shape does not suit a tensor, the length or a rank, or an entry is infinite.</exception>
    public static TensorFactors Of<T>(
        ReadOnlySpan<T> lowRank, ReadOnlySpan<int> shape, ReadOnlySpan<int> ranks, Scheduler? scheduler = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ViewChecks.RequireRealType<T>();
        TensorChecks.RequireLength(lowRank.Length, TensorChecks.Squeezed(shape), nameof(lowRank));
        TensorChecks.RequireFinite(lowRank, nameof(lowRank));
        (var whole, int[] widths) = (new Shape(shape), ranks.ToArray());
        if (widths.Length != whole.Axes || widths.Index().Any(rank => rank.Item < 0 || rank.Item > whole[rank.Index]))
        {
            throw new ArgumentException("There must be a rank for each axis, from 0 to its length.", nameof(ranks));
        }

        double[][,] factors = [.. widths.Select((rank, axis) => new double[whole[axis], rank])];
        if (widths.Contains(0))
        {
            return new([], factors);
        }

        using var arena = new Arena();
        var bases = new AxisBases<T>(whole, widths, arena, scheduler ?? Scheduler.Inline);
        var core = new Strided<T>(arena.Buffer<T>(whole.Count), whole);
        double unit = Load(lowRank, core.Memory.Span);
        foreach (int axis in Enumerable.Range(0, whole.Axes).OrderBy(axis => (double)widths[axis] / whole[axis]))
        {
            bases.Refine(core, axis, default, widths[axis], PowerSteps);
            MakeLargestPositive(bases[axis]);
            core = bases.Products.Project(core, axis, bases[axis]);
            var factor = new MatrixView<double>(factors[axis]);
            for (int row = 0; row < whole[axis]; row++)
            {
                VectorOps.Convert<T, double>(bases[axis].Row(row), 1, factor.Row(row));
            }
        }

        return new(Compact(core, unit), factors);
    }

    /// <summary>Copies the entries in a unit in which their squares are in range, and returns that unit.</summary>
    private static double Load<T>(ReadOnlySpan<T> source, Span<T> target)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int entry = 0; entry < source.Length; entry++)
        {
            target[entry] = T.IsNaN(source[entry]) ? T.Zero : source[entry];
        }

        T factor = ViewKernels<T>.FactorFor(double.CreateTruncating(Reductions.LargestMagnitude<T>(target)));
        VectorOps.Scale(target, factor, target);
        return 1 / double.CreateTruncating(factor);
    }

    private static void MakeLargestPositive<T>(Block<T> basis)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int column = 0; column < basis.Columns; column++)
        {
            T largest = T.Zero;
            for (int row = 0; row < basis.Rows; row++)
            {
                largest = T.MaxMagnitude(largest, basis[row, column]);
            }

            for (int row = 0; row < basis.Rows && largest < T.Zero; row++)
            {
                basis[row, column] = -basis[row, column];
            }
        }
    }

    private static double[] Compact<T>(Strided<T> core, double unit)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double[] entries = new double[core.Shape.Count];
        int last = core.Shape.Axes - 1, length = core.Shape[last];
        var rows = new Fibres<T>(core, last);
        for (int row = 0; row < core.Shape.Across(last); row++)
        {
            VectorOps.Convert<T, double>(core.Memory.Span.Slice(rows.StartOf(row), length), unit, entries.AsSpan(row * length, length));
        }

        return entries;
    }
}
