using RpcaCore.IO.Tables.Text;

namespace RpcaCore.IO.Tables.Layout;

/// <summary>Recognises the rows of units that stand under a header.</summary>
internal static class UnitRows
{
    /// <summary>Whether most of what a row has in the columns of numbers is units.</summary>
    public static bool LooksLikeUnits(SampleRow row, int[] numeric)
    {
        int filled = numeric.Count(position => row[position].Text.Length > 0);
        return filled > 0 && numeric.Count(position => Cells.IsUnit(row[position].Text)) * 2 >= filled;
    }

    /// <summary>Whether a row under a header is passed over, given the numbers and words that it has in the columns of numbers.</summary>
    public static bool IsPassedOver(SampleRow row, int[] numeric, int numbers, int words) => words > numbers
        ? LooksLikeUnits(row, numeric) || numbers == 0
        : LooksLikeUnits(row, numeric) && (row[0].Text.Length == 0 || (row[0].Kind != CellKind.Number && Cells.IsUnit(row[0].Text)));

    public static void Report(SampleRow row, int[] numeric, TableLayout layout)
    {
        if (LooksLikeUnits(row, numeric))
        {
            layout.Notes.Add($"line {row.Line} holds units");
        }
        else
        {
            layout.Warnings.Add($"Line {row.Line} holds no numbers, and was passed over as a row of units.");
        }
    }
}
