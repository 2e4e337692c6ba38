using System.Runtime.CompilerServices;

namespace RpcaCore.Solvers;

/// <summary>Refuses matrices of the wrong shape, outputs that overlap an input, and inputs that the options cannot take.</summary>
internal static class SolveArguments
{
    public static void Require<T>(
        RpcaOptions options, int rows, int columns, ReadOnlyMatrixView<T> data, MatrixView<T> lowRank, MatrixView<T> sparse,
        SolveInputs<T> inputs)
        where T : unmanaged
    {
        int numbers = options.Complex ? 2 * columns : columns;
        ViewChecks.RequireShape(data.Layout, rows, numbers, nameof(data));
        RequirePart(lowRank.Layout, data.Layout, nameof(lowRank));
        RequirePart(sparse.Layout, data.Layout, nameof(sparse));
        ViewChecks.RequireApart<T>(data, lowRank, nameof(data), nameof(lowRank));
        ViewChecks.RequireApart<T>(data, sparse, nameof(data), nameof(sparse));
        ViewChecks.RequireApart<T>(lowRank, sparse, nameof(lowRank), nameof(sparse));
        if (!inputs.Observed.IsEmpty)
        {
            ViewChecks.RequireShape(inputs.Observed.Layout, rows, columns, "inputs.Observed");
        }

        RequireInput(inputs.Weights, "inputs.Weights", data.Layout with { Columns = columns }, lowRank, sparse);
        if (!inputs.Weights.IsEmpty)
        {
            RequireRoomForWeights(options, nameof(inputs));
            if (!(inputs.Lower.IsEmpty && inputs.Upper.IsEmpty))
            {
                throw new ArgumentException("Weights cannot be combined with bounds on entries.", nameof(inputs));
            }
        }

        bool seedIsOutput = Unsafe.AreSame(ref inputs.Seed.Origin, ref lowRank.Origin) && inputs.Seed.Layout == lowRank.Layout;
        RequireInput(inputs.Seed, "inputs.Seed", data.Layout, seedIsOutput ? default : lowRank, sparse);
        RequireInput(inputs.Lower, "inputs.Lower", data.Layout, lowRank, sparse);
        RequireInput(inputs.Upper, "inputs.Upper", data.Layout, lowRank, sparse);
        if (!inputs.Seed.IsEmpty && (!MethodTable.IsConvexFirstOrder(options.Method) || options.Outliers != OutlierPattern.Entries))
        {
            string what = options.Outliers == OutlierPattern.Entries ? $"{options.Method}" : "A solve for outlying rows or columns";
            throw new ArgumentException(
                $"{what} cannot start from a seed. Use a convex first-order method, such as Auto or Ialm.", nameof(inputs));
        }

        if (!inputs.Seed.IsEmpty && options.Device is not null)
        {
            throw new ArgumentException("A solve on a device cannot start from a seed.", nameof(inputs));
        }

        if (!(inputs.Lower.IsEmpty && inputs.Upper.IsEmpty) && OptionChecks.ObstacleToBounds(options) is { } obstacle)
        {
            throw new ArgumentException($"Bounds on entries cannot be combined with {obstacle}.", nameof(inputs));
        }
    }

    public static void Require<T>(IMatrixStore<T> data, IMatrixStore<T>? lowRank, IMatrixStore<T>? sparse)
        where T : unmanaged
    {
        ArgumentNullException.ThrowIfNull(data);
        if (data == lowRank || data == sparse || (lowRank is not null && lowRank == sparse))
        {
            throw new ArgumentException(
                "The data and its two parts each need a store of their own.", data == lowRank ? nameof(lowRank) : nameof(sparse));
        }
    }

    public static void RequireRoomForWeights(RpcaOptions options, string name)
    {
        if (!options.Weighted)
        {
            throw new ArgumentException("Weights need a solver that was made with the option Weighted.", name);
        }
    }

    public static void RequireFactors(int rows, int columns, MatrixView<double> scores, Span<double> values, MatrixView<double> components)
    {
        var singularValues = new ReadOnlyMatrixView<double>(values, 1, values.Length);
        ViewChecks.RequireOutput(scores.Layout, rows, values.Length, nameof(scores));
        ViewChecks.RequireOutput(components.Layout, values.Length, columns, nameof(components));
        ViewChecks.RequireApart<double>(scores, components, nameof(scores), nameof(components));
        ViewChecks.RequireApart(scores, singularValues, nameof(scores), nameof(singularValues));
        ViewChecks.RequireApart(components, singularValues, nameof(components), nameof(singularValues));
    }

    public static void RequireFactors(IMatrixStore<double> scores, IMatrixStore<double> components)
    {
        ArgumentNullException.ThrowIfNull(scores);
        ArgumentNullException.ThrowIfNull(components);
        if (scores == components)
        {
            throw new ArgumentException("The scores and the components each need a store of their own.", nameof(components));
        }
    }

    private static void RequirePart(MatrixLayout part, MatrixLayout data, string name)
    {
        if (!part.IsEmpty)
        {
            ViewChecks.RequireOutput(part, data.Rows, data.Columns, name);
        }
    }

    private static void RequireInput<T>(
        ReadOnlyMatrixView<T> input, string name, MatrixLayout data, MatrixView<T> lowRank, MatrixView<T> sparse)
        where T : unmanaged
    {
        if (!input.IsEmpty)
        {
            ViewChecks.RequireShape(input.Layout, data.Rows, data.Columns, name);
            ViewChecks.RequireApart<T>(lowRank, input, nameof(lowRank), name);
            ViewChecks.RequireApart<T>(sparse, input, nameof(sparse), name);
        }
    }
}
