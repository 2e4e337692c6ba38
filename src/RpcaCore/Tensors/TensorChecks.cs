using System.Numerics;
using System.Runtime.InteropServices;
using RpcaCore.Kernels;
using RpcaCore.Solvers;
using RpcaCore.Tensors.Tucker;

namespace RpcaCore.Tensors;

/// <summary>Refuses shapes, options and data that the tensor solver cannot take.</summary>
internal static class TensorChecks
{
    // The kernels' padding must fit a span too.
    private const int MostEntries = 2_000_000_000;

    /// <summary>The shape without its axes of length 1.</summary>
    public static Shape Squeezed(ReadOnlySpan<int> shape)
    {
        int[] lengths = shape.ToArray(), longer = Array.FindAll(lengths, length => length > 1);
        string? fault = lengths switch
        {
            { Length: < 3 or > PerAxis<int>.Most } => $"it needs from 3 to {PerAxis<int>.Most} axes, not {lengths.Length}",
            _ when lengths.Min() < 1 => "every axis needs a length of at least 1",
            _ when longer.Length < 2 => "it needs at least two axes that are longer than 1",
            _ when lengths.Aggregate(1.0, (count, length) => count * length) > MostEntries => "it may have at most 2 billion entries",
            _ => null,
        };
        return fault is null
            ? new(longer)
            : throw new ArgumentException($"The tensor's shape is ({string.Join(", ", lengths)}), but {fault}.", nameof(shape));
    }

    public static void Require(RpcaOptions options)
    {
        var usual = new RpcaOptions();
        RpcaOptions rest = options with { Rank = null, Tolerance = null, MaxIterations = null, TimeLimit = null, EstimateNoise = false };
        string? obstacle = rest switch
        {
            { Complex: true } => "complex entries",
            { Weighted: true } => "weights",
            { Method: not SolverMethod.Auto } => $"the solver {options.Method}",
            { Svd: not SvdMethod.Auto } => $"the SVD method {options.Svd}",
            { Lambda: not null } => "a given lambda",
            { Noise: not null } => "a given level of noise",
            { Partitions: not 1 } => "partitions",
            { Outliers: not OutlierPattern.Entries } => "outlying rows or columns",
            { NonNegative: true } => "a non-negative L",
            { Certify: true } => "a certificate",
            { TrackObjective: true } => "tracking the objective",
            _ => rest == usual ? null : "the settings of the matrix solvers",
        };
        if (obstacle is not null)
        {
            throw new ArgumentException($"A tensor cannot be combined with {obstacle}.", nameof(options));
        }

        if (options.Rank < 1)
        {
            throw new ArgumentException($"The rank is {options.Rank}, but must be at least 1.", nameof(options));
        }

        OptionChecks.Require(options with { Rank = null }, 1, 1);
    }

    public static void RequireLength(int length, Shape shape, string name)
    {
        if (length != shape.Count)
        {
            throw new ArgumentException($"The tensor has {shape.Count} entries, but {name} has {length}.", name);
        }
    }

    public static void RequireParts<T>(Shape shape, ReadOnlySpan<T> data, ReadOnlySpan<T> lowRank, ReadOnlySpan<T> sparse)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        RequireLength(data.Length, shape, nameof(data));
        RequireLength(lowRank.Length, shape, nameof(lowRank));
        RequireLength(sparse.Length, shape, nameof(sparse));
        ViewChecks.RequireApart(Row(data), Row(lowRank), nameof(data), nameof(lowRank));
        ViewChecks.RequireApart(Row(data), Row(sparse), nameof(data), nameof(sparse));
        ViewChecks.RequireApart(Row(lowRank), Row(sparse), nameof(lowRank), nameof(sparse));
        if (RequireFinite(data, nameof(data)) == 0)
        {
            throw new ArgumentException("The tensor has no value at all: every entry is NaN.", nameof(data));
        }

        static ReadOnlyMatrixView<T> Row(ReadOnlySpan<T> values) => new(values, 1, values.Length);
    }

    /// <summary>Returns a number that is zero only if every entry is NaN.</summary>
    public static ulong RequireFinite<T>(ReadOnlySpan<T> values, string name)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        (Vector<T> anyValue, Vector<T> anyInfinity, Vector<T> infinity) = (default, default, new(T.PositiveInfinity));
        foreach (Vector<T> entries in MemoryMarshal.Cast<T, Vector<T>>(values))
        {
            anyValue |= Vector.Equals(entries, entries);
            anyInfinity |= Vector.Equals(Vector.Abs(entries), infinity);
        }

        ulong seen = Simd.Bits(anyValue);
        for (int entry = Simd.Bits(anyInfinity) == 0 ? values.Length & -Vector<T>.Count : 0; entry < values.Length; entry++)
        {
            seen |= T.IsInfinity(values[entry])
                ? throw new ArgumentException($"Entry {entry} of the tensor, from 0, is infinite. Mark it as missing with NaN.", name)
                : T.IsNaN(values[entry]) ? 0u : 1;
        }

        return seen;
    }
}
