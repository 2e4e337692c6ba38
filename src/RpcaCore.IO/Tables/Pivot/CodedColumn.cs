using RpcaCore.IO.Tables.Layout;

namespace RpcaCore.IO.Tables.Pivot;

/// <summary>A column of a few texts that repeat, held as a number for each row.</summary>
internal sealed class CodedColumn
{
    private readonly Dictionary<string, int>.AlternateLookup<ReadOnlySpan<char>> _codes =
        new Dictionary<string, int>(StringComparer.Ordinal).GetAlternateLookup<ReadOnlySpan<char>>();

    /// <summary>Starts with this many empty cells.</summary>
    public CodedColumn(TableColumn column, int emptyRows = 0)
    {
        Column = column;
        for (int row = 0; row < emptyRows; row++)
        {
            Add("");
        }
    }

    public TableColumn Column { get; }

    /// <summary>The distinct texts, however their accents are stored, in the order in which they first came.</summary>
    public List<string> Texts { get; } = [];

    public List<int> Codes { get; } = [];

    /// <summary>Whether it had more texts than a table can have columns, and stopped taking them.</summary>
    public bool HasOverflowed => Texts.Count > Sample.MostColumns;

    /// <summary>Whether its name says that it names what was measured.</summary>
    public bool NamesSeries => HoldsNames && RoleNames.IsSeries(Column.Header);

    /// <summary>Whether its name says that it names what was measured, or where.</summary>
    public bool NamesSeriesOrSource => NamesSeries || (HoldsNames && RoleNames.IsSource(Column.Header));

    public bool HasLetters => Texts.Exists(text => text.Any(char.IsLetter));

    // Whole numbers under "signal" or "sensor" may well be readings.
    private bool HoldsNames => HasLetters || RoleNames.IsIdentifier(Column.Header);

    public string this[int row] => Texts[Codes[row]];

    public void Add(ReadOnlySpan<char> text)
    {
        if (HasOverflowed)
        {
            return;
        }

        if (!_codes.TryGetValue(text, out int code))
        {
            string written = text.ToString(), composed = UserText.Composed(written);
            if (_codes.Dictionary.TryAdd(composed, Texts.Count))
            {
                Texts.Add(composed);
            }

            _codes.Dictionary[written] = code = _codes.Dictionary[composed];
        }

        Codes.Add(code);
    }
}
