using System.Globalization;
using System.Text;
using RpcaCore.PointClouds;

namespace RpcaCore.IO.PointClouds;

/// <summary>A place in a PCD or PLY file, which begins with lines of words and goes on with more of them or with bytes.</summary>
internal ref struct CloudCursor
{
    private const int LongestHeaderLine = 1 << 16;

    private readonly int _length;
    private readonly byte _lineEnd;
    private ReadOnlySpan<byte> _line;
    private int _lineNumber;

    public CloudCursor(ReadOnlySpan<byte> content, string fileName)
    {
        Rest = content;
        (FileName, _length) = (fileName, content.Length);

        // The first line settles the line end, for binary data may begin with the byte of either.
        int first = content.IndexOfAny("\r\n"u8);
        _lineEnd = first < 0 || content[first..].TrimStart((byte)'\r') is [(byte)'\n', ..] ? (byte)'\n' : (byte)'\r';
    }

    public string FileName { get; }

    /// <summary>All that follows the current line.</summary>
    public ReadOnlySpan<byte> Rest { get; private set; }

    private static ReadOnlySpan<byte> Blanks => " \t\r\0\x1A"u8;

    /// <summary>Goes to the next line that is neither empty nor a comment after #.</summary>
    public bool NextLine()
    {
        while (!Rest.IsEmpty)
        {
            int end = Rest.IndexOf(_lineEnd);
            _line = (end < 0 ? Rest : Rest[..end]).Trim(Blanks);
            Rest = end < 0 ? [] : Rest[(end + 1)..];
            _lineNumber++;
            if (_line is not ([] or [(byte)'#', ..]))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>The words of the next line of the header.</summary>
    /// <param name="lastLine">The keyword that ends the header.</param>
    public string[] NextHeaderLine(string lastLine)
    {
        if (!NextLine())
        {
            throw Fault($"the file ends before the header's {lastLine} line; it was cut short.");
        }

        return _line.Length <= LongestHeaderLine
            ? Encoding.UTF8.GetString(_line).Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries)
            : throw Fault("this is not a line of a header.");
    }

    public readonly int ParseCount(string word) => int.TryParse(word, NumberStyles.None, CultureInfo.InvariantCulture, out int count)
        ? count
        : throw Fault($"{UserText.Quoted(word)} is not a count from 0 to {int.MaxValue}.");

    public void SkipWords(long count)
    {
        for (; count > 0; count--)
        {
            NextWord();
        }
    }

    public double NextNumber()
    {
        ReadOnlySpan<byte> word = NextWord();
        if (double.TryParse(word, NumberStyles.Float, CultureInfo.InvariantCulture, out double value))
        {
            return value;
        }

        // The C libraries' spellings of what is not a finite number.
        string text = Encoding.UTF8.GetString(word);
        return text.TrimStart('-', '+').ToLowerInvariant() is "inf" or "nan(ind)" or "1.#qnan" or "1.#ind" or "1.#inf"
            ? double.NaN
            : throw Fault($"{UserText.Quoted(text)} is not a number{(text.Contains(',') ? "; this format has no commas" : "")}.");
    }

    public readonly void RequireEndOfLine()
    {
        if (!_line.IsEmpty)
        {
            throw Fault("the line has more values than the header declares.");
        }
    }

    /// <summary>Goes to the line of an item of the body.</summary>
    public void RequireLine(int done, int declared, string items)
    {
        if (!NextLine())
        {
            throw Fault($"the file ends after {done} of its {declared} {items}; it was cut short, or its count is wrong.");
        }
    }

    public void RequireEndOfFile(int declared)
    {
        if (NextLine())
        {
            throw Fault($"the file goes on after the {declared} points that its header declares.");
        }
    }

    /// <summary>Passes over bytes of the body, and returns them.</summary>
    public ReadOnlySpan<byte> Take(double bytes, string what)
    {
        RequireBytes(bytes, what);
        ReadOnlySpan<byte> taken = Rest[..(int)bytes];
        Rest = Rest[(int)bytes..];
        return taken;
    }

    /// <summary>Room for points, once it is clear that the rest of the file can hold them.</summary>
    public readonly Point3[] NewPoints(int count, double leastBytes)
    {
        RequireBytes(leastBytes, $"the {count} points that the header declares");
        return CloudLimits.NewPoints(count, FileName);
    }

    /// <summary>A fault in the current line.</summary>
    public readonly DataFormatException Fault(string cause) => new(FileName, $"line {_lineNumber}", cause);

    /// <summary>A fault in the bytes just ahead.</summary>
    public readonly DataFormatException ByteFault(string cause) => new(FileName, $"byte {_length - Rest.Length}", cause);

    /// <summary>The places of x, y and z among the names of a point's fields.</summary>
    public readonly int[] FindAxes(IEnumerable<string> names)
    {
        string[] lower = [.. names.Select(name => name.ToLowerInvariant())], axes = ["x", "y", "z"];
        int[] places = Array.ConvertAll(axes, axis => Array.IndexOf(lower, axis));
        return Array.IndexOf(places, -1) is >= 0 and var absent
            ? throw new DataFormatException(FileName, "header", $"the points have no field {axes[absent]}.")
            : places;
    }

    private readonly void RequireBytes(double bytes, string what)
    {
        if (bytes > Rest.Length)
        {
            throw ByteFault($"the {Rest.Length} bytes that are left cannot hold {what}; the file was cut short, or a count is wrong.");
        }
    }

    private ReadOnlySpan<byte> NextWord()
    {
        int end = _line.IndexOfAny(" \t"u8);
        ReadOnlySpan<byte> word = end < 0 ? _line : _line[..end];
        _line = _line[word.Length..].TrimStart(Blanks);
        return word.IsEmpty ? throw Fault("the line has fewer values than the header declares.") : word;
    }
}
