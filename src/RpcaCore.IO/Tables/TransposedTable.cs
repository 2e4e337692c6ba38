using RpcaCore.IO.Tables.Layout;
using RpcaCore.IO.Tables.Text;
using RpcaCore.LinearAlgebra;

namespace RpcaCore.IO.Tables;

/// <summary>Turns a table that was saved with a sample in each column, and turns its results back.</summary>
internal static class TransposedTable
{
    /// <summary>Reads a table, and transposes it if the options say so.</summary>
    public static Table Read(TableOptions options, Func<TableOptions, Table> read)
    {
        if (!options.Transpose)
        {
            return read(options);
        }

        Table saved = read(options.AsSaved());
        try
        {
            Table turned = Turn(saved, options);
            FormHints.Warn(turned);
            return turned;
        }
        catch
        {
            saved.Dispose();
            throw;
        }
    }

    /// <summary>A table as the file had it, with the rows that were read and then some more. Only its labels count.</summary>
    public static Table TurnBack(Table turned, IReadOnlyList<string> moreNames)
    {
        Table saved = turned.AsSaved!;
        int[] rows = [.. turned.Columns.Where(column => column.Kind == ColumnKind.Number).Select(column => column.Position - 1)];
        TableColumn? key = saved.Key.FirstOrDefault();
        LabelColumn?[] labels = [.. saved.Columns.Select(column => !column.IsLabel ? null : LabelColumn.Of(
            [.. rows.Select(row => saved.Label(row, column)), .. moreNames.Select(name => column == key ? name : "")]))];
        return new(saved.Layout, saved.EncodingName, new(rows.Length + moreNames.Count, saved.Values.Columns), labels, []);
    }

    private static Table Turn(Table saved, TableOptions options)
    {
        TableLayout layout = LayoutOf(saved, options);
        int[] rows = [.. layout.Columns.Where(column => column.Kind == ColumnKind.Number).Select(column => column.Position - 1)];
        int samples = saved.Values.Columns;
        SizeLimits.RequireMemory(layout.FileName, 8.0 * samples * rows.Length, $"a transposed table of {samples}x{rows.Length}");
        var values = new Matrix<double>(samples, rows.Length);
        List<Bound> bounds = [];
        foreach ((int column, int row) in rows.Index())
        {
            MatrixMath.Copy(saved.Values.Slice(row, 0, 1, samples).Transpose(), values.View.Slice(0, column, samples, 1));
            for (int sample = 0; sample < samples && saved.HasBounds; sample++)
            {
                var bound = new Bound(sample, column, saved.LowerBounds[row, sample], saved.UpperBounds[row, sample]);
                bounds.AddRange(double.IsFinite(bound.Lower) || double.IsFinite(bound.Upper) ? [bound] : []);
            }
        }

        var labels = new LabelColumn?[layout.Columns.Length];
        labels[0] = LabelColumn.Of(saved.Names);
        return new(layout, saved.EncodingName, values, labels, [.. bounds]) { AsSaved = saved };
    }

    /// <summary>The header becomes the first column, and each row's name heads a column of numbers.</summary>
    private static TableLayout LayoutOf(Table saved, TableOptions options)
    {
        TableLayout old = saved.Layout;
        bool hasNames = saved.Key.Length > 0;
        var layout = new TableLayout(old.FileName, options with { Skip = [], Labels = [], Numbers = [], Pivot = false })
        {
            Separator = old.Separator,
            Mark = old.Mark,
            HeaderLine = old.HeaderLine,
            Format = old.Format,
            Sheet = old.Sheet,
            HasRowNames = hasNames,
            Columns = ColumnNames.Create(["sample", .. Enumerable.Range(0, saved.Values.Rows).Select(saved.RowName)]),
        };
        layout.Notes.AddRange(old.Notes);
        layout.Warnings.AddRange(old.Warnings);
        string[] units = [.. saved.Columns.Where(column => column.Kind == ColumnKind.Number).Select(column => column.Unit).Distinct()];
        foreach (TableColumn column in layout.Columns.AsSpan(1))
        {
            (column.Kind, column.Unit) = (ColumnKind.Number, units is [var shared] ? shared : "");
        }

        bool areTimes = saved.HasHeader && saved.Names.All(name => Clock.Read(name, dayFirst: false) is not null);
        layout.Columns[0].Kind = areTimes ? ColumnKind.Time : ColumnKind.Text;
        LayoutFinder.ApplyOptions(layout, layout.Options);
        return layout.UnknownColumn is { } unknown ? throw unknown
            : layout.Columns[0].Kind == ColumnKind.Number
                ? throw new DataFormatException(layout.FileName, null, "the samples' names cannot be read as numbers.")
            : layout;
    }
}
