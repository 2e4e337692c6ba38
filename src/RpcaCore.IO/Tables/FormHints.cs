using System.Text.RegularExpressions;

namespace RpcaCore.IO.Tables;

/// <summary>Warns of columns that were read as plain amounts, but look like angles or running totals.</summary>
internal static partial class FormHints
{
    private const int FewestReadings = 30, FewestRises = 20, RowsToRead = 20_000;

    public static void Warn(Table table)
    {
        TableOptions options = table.Layout.Options;
        if (options.Model is not null || !options.HasStates || (options.Transpose && table.AsSaved is null))
        {
            return;
        }

        // Without times, the rows may have been sorted by a column.
        bool isTimed = table.Columns.Any(column => column.Kind == ColumnKind.Time);
        List<string> angles = [], totals = [];
        double[] room = new double[Math.Min(table.Values.Rows, RowsToRead)];
        foreach ((int index, TableColumn column) in table.Columns.Where(column => column.Kind == ColumnKind.Number).Index())
        {
            ReadOnlySpan<double> values = column is { Form: ColumnForm.Amount, IsDeclared: false } ? Readings(table, index, room) : [];
            if (values.Length >= FewestReadings && Wraps(values, AngleNamePattern().IsMatch($"{column.Name} {column.Unit}")))
            {
                angles.Add(column.Name);
            }
            else if (values.Length >= FewestReadings && (isTimed || TotalNamePattern().IsMatch(column.Name)) && Accumulates(values))
            {
                totals.Add(column.Name);
            }
        }

        Add(angles, "an angle that wraps at 360, where 358 beside 4 would pass for an outlier", "TableOptions.Angles");
        Add(totals, "a running total, whose faults show only in its rise from row to row", "TableOptions.Totals");

        void Add(List<string> names, string what, string option)
        {
            if (names.Count > 0)
            {
                table.Layout.Warnings.Add($"{(names.Count > 1 ? "Each of " : "")}{Wording.List(names)} looks like {what}. "
                    + $"If it is one, name it in {option}; if not, in TableOptions.Numbers.");
            }
        }
    }

    private static ReadOnlySpan<double> Readings(Table table, int column, double[] room)
    {
        ReadOnlyMatrixView<double> values = table.Values;
        int count = 0;
        for (int row = 0; row < room.Length; row++)
        {
            room[count] = values[row, column];
            count += double.IsNaN(room[count]) ? 0 : 1;
        }

        return room.AsSpan(0, count);
    }

    /// <summary>Whether values reach both ends of a turn, and mostly get from one to the other at once.</summary>
    private static bool Wraps(ReadOnlySpan<double> values, bool isNamedSo)
    {
        const double Turn = 360, NearEnd = 15, Leap = 300, Stride = 90;
        const int FewestLeaps = 3;
        (double least, double most, int leaps, int strides) = (values[0], values[0], 0, 0);
        for (int index = 1; index < values.Length; index++)
        {
            double change = Math.Abs(values[index] - values[index - 1]);
            (least, most) = (Math.Min(least, values[index]), Math.Max(most, values[index]));
            (leaps, strides) = (leaps + (change > Leap ? 1 : 0), strides + (change is > Stride and <= Leap ? 1 : 0));
        }

        bool fillsTurn = most - least > Turn - NearEnd && ((least >= 0 && most <= Turn) || (least >= -Turn / 2 && most <= Turn / 2));
        return fillsTurn && (isNamedSo ? leaps > 0 : leaps >= FewestLeaps && leaps > strides);
    }

    /// <summary>Whether values rise by uneven amounts, and fall only seldom and far, as at a restart. An even rise is a clock's.</summary>
    private static bool Accumulates(ReadOnlySpan<double> values)
    {
        const int RisesToAFall = 20;
        const double Even = 1.01;
        (int rises, int falls, int slips, double least, double most) = (0, 0, 0, double.PositiveInfinity, 0);
        for (int index = 1; index < values.Length; index++)
        {
            double rise = values[index] - values[index - 1];
            (rises, least, most) = rise > 0 ? (rises + 1, Math.Min(least, rise), Math.Max(most, rise)) : (rises, least, most);
            (falls, slips) = (falls + (rise < 0 ? 1 : 0), slips + (rise < 0 && values[index] >= values[index - 1] / 2 ? 1 : 0));
        }

        return values[0] >= 0 && rises >= Math.Max(FewestRises, RisesToAFall * (falls + (4 * slips))) && most > Even * least;
    }

    [GeneratedRegex(
        @"dir|angle|heading|bearing|azimuth|yaw|course|phase|richtung|winkel|(deg(rees?)?|°)(?![ _]?[cfk]\b)",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex AngleNamePattern();

    [GeneratedRegex(@"total|cumul|accum|counter|meter|wh\b|zähler", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex TotalNamePattern();
}
