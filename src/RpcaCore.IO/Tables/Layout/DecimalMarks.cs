using RpcaCore.IO.Tables.Text;

namespace RpcaCore.IO.Tables.Layout;

/// <summary>Settles whether 1,234 and 1.234 are about one or about a thousand.</summary>
internal static class DecimalMarks
{
    /// <summary>A mark that no number has, so that only whole numbers pass the fast parser.</summary>
    public const char Unknown = '\uFFFF';

    /// <summary>Gives each column the mark that its own cells prove, or else the one that most of the file proves.</summary>
    public static void Settle(TableLayout layout, IReadOnlyList<ColumnProfile> profiles, List<SampleRow> data)
    {
        List<TableColumn> numeric = [.. layout.Columns.Where(column => column.Kind == ColumnKind.Number)];
        layout.Mark = layout.Options.DecimalMark ?? Proven(numeric.SelectMany(column => profiles[column.Position].Numbers));
        if (layout.Mark == Unknown
            && numeric.FindAll(column => profiles[column.Position].Numbers.Exists(IsAmbiguous)) is [var first, ..] doubtful)
        {
            TableColumn? mixed = doubtful.Find(column => profiles[column.Position].Numbers.Exists(cell => cell.IsWhole && cell.Value != 0));
            int position = (mixed ?? first).Position;
            SampleRow row = data.First(row => IsAmbiguous(row[position]));
            layout.Mark = Assume(layout, row.Line, row[position].Text, amongWholeNumbers: mixed is not null);
        }

        foreach (TableColumn column in layout.Columns)
        {
            char own = column.Kind == ColumnKind.Number && layout.Options.DecimalMark is null
                ? Proven(profiles[column.Position].Numbers)
                : Unknown;
            column.Mark = own == Unknown ? layout.Mark : own;
        }
    }

    public static bool IsAmbiguous(SampleCell cell) => cell is { WithPoint.IsMarked: true, WithComma: not null };

    /// <summary>The mark that the cells prove, by a majority if they disagree.</summary>
    public static char Proven(IEnumerable<SampleCell> numbers)
    {
        int points = 0, commas = 0;
        foreach (SampleCell cell in numbers)
        {
            points += cell.WithComma is null ? 1 : 0;
            commas += cell.WithPoint is null ? 1 : 0;
        }

        return commas > points ? ',' : points > 0 ? '.' : Unknown;
    }

    /// <summary>
    /// Decides where every marked number has three digits after its mark. Where a column also holds unmarked numbers, a wrong guess
    /// would distort it, so none is made; elsewhere it would only change the column's unit.
    /// </summary>
    public static char Assume(TableLayout layout, long line, string cell, bool amongWholeNumbers)
    {
        char mark = cell.Contains(',') ? ',' : '.';
        (string asDecimal, string asThousands) = (Option(mark), Option(mark == ',' ? '.' : ','));
        string value = UserText.Quoted(cell);
        if (layout.Separator.Character == ',' && mark == ',')
        {
            layout.Warnings.Add(
                $"The comma in {value} (line {line}) was read as a thousands mark. If it is a decimal mark, pass {asDecimal}.");
            return '.';
        }

        if (mark == '.' && (layout.Separator.Character is ',' or ' ' || layout.Separator == Separator.None))
        {
            return '.';
        }

        layout.Warnings.Add(amongWholeNumbers
            ? throw layout.Fault(
                line, $"the mark in {value} could set off decimals ({asDecimal}) or thousands ({asThousands}), "
                + "and no other number shows which. Pass one of these.")
            : $"The mark in {value} (line {line}) was read as a decimal mark. If it sets off thousands, pass {asThousands}.");
        return mark;
    }

    private static string Option(char mark) => $"TableOptions.DecimalMark = '{mark}'";
}
