using RpcaCore.IO.Tables.Layout;
using RpcaCore.IO.Tables.Status;
using RpcaCore.IO.Tables.Text;

namespace RpcaCore.IO.Tables.Pivot;

/// <summary>Makes a column of each series in a log, and reads its values as those of a column are read.</summary>
internal sealed class SeriesReader(ReadingLog log, SeriesSplit split, TableLayout layout)
{
    private const int SampledCells = 200;

    private readonly ValueReader _reader = new(layout, isLive: false);
    private readonly StatusWords _words = new();

    /// <summary>Sets the layout's columns, of which the first is the time, and returns their readings.</summary>
    public Readings Read(CancellationToken cancellation)
    {
        CreateColumns();
        int[] indices = new int[layout.Columns.Length];
        TableColumn[] numeric = Array.FindAll(layout.Columns, column => column.Kind == ColumnKind.Number);
        foreach ((int index, TableColumn column) in numeric.Index())
        {
            indices[column.Position] = index;
        }

        bool[] isBad = BadQualities();
        int bad = 0;
        List<SourcedValue> values = new(log.Lines.Count);
        foreach ((int row, TableColumn column, string cell) in Cells())
        {
            cancellation.ThrowIfCancellationRequested();
            if (column.Kind != ColumnKind.Number)
            {
                continue;
            }

            if (isBad.Length > 0 && isBad[log.Qualities!.Codes[row]])
            {
                bad++;
            }
            else if (ReadCell(cell, column, row) is { Value: not double.NaN } reading)
            {
                values.Add(new(row, indices[column.Position], reading.Value, reading.Side));
            }
        }

        Report(bad);
        return new Readings(numeric.Length, values);
    }

    /// <summary>The cells that are no gaps.</summary>
    private IEnumerable<(int Row, TableColumn Column, string Cell)> Cells()
    {
        for (int row = 0; row < log.Lines.Count; row++)
        {
            for (int value = 0; value < log.Values.Length; value++)
            {
                string cell = log.Values[value].Cells[row];
                if (!layout.Gaps.Contains(cell))
                {
                    yield return (row, layout.Columns[1 + (split.Series[row] * log.Values.Length) + value], cell);
                }
            }
        }
    }

    private void CreateColumns()
    {
        if ((long)split.Count * log.Values.Length >= Sample.MostColumns)
        {
            throw new DataFormatException(layout.FileName, null, $"there are {split.Count} series; the limit is {Sample.MostColumns}.");
        }

        TableColumn[] times = [.. log.Roles.Times.Select(position => log.Layout.Columns[position])];
        layout.Columns = ColumnNames.Create(
        [
            layout.HeaderLine > 0 ? string.Join(' ', times.Select(column => column.Header)) : "time",
            .. split.Names().SelectMany(_ => log.Values, (name, value) => log.Values.Length == 1 ? name : $"{name} {value.Column.Name}"),
        ]);

        // Words are left aside, since even a sound sensor may be "unknown" or "Bad" for most of a file.
        List<SampleCell>[] samples = [.. layout.Columns.Select(_ => new List<SampleCell>())];
        foreach ((int row, TableColumn column, string cell) in Cells())
        {
            column.Kind = ColumnKind.Skipped;
            if (samples[column.Position].Count < SampledCells && cell.Any(char.IsDigit) && !StatusWords.Includes(cell))
            {
                samples[column.Position].Add(SampleCell.Of(WithUnit(cell, row), layout.Gaps));
            }
        }

        ColumnProfile[] profiles = Array.ConvertAll(samples, cells => new ColumnProfile(cells));
        char proven = layout.Options.DecimalMark ?? DecimalMarks.Proven(profiles.SelectMany(profile => profile.Numbers));
        layout.Mark = proven == DecimalMarks.Unknown ? layout.Mark : proven;
        foreach ((TableColumn column, ColumnProfile profile) in layout.Columns.Zip(profiles).Skip(1))
        {
            char own = layout.Options.DecimalMark ?? DecimalMarks.Proven(profile.Numbers);
            column.Kind = profile.Kind == ColumnKind.Number ? ColumnKind.Number
                : column.Kind == ColumnKind.Skipped ? ColumnKind.Skipped
                : ColumnKind.Empty;
            (column.Mark, column.HasMultipliers) = (own == DecimalMarks.Unknown ? layout.Mark : own, profile.HasMultipliers);
            layout.SetUnit(column, profile.Unit);
        }

        if (Array.FindAll(layout.Columns, column => column.Kind == ColumnKind.Skipped) is [_, ..] words)
        {
            layout.Notes.Add($"{words.Length} series skipped for holding text and not numbers");
        }

        layout.Columns[0].Kind = ColumnKind.Time;
        ApplyOptions();
    }

    /// <summary>A name in the options is that of a series, unless the file has such a column or position.</summary>
    private void ApplyOptions()
    {
        var inFile = new ColumnNames(log.Layout.Columns.Select(column => column.Name));
        var series = new ColumnNames(layout.Columns.Skip(1).Select(column => column.Name));
        bool IsSeries(string name) => series.IndexOf(name) >= 0 || inFile.IndexOfNameOrPosition(name) < 0;
        TableOptions options = layout.Options;
        LayoutFinder.ApplyOptions(layout, options with
        {
            // A series has no cell in most rows, so it cannot be carried as labels.
            Skip = [.. options.Skip.Concat(options.Labels).Where(IsSeries)],
            Labels = [],
            TimeColumns = [],
            Numbers = [.. options.Numbers.Where(IsSeries)],
        });
        if (layout.UnknownColumn is { } fault)
        {
            throw fault;
        }
    }

    /// <summary>A unit in a column of its own counts as if it stood after the number. A percent sign there scales nothing.</summary>
    private string WithUnit(string cell, int row) =>
        log.Units is { HasOverflowed: false } units && units[row] is [_, ..] unit && char.IsAsciiDigit(cell[^1])
            && unit.Replace("m3", "m³") is var written && Numeral.Read($"1 {written}", '.') is { Unit: not ("" or "%") }
            && !layout.Gaps.Contains(unit) && Units.Multiplier(unit) is null
            ? $"{cell} {written}"
            : cell;

    private Reading? ReadCell(string cell, TableColumn column, int row)
    {
        if (log.Units is null && column.Unit.Length == 0 && Numeral.TryReadPlain(cell, column.Mark, out double plain))
        {
            return layout.Gaps.Contains(plain) ? null : new Reading(plain, IsMarked: false, "");
        }

        if (_words.Allows(cell, column))
        {
            _words.Add(cell, column, log.Lines[row]);
            return null;
        }

        string text = WithUnit(cell, row);
        Reading? reading = _reader.Parse(text, column, log.Lines[row]);
        return reading is { } number && _reader.Convert(number, column) is { } value
            ? number with { Value = value }
            : throw layout.Fault(log.Lines[row], $"{ValueReader.Explain(text, column, reading)}.");
    }

    private bool[] BadQualities()
    {
        if (log.Qualities is not { HasOverflowed: false } qualities)
        {
            return [];
        }

        var codes = new QualityCodes(QualityColumns.NamesOnlyQuality(qualities.Column.Header));
        foreach ((int code, int count) in qualities.Codes.CountBy(code => code))
        {
            codes.Observe(qualities.Texts[code], count);
        }

        return [.. qualities.Texts.Select(text => codes.IsBad(text) == true)];
    }

    private void Report(int bad)
    {
        if (_words.Warning() is { } words)
        {
            layout.Warnings.Add(words);
        }

        if (bad > 0)
        {
            layout.Warnings.Add(QualityCodes.Warning([log.Qualities!.Column.Name], bad));
        }
    }
}
