using RpcaCore.IO.Tables.Status;
using RpcaCore.IO.Tables.Text;

namespace RpcaCore.IO.Tables.Layout;

/// <summary>What the sampled cells of one column hold.</summary>
internal sealed class ColumnProfile
{
    public ColumnProfile(IReadOnlyList<SampleRow> rows, int position)
        : this(rows.Select(row => row[position]))
    {
    }

    public ColumnProfile(IEnumerable<SampleCell> cells)
    {
        List<SampleCell> filled = [.. cells.Where(cell => cell.Kind != CellKind.Gap)];
        List<SampleCell> numbers = filled.FindAll(cell => cell.Kind == CellKind.Number);
        HasMultipliers = AreShortenedCounts(numbers);
        Unit = HasMultipliers ? "" : CommonUnit(numbers);
        Numbers = filled.FindAll(IsNumber);
        Others = filled.FindAll(cell => !IsNumber(cell));
        int inOtherUnits = Others.Count(cell => cell.Kind == CellKind.Number && IsQuantity(cell));
        Quantities = Numbers.Count + inOtherUnits;
        HasSeveralUnits = inOtherUnits > 0 && Quantities * 2 > filled.Count;

        // Whole limits among words, with no reading beside them, are classes such as <5, 5-17 and >65.
        Kind = filled.Count == 0 ? ColumnKind.Empty
            : Others.Count(cell => cell.Kind == CellKind.Time) * 2 > filled.Count ? ColumnKind.Time
            : Others.Count > 0 && Numbers.TrueForAll(cell => cell.IsLimit && cell.IsWhole) ? ColumnKind.Text
            : Numbers.Count >= Others.Count || IsNumbersAmongStatusWords() ? ColumnKind.Number
            : ColumnKind.Text;
    }

    /// <summary>The kind that the cells alone suggest.</summary>
    public ColumnKind Kind { get; }

    public string Unit { get; }

    /// <summary>Whether large numbers are shortened, as in 1.2k.</summary>
    public bool HasMultipliers { get; }

    /// <summary>The count of numbers in any unit.</summary>
    public int Quantities { get; }

    /// <summary>Whether its numbers share no unit, as those in the one column of several series' readings may not.</summary>
    public bool HasSeveralUnits { get; }

    public List<SampleCell> Numbers { get; }

    /// <summary>The cells that are neither gaps nor numbers.</summary>
    public List<SampleCell> Others { get; }

    public int Distinct => Numbers.Concat(Others).DistinctBy(cell => cell.Text).Count();

    public bool IsWhole => Numbers.TrueForAll(cell => double.IsInteger(cell.Value));

    /// <summary>Whether the numbers go up by one from each row to the next.</summary>
    public bool Counts => Numbers.Count > 1 && IsWhole && Steps().All(step => step == 1);

    /// <summary>Whether the numbers count, or go up by one fraction, as the clock of a sampled signal does.</summary>
    public bool RisesEvenly => Counts || (!IsWhole && Steps().Min() is > 0 and var least && Steps().Max() < least * 1.001);

    /// <summary>Whether the numbers run one way, as a clock does. A few steps back are allowed, for a reset or a late row.</summary>
    public bool Runs
    {
        get
        {
            int up = Steps().Count(step => step > 0), down = Steps().Count(step => step < 0);
            return Numbers.Count == 1 || Math.Min(up, down) * 6 < Math.Max(up, down);
        }
    }

    public bool IsNumber(SampleCell cell) => cell.Kind == CellKind.Number
        && (!cell.Unit.Any(char.IsLetter) || (HasMultipliers ? Units.Multiplier(cell.Unit) : Units.Ratio(cell.Unit, Unit)) is not null);

    private IEnumerable<double> Steps() => Numbers.Zip(Numbers.Skip(1), (first, second) => second.Value - first.Value);

    /// <summary>A sensor that said "Bad" most of the time is still a sensor, and must not pass for labels.</summary>
    private bool IsNumbersAmongStatusWords()
    {
        const int NumbersToAWord = 4;
        (int numbers, int words) = (Numbers.DistinctBy(cell => cell.Text).Count(), Others.DistinctBy(cell => cell.Text).Count());
        return numbers > 2
            && (words <= 2 || (numbers > NumbersToAWord * words && Others.TrueForAll(cell => StatusWords.Includes(cell.Text))));
    }

    /// <summary>Letters after a whole number make a name, such as 12A, unless a space parts them.</summary>
    private static bool IsQuantity(SampleCell cell) => !cell.IsWhole || cell.Text.Any(char.IsWhiteSpace);

    /// <summary>Of units that differ by a prefix, the one without is taken, or else the smallest.</summary>
    private static string CommonUnit(List<SampleCell> numbers)
    {
        IGrouping<string, SampleCell>? commonest =
            numbers.Where(cell => cell.Unit.Length > 0).GroupBy(cell => Units.Split(cell.Unit).Base).MaxBy(cells => cells.Count());
        if (commonest is null || commonest.Count() * 2 <= numbers.Count || (char.IsLetter(commonest.Key[0]) && !commonest.Any(IsQuantity)))
        {
            return "";
        }

        return commonest.Select(cell => cell.Unit).Distinct().MinBy(unit => Units.Split(unit).Size is not 1 and var size ? size : 0)!;
    }

    /// <summary>K, M and B are also units. They multiply only beside one another, or beside larger numbers.</summary>
    private static bool AreShortenedCounts(List<SampleCell> numbers)
    {
        List<SampleCell> shortened = numbers.FindAll(cell => cell.Unit.Length > 0);
        if (!shortened.Exists(IsQuantity) || !shortened.TrueForAll(cell => Units.Multiplier(cell.Unit) is not null))
        {
            return false;
        }

        double largestBare = numbers.Where(cell => cell.Unit.Length == 0).Select(cell => Math.Abs(cell.Value)).DefaultIfEmpty().Max();
        double leastShortened = shortened.Min(cell => Math.Abs(cell.Value));
        return shortened.DistinctBy(cell => cell.Unit).Count() > 1
            || (largestBare is > 0 and <= 1000 && leastShortened >= 1 && (shortened[0].Unit == "k" || leastShortened * 10 < largestBare));
    }
}
