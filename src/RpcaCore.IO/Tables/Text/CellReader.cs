using System.Runtime.CompilerServices;
using nietras.SeparatedValues;

namespace RpcaCore.IO.Tables.Text;

/// <summary>Reads records with Sep, and knows the line on which each starts.</summary>
internal sealed class CellReader(TextWindow window, Separator separator, long firstLine = 1) : IDisposable
{
    private readonly TidyRecords _records = new(window, separator, firstLine);
    private readonly SepReaderOptions _options = new(new Sep(separator.Tidied)) { HasHeader = false, DisableColCountCheck = true };
    private SepReader? _reader;
    private int _record;

    public long Line => _records.Lines[_record];

    public int Count => _reader!.Current.ColCount;

    /// <summary>A cell of the current record, unquoted and trimmed; empty beyond the record's end.</summary>
    public ReadOnlySpan<char> this[int position]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            // Sep's own unescaping takes as long as parsing the number, and tidying has left quotes only at a cell's ends.
            SepReader.Row row = _reader!.Current;
            ReadOnlySpan<char> cell = position < row.ColCount ? row[position].Span : default;
            return Cells.Trim(cell is ['"', .. var inside, _] ? Unescaped(inside) : cell);
        }
    }

    public bool MoveNext()
    {
        for (_record++; _reader?.MoveNext() != true; _record = 0)
        {
            _reader?.Dispose();
            _reader = _records.NextBatch() ? _options.From(_records, leaveOpen: true) : null;
            if (_reader is null)
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>The cells up to the last that is not empty.</summary>
    public int CountFilled()
    {
        int filled = Count;
        while (filled > 0 && this[filled - 1].IsEmpty)
        {
            filled--;
        }

        return filled;
    }

    public string[] ToStrings() => [.. Enumerable.Range(0, Count).Select(position => this[position].ToString())];

    public void Dispose()
    {
        _reader?.Dispose();
        _records.Dispose();
    }

    private static ReadOnlySpan<char> Unescaped(ReadOnlySpan<char> text) =>
        text.Contains('"') ? text.ToString().Replace("\"\"", "\"", StringComparison.Ordinal) : text;
}
