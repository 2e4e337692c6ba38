namespace RpcaCore.IO.Tables;

/// <summary>What the sampled cells of one column hold.</summary>
internal sealed class ColumnProfile
{
    public ColumnProfile(IReadOnlyList<SampleRow> rows, int position)
    {
        List<SampleCell> filled = [.. rows.Select(row => row[position]).Where(cell => cell.Kind != CellKind.Gap)];
        Unit = CommonUnit(filled.FindAll(cell => cell.Kind == CellKind.Number));
        Numbers = filled.FindAll(IsNumber);
        Others = filled.FindAll(cell => !IsNumber(cell));
        Kind = filled.Count == 0 ? ColumnKind.Empty
            : Others.Count(cell => cell.Kind == CellKind.Time) * 2 > filled.Count ? ColumnKind.Time
            : Numbers.Count >= Others.Count || IsNumbersAmongStatusWords() ? ColumnKind.Number
            : ColumnKind.Text;
    }

    /// <summary>The kind that the cells alone suggest.</summary>
    public ColumnKind Kind { get; }

    public string Unit { get; }

    public List<SampleCell> Numbers { get; }

    /// <summary>The cells that are neither gaps nor numbers.</summary>
    public List<SampleCell> Others { get; }

    public bool IsWhole => Numbers.TrueForAll(cell => double.IsInteger(cell.Value));

    /// <summary>Whether the numbers go up by one from each row to the next.</summary>
    public bool Counts => Numbers.Count > 1 && IsWhole && Steps().All(step => step == 1);

    /// <summary>Whether the numbers run one way, as a clock does. A few steps back are allowed, for a reset or a late row.</summary>
    public bool Runs
    {
        get
        {
            int up = Steps().Count(step => step > 0), down = Steps().Count(step => step < 0);
            return Numbers.Count == 1 || Math.Min(up, down) * 6 < Math.Max(up, down);
        }
    }

    public bool IsNumber(SampleCell cell) => cell.Kind == CellKind.Number && (cell.Unit == Unit || !cell.Unit.Any(char.IsLetter));

    private IEnumerable<double> Steps() => Numbers.Zip(Numbers.Skip(1), (first, second) => second.Value - first.Value);

    /// <summary>A sensor that said "Bad" most of the time is still a sensor, and must not pass for labels.</summary>
    private bool IsNumbersAmongStatusWords() =>
        Numbers.DistinctBy(cell => cell.Text).Count() > 2 && Others.DistinctBy(cell => cell.Text).Count() <= 2;

    /// <summary>Letters after a whole number make a name, such as 12A, unless a space parts them.</summary>
    private static string CommonUnit(List<SampleCell> numbers)
    {
        if (numbers.Where(cell => cell.Unit.Length > 0).GroupBy(cell => cell.Unit).MaxBy(cells => cells.Count()) is not { } commonest
            || commonest.Count() * 2 <= numbers.Count)
        {
            return "";
        }

        return !char.IsLetter(commonest.Key[0]) || commonest.Any(cell => !cell.IsWhole || cell.Text.Any(char.IsWhiteSpace))
            ? commonest.Key
            : "";
    }
}
