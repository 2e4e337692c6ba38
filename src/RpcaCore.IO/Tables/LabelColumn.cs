using System.Buffers;
using System.Text;

namespace RpcaCore.IO.Tables;

/// <summary>The labels of one column, as pages of UTF-8. As strings, a column of timestamps would take three times the memory.</summary>
internal sealed class LabelColumn
{
    private const int PageRows = 4096;

    private readonly List<(byte[] Text, int[] Ends)> _pages = [];
    private readonly ArrayBufferWriter<byte> _text = new();
    private readonly List<int> _ends = [];

    /// <summary>Starts with this many empty labels.</summary>
    public LabelColumn(int emptyRows)
    {
        for (int row = 0; row < emptyRows; row++)
        {
            Add("");
        }
    }

    public bool IsAscii { get; private set; } = true;

    public string this[int row]
    {
        get
        {
            (int page, int index) = Math.DivRem(row, PageRows);
            return page < _pages.Count
                ? Encoding.UTF8.GetString(
                    _pages[page].Text.AsSpan((index == 0 ? 0 : _pages[page].Ends[index - 1]).._pages[page].Ends[index]))
                : Encoding.UTF8.GetString(_text.WrittenSpan[(index == 0 ? 0 : _ends[index - 1]).._ends[index]]);
        }
    }

    public static LabelColumn Of(IEnumerable<string> labels)
    {
        var column = new LabelColumn(0);
        foreach (string label in labels)
        {
            column.Add(label);
        }

        return column;
    }

    public void Add(ReadOnlySpan<char> label)
    {
        int bytes = Encoding.UTF8.GetBytes(label, _text.GetSpan(Encoding.UTF8.GetMaxByteCount(label.Length)));
        IsAscii &= bytes == label.Length;
        _text.Advance(bytes);
        _ends.Add(_text.WrittenCount);
        if (_ends.Count == PageRows)
        {
            _pages.Add((_text.WrittenSpan.ToArray(), [.. _ends]));
            _text.ResetWrittenCount();
            _ends.Clear();
        }
    }
}
