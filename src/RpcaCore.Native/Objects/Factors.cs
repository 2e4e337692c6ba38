using RpcaCore.Matrices;
using RpcaCore.Native.Abi;

namespace RpcaCore.Native.Objects;

/// <summary>The <see cref="PrincipalComponents"/> of an L of either precision, in the caller's buffers.</summary>
internal static class Factors
{
    /// <returns>The rank. The width of <paramref name="scores"/> bounds it, and what lies beyond it is cleared.</returns>
    public static int Write(
        CMatrix lowRank, MatrixView<double> scores, Pointer<double> singularValues, MatrixView<double> components, Scheduler? scheduler)
    {
        int room = scores.Columns;
        ViewChecks.RequireOutput(scores.Layout, lowRank.Rows, room, nameof(scores));
        ViewChecks.RequireOutput(components.Layout, room, lowRank.Columns, nameof(components));
        Span<double> values = singularValues.Span((nuint)room, "singular_values");
        PrincipalComponents factors = lowRank.Type == EntryType.Float32
            ? PrincipalComponents.Of<float>(lowRank.View<float>(EntryType.Float32, "low_rank"), room, scheduler)
            : PrincipalComponents.Of<double>(lowRank.View<double>(EntryType.Float64, "low_rank"), room, scheduler);

        values.Clear();
        factors.SingularValues.CopyTo(values);
        CopyRows(factors.Components, components);
        CopyRows(new MatrixView<double>(factors.Scores).Transpose(), scores.Transpose());
        return factors.SingularValues.Length;
    }

    private static void CopyRows(ReadOnlyMatrixView<double> source, MatrixView<double> target)
    {
        for (int row = 0; row < target.Rows; row++)
        {
            for (int column = 0; column < target.Columns; column++)
            {
                target[row, column] = row < source.Rows ? source[row, column] : 0;
            }
        }
    }
}
