using System.Globalization;
using System.Text;
using RpcaCore.IO.Tables;

namespace RpcaCore.IO.Tests.Tables;

/// <summary>Reads tables from strings, and prints what was read in one line.</summary>
internal static class TableText
{
    public static Table Read(string text, TableOptions? options = null) => Read(Encoding.UTF8.GetBytes(text), options);

    public static Table Read(byte[] bytes, TableOptions? options = null) => TableReader.Read(new MemoryStream(bytes), "t.csv", options);

    /// <summary>Such as "a,b: 1 2 / 3 4"; without a header, only the numbers.</summary>
    public static string Digest(this Table table)
    {
        IEnumerable<string> rows = Enumerable.Range(0, table.Values.Rows)
            .Select(row => string.Join(' ', table.Values.Row(row).ToArray().Select(value => value.ToString(CultureInfo.InvariantCulture))));
        return (table.HasHeader ? string.Join(',', table.Names) + ": " : "") + string.Join(" / ", rows);
    }

    public static string DigestOf(string text, TableOptions? options = null)
    {
        using Table table = Read(text, options);
        return table.Digest();
    }

    public static List<double> Entries(ReadOnlyMatrixView<double> values)
    {
        List<double> entries = [];
        for (int row = 0; row < values.Rows; row++)
        {
            for (int column = 0; column < values.Columns; column++)
            {
                entries.Add(values[row, column]);
            }
        }

        return entries;
    }

    public static string Refusal(string text, TableOptions? options = null) =>
        Assert.Throws<DataFormatException>(() => Read(text, options)).Message;

    public static string Repeat(string line, int times) => string.Concat(Enumerable.Repeat(line, times));
}

/// <summary>Hands out its pieces one read at a time, as a pipe does, and counts them.</summary>
internal sealed class PipeLikeStream(IEnumerable<byte[]> pieces) : ForwardStream
{
    private readonly Queue<byte[]> _pieces = new(pieces);
    private ReadOnlyMemory<byte> _rest;

    public int PiecesRead { get; private set; }

    public override int Read(Span<byte> buffer)
    {
        if (_rest.IsEmpty && _pieces.TryDequeue(out byte[]? piece))
        {
            (_rest, PiecesRead) = (piece, PiecesRead + 1);
        }

        int count = Math.Min(_rest.Length, buffer.Length);
        _rest.Span[..count].CopyTo(buffer);
        _rest = _rest[count..];
        return count;
    }
}
