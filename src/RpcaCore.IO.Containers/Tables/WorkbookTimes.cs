using System.Text.RegularExpressions;
using ExcelDataReader;

namespace RpcaCore.IO.Containers.Tables;

/// <summary>A workbook stores a time as a count of days, and only the cell's format tells a date from a time of day or a span.</summary>
internal sealed partial class WorkbookTimes
{
    // A format of hours alone may hide a whole date, or else the few days that a clock has run over.
    private static readonly TimeSpan LongestRun = TimeSpan.FromDays(1000);

    private readonly IExcelDataReader _reader;
    private readonly bool _countsFrom1904;

    /// <summary>Adds the built-in formats of Chinese, Japanese, Korean and Thai, which ECMA-376 lists in part 1, 18.8.30.</summary>
    public WorkbookTimes(IExcelDataReader reader)
    {
        (_reader, _countsFrom1904) = (reader, WorkbookInternals.CountsFrom1904(reader));
        foreach (int number in Enumerable.Range(27, 10).Concat(Enumerable.Range(50, 9)).Concat(Enumerable.Range(71, 11)))
        {
            WorkbookInternals.FormatsOf(reader)
                .TryAdd(number, new(number switch { 79 => "[h]:mm:ss", 32 or 33 or 75 or 76 or 78 or 80 => "h:mm:ss", _ => "yyyy-mm-dd" }));
        }
    }

    /// <summary>A cell of the current row. A time without a date is a <see cref="TimeSpan"/>.</summary>
    public object? ValueAt(int column) => _reader.GetValue(column) switch
    {
        TimeSpan span => TimeSpan.FromMilliseconds((long)Math.Round(span.TotalMilliseconds)),
        DateTime { Year: < 1910 } time when time - ZeroFor(time) is var span && HasNoDate(span, column) => span,
        var value => value,
    };

    // Quoted text, escaped letters and brackets, such as a colour, are no fields.
    [GeneratedRegex("""^("[^"]*"|\\.|\[[^\]]*\]|[^yd"\\\[])*$""", RegexOptions.IgnoreCase | RegexOptions.ExplicitCapture)]
    private static partial Regex WithoutYearOrDay();

    private bool HasNoDate(TimeSpan span, int column) => span is { Days: 0, Ticks: >= 0 }
        || (span.Duration() < LongestRun && _reader.GetNumberFormatString(column) is { } format && WithoutYearOrDay().IsMatch(format));

    /// <summary>Excel counts a 29 February 1900, so its first sixty days lie one day later.</summary>
    private DateTime ZeroFor(DateTime time) => _countsFrom1904 ? new(1904, 1, 1)
        : time >= new DateTime(1899, 12, 31) && time < new DateTime(1900, 3, 1) ? new(1899, 12, 31)
        : new(1899, 12, 30);
}
