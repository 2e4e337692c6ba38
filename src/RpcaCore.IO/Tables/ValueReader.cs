using RpcaCore.IO.Tables.Layout;
using RpcaCore.IO.Tables.Text;

namespace RpcaCore.IO.Tables;

/// <summary>Reads one cell of a column of numbers in any spelling, in the column's unit.</summary>
/// <param name="layout">The layout, which is completed as decimal marks and units show themselves.</param>
/// <param name="isLive">Whether no later row can be taken into account.</param>
internal sealed class ValueReader(TableLayout layout, bool isLive)
{
    /// <summary>The number as it is written, or null.</summary>
    public Reading? Parse(ReadOnlySpan<char> cell, TableColumn column, long line)
    {
        if (column.Mark == DecimalMarks.Unknown)
        {
            SettleMark(SampleCell.Of(cell, layout.Gaps), column, line);
        }

        return Numeral.Read(cell, column.Mark == DecimalMarks.Unknown ? '.' : column.Mark);
    }

    /// <summary>The value in the column's unit, NaN if it stands for a gap; null if it does not belong in the column.</summary>
    public double? Convert(Reading reading, TableColumn column)
    {
        if (layout.Gaps.Contains(reading.Value) && (reading.Unit.Length == 0 || reading.Unit == column.Unit))
        {
            return double.NaN;
        }

        if (reading.Unit.Length == 0)
        {
            // A unit may be left off, but not where it changes the value: a percent sign, or a prefix that varies.
            bool isClear = reading.Value == 0 || (column.Unit != "%" && !column.IsConverted);
            column.HasBareNumbers |= isClear && reading.Value != 0;
            return isClear ? reading.Value : null;
        }

        // With no sample to judge by, only the suffixes that are no unit can be taken to multiply.
        column.HasMultipliers |= isLive && column.Unit.Length == 0 && reading.Unit is "k" or "Mil" or "Bil";
        if (column.HasMultipliers)
        {
            return Units.Multiplier(reading.Unit) is { } multiplier ? Finite(Units.Scale(reading.Value, multiplier)) : null;
        }

        bool isSign = reading.Unit is [var sign] && !char.IsLetter(sign);
        if (column.Unit.Length == 0 && (isSign ? reading.Unit != "%" || isLive : isLive && !column.HasBareNumbers))
        {
            layout.SetUnit(column, reading.Unit);
        }

        if (Units.Ratio(reading.Unit, column.Unit) is not { } ratio || (ratio != 1 && column.HasBareNumbers))
        {
            return null;
        }

        column.IsConverted |= ratio != 1;
        return ratio == 1 ? reading.Value : Finite(Units.Scale(reading.Value, ratio));
    }

    /// <summary>Why a cell could not be read, in a sentence that still lacks its full stop.</summary>
    public static string Explain(ReadOnlySpan<char> cell, TableColumn column, Reading? reading)
    {
        string subject = $"{UserText.Quoted(cell)} in column {UserText.Quoted(column.Name)}";
        if (reading is { } number && (column.Unit.Length > 0 || number.Unit == "%"))
        {
            bool isInDoubt = number.Unit.Length == 0 ? column.IsConverted : Units.Ratio(number.Unit, column.Unit) is not null;
            return isInDoubt
                ? $"{subject} is in doubt: the column's unit changes, and some of its numbers have none"
                : $"{subject} does not match the column's other numbers, which carry "
                    + (column.Unit.Length > 0 ? UserText.Quoted(column.Unit) : "no percent sign");
        }

        if (reading is null && Numeral.Read(cell, column.Mark == ',' ? '.' : ',') is not null)
        {
            return $"{subject} is not a number with a decimal {(column.Mark == ',' ? "comma" : "point")}. "
                + "Correct it, or set the mark with TableOptions.DecimalMark";
        }

        if (Cells.IsUnstatedLimit(cell))
        {
            return $"{subject} does not state its limit. Write the limit, as in <0.002, or name the text in TableOptions.Missing";
        }

        return $"{subject} is not a {(Cells.IsInfinite(cell) ? "finite " : "")}number. Name it in TableOptions.Missing if it marks a gap, "
            + "or the column in TableOptions.Labels or TableOptions.Skip";
    }

    private static double? Finite(double value) => double.IsFinite(value) ? value : null;

    private void SettleMark(SampleCell cell, TableColumn column, long line)
    {
        if (cell.Kind != CellKind.Number || cell.IsWhole)
        {
            return;
        }

        column.Mark = !DecimalMarks.IsAmbiguous(cell) ? DecimalMarks.Proven([cell])
            : layout.Mark != DecimalMarks.Unknown ? layout.Mark
            : DecimalMarks.Assume(layout, line, cell.Text, amongWholeNumbers: !isLive && column.Kind == ColumnKind.Number);
        layout.Mark = layout.Mark == DecimalMarks.Unknown ? column.Mark : layout.Mark;
    }
}
