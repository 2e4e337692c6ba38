using System.Globalization;

namespace RpcaCore.IO.Tables.Layout;

/// <summary>Names columns, and finds them by name as a person would: in any case, and however the accents are stored.</summary>
internal sealed class ColumnNames
{
    private readonly Dictionary<string, int> _exact = new(StringComparer.Ordinal), _anyCase = new(StringComparer.OrdinalIgnoreCase);

    public ColumnNames(IEnumerable<string> names)
    {
        foreach ((int index, string name) in names.Index())
        {
            _exact.TryAdd(name, index);
            _anyCase.TryAdd(name, index);
        }
    }

    /// <summary>Columns with distinct names, one for each header cell.</summary>
    public static TableColumn[] Create(IEnumerable<string> headers)
    {
        var uses = new Dictionary<string, int>(StringComparer.Ordinal);
        bool areNamed = headers.Any(header => header.Length > 0);
        return [.. headers.Select((header, position) =>
        {
            string place = (position + 1).ToString(CultureInfo.InvariantCulture);
            string plain = header.Length > 0 ? Plain(header) : areNamed ? $"column {place}" : place, name = plain;
            while (!uses.TryAdd(name, 1))
            {
                name = $"{plain} ({++uses[plain]})";
            }

            return new TableColumn(position, header, name);
        })];
    }

    /// <summary>The index of a name, or -1.</summary>
    public int IndexOf(string name)
    {
        string plain = Plain(name);
        return _exact.TryGetValue(plain, out int index) || _anyCase.TryGetValue(plain, out index) ? index : -1;
    }

    /// <summary>The index of a column that is given by its name or by its position from 1, or -1.</summary>
    public int IndexOfNameOrPosition(string name) =>
        IndexOf(name) is >= 0 and var index ? index
        : int.TryParse(name, CultureInfo.InvariantCulture, out int place) && place >= 1 && place <= _exact.Count ? place - 1
        : -1;

    public static DataFormatException Unknown(TableLayout layout, string option, string name) => new(layout.FileName, null,
        $"{option} names {UserText.Quoted(name)}, but the columns are {Wording.List(layout.Columns.Select(column => column.Name), 12)}.");

    private static string Plain(string header)
    {
        string name = string.Join(' ', header.Split(default(char[]), StringSplitOptions.RemoveEmptyEntries));

        // The apostrophe that keeps a formula as text is no part of the name, so our own outputs can be read back.
        return UserText.Composed(name is ['\'', '=' or '+' or '-' or '@', ..] ? name[1..] : name);
    }
}
