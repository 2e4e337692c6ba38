using RpcaCore.IO.Tables.Text;

namespace RpcaCore.IO.Tables.Layout;

internal enum CellKind
{
    Gap,
    Number,
    Time,
    Word,
}

/// <summary>A cell of the sample, read with each decimal mark.</summary>
internal readonly record struct SampleCell(string Text, CellKind Kind, Reading? WithPoint = null, Reading? WithComma = null)
{
    public static SampleCell Blank => new("", CellKind.Gap);

    public double Value => (WithPoint ?? WithComma)?.Value ?? double.NaN;

    public string Unit => (WithPoint ?? WithComma)?.Unit ?? "";

    public bool IsLimit => (WithPoint ?? WithComma) is { Side: not Censoring.None };

    public bool IsWhole => Kind == CellKind.Number && (WithPoint ?? WithComma) is { IsMarked: false };

    public static SampleCell Of(ReadOnlySpan<char> text, GapSpellings gaps)
    {
        if (gaps.Contains(text))
        {
            return new(text.ToString(), CellKind.Gap);
        }

        Reading? withPoint = Numeral.Read(text, '.');
        Reading? withComma = withPoint is { IsMarked: false } ? withPoint : Numeral.Read(text, ',');
        return (withPoint ?? withComma) is { } reading
            ? new(text.ToString(), gaps.Contains(reading.Value) ? CellKind.Gap : CellKind.Number, withPoint, withComma)
            : new(text.ToString(), Cells.IsTime(text) ? CellKind.Time : CellKind.Word);
    }
}

/// <summary>A record from the top of the file, kept while the layout is worked out.</summary>
internal sealed class SampleRow
{
    private readonly SampleCell[] _cells;

    public SampleRow(long line, SampleCell[] cells)
    {
        (Line, _cells) = (line, cells);
        Filled = Array.FindLastIndex(cells, cell => cell.Text.Length > 0) + 1;
        Numbers = cells.Count(cell => cell.Kind == CellKind.Number);
    }

    public long Line { get; }

    public int Count => _cells.Length;

    /// <summary>The cells up to the last that is not empty.</summary>
    public int Filled { get; }

    public int Numbers { get; }

    public IReadOnlyList<SampleCell> All => _cells;

    public bool HasCommentMark =>
        this[0].Kind != CellKind.Gap && Cells.CommentMark(this[0].Text) > 0 && !(Numbers > 0 && Cells.IsOverflow(this[0].Text));

    public bool HasOnlyTimes => _cells.Take(Filled).All(cell => cell.Kind == CellKind.Time);

    public bool IsSurelyComment => HasCommentMark && !Cells.CouldBeLabel(this[0].Text);

    public SampleCell this[int position] => position < _cells.Length ? _cells[position] : SampleCell.Blank;

    /// <summary>The row without its comment mark, as NumPy and CloudCompare put one before their headers.</summary>
    public SampleRow Uncommented(Separator separator, GapSpellings gaps)
    {
        SampleCell first = SampleCell.Of(Cells.Trim(this[0].Text.AsSpan(Cells.CommentMark(this[0].Text))), gaps);
        return new(Line, first.Text.Length == 0 && separator.IsAligned ? _cells[1..] : [first, .. _cells.AsSpan(1)]);
    }
}
