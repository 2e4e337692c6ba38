using System.Numerics;
using System.Runtime.InteropServices;
using RpcaCore.Native.Abi;

namespace RpcaCore.Native.Objects;

/// <summary>A solver of tensors whose type of entry is chosen at run time.</summary>
internal abstract class Tensor : IDisposable
{
    public abstract ReadOnlySpan<int> Ranks { get; }

    public static Tensor Create(EntryType type, ReadOnlySpan<int> shape, RpcaOptions options, Scheduler? scheduler)
    {
        options = options with { Complex = type.IsComplex() };
        return type.IsSingle()
            ? new Of<float>(type, new(shape, options, scheduler))
            : new Of<double>(type, new(shape, options, scheduler));
    }

    /// <summary>Writes the core, and the factors one after another.</summary>
    public static void Factor(
        CMatrix lowRank, ReadOnlySpan<int> shape, ReadOnlySpan<int> ranks, Pointer<double> core, Pointer<double> factors,
        Scheduler? scheduler)
    {
        TensorFactors tucker = lowRank.Type == EntryType.Float32
            ? TensorFactors.Of<float>(Entries<float>(lowRank, EntryType.Float32, "low_rank"), shape, ranks, scheduler)
            : TensorFactors.Of<double>(Entries<double>(lowRank, EntryType.Float64, "low_rank"), shape, ranks, scheduler);
        Span<double> rest = factors.Span((nuint)tucker.Factors.Sum(factor => factor.LongLength), "factors");
        tucker.Core.CopyTo(core.Span((nuint)tucker.Core.Length, "core"));
        foreach (double[,] factor in tucker.Factors.Where(factor => factor.Length > 0))
        {
            MemoryMarshal.CreateSpan(ref factor[0, 0], factor.Length).CopyTo(rest);
            rest = rest[factor.Length..];
        }
    }

    public abstract SolveReport Solve(CMatrix data, CMatrix lowRank, CMatrix sparse, CancellationToken token);

    public abstract void Dispose();

    private static Span<T> Entries<T>(CMatrix matrix, EntryType type, string name)
        where T : unmanaged
    {
        MatrixView<T> view = matrix.View<T>(type, name);
        long count = (long)view.Rows * view.Columns;
        return count is > 0 and <= int.MaxValue && (view.Columns == 1 || view.ColumnStride == 1)
            && (view.Rows == 1 || view.RowStride == view.Columns)
            ? MemoryMarshal.CreateSpan(ref view[0, 0], (int)count)
            : throw new ArgumentException($"The entries of {name} must be those of the tensor, row after row with nothing between.");
    }

    private sealed class Of<T>(EntryType type, TensorSolver<T> solver) : Tensor
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        public override ReadOnlySpan<int> Ranks => solver.Ranks;

        public override SolveReport Solve(CMatrix data, CMatrix lowRank, CMatrix sparse, CancellationToken token) =>
            solver.Solve(Entries<T>(data, type, "data"), Entries<T>(lowRank, type, "low_rank"), Entries<T>(sparse, type, "sparse"), token);

        public override void Dispose() => solver.Dispose();
    }
}
