using System.Globalization;
using System.IO.Compression;
using System.IO.Hashing;
using System.Text;
using ExcelDataReader;
using ExcelDataReader.Exceptions;
using RpcaCore.IO.Tables;
using RpcaCore.IO.Tables.Layout;
using RpcaCore.IO.Tables.Text;

namespace RpcaCore.IO.Containers.Tables;

/// <summary>Reads one sheet of an Excel workbook. Formulas give the values that were saved with them, and errors are gaps.</summary>
internal sealed class Workbook(IExcelDataReader reader, string name, Faults faults, CancellationToken cancellation)
{
    // A cover sheet has a date or a version, but not this many rows of numbers.
    private const int RowsOfTable = 5, RowsToSearch = 2_000;

    // The reader keeps the shared strings, and takes this many bytes of memory for each byte of them.
    private const int MemoryForStrings = 3;

    private readonly WorkbookTimes _times = new(reader);

    static Workbook() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    public static bool IsAt(ReadOnlySpan<byte> start) => start is [(byte)'P', (byte)'K', 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..];

    public static Table Read(Stream file, string name, TableOptions options, CancellationToken cancellation)
    {
        var faults = new Faults(name, "workbook");
        using IExcelDataReader reader = faults.Guard(() => Open(file, name, faults, cancellation));
        var workbook = new Workbook(reader, name, faults, cancellation);
        string sheet = faults.Guard(() => workbook.GoToSheet(options));
        string place = $"sheet {UserText.Quoted(sheet)}";
        (int rows, int columns, double bytes) = faults.Guard(workbook.Measure);
        SizeLimits.RequireMemory(name, 16.0 * rows * columns, $"{place}, of {rows}x{columns},");
        if (bytes > SizeLimits.MostUnpacked(file.Length))
        {
            throw new DataFormatException(name, $"{place}, of {rows}x{columns}", SizeLimits.UnpacksTooFar(name).Cause);
        }

        try
        {
            Table table = TypedRows.Read(workbook.Rows(columns).Take(rows), name, options, cancellation);
            (table.Layout.Format, table.Layout.Sheet) = ("workbook", sheet);
            return table;
        }
        catch (DataFormatException fault) when (fault.Place is ['l', 'i', 'n', 'e', .. var number])
        {
            throw new DataFormatException(name, $"{place}, line{number}", fault.Cause, fault);
        }
    }

    private static IExcelDataReader Open(Stream file, string name, Faults faults, CancellationToken cancellation)
    {
        if (file.ReadByte() == 'P')
        {
            CheckArchive(file, name, faults, cancellation);
        }

        file.Position = 0;
        try
        {
            return ExcelReaderFactory.CreateReader(file, new ExcelReaderConfiguration { LeaveOpen = true });
        }
        catch (InvalidPasswordException error)
        {
            throw new DataFormatException(name, null, "the workbook has a password. Save a copy without one.", error);
        }
    }

    /// <summary>Neither the runtime nor the reader compares a member with its checksum, and damage may change only a digit.</summary>
    private static void CheckArchive(Stream file, string name, Faults faults, CancellationToken cancellation)
    {
        using var archive = new ZipArchive(file, ZipArchiveMode.Read, leaveOpen: true);
        if (!archive.Entries.Any(entry => entry.Name.StartsWith("workbook", StringComparison.OrdinalIgnoreCase)))
        {
            throw new DataFormatException(name, null, "this is a zip archive, but no Excel workbook. Unpack it, or save it as xlsx.");
        }

        if (archive.Entries.Sum(entry => (double)entry.Length) > SizeLimits.MostUnpacked(file.Length))
        {
            throw SizeLimits.UnpacksTooFar(name);
        }

        byte[] buffer = new byte[1 << 16];
        foreach (ZipArchiveEntry entry in archive.Entries)
        {
            bool isKept = entry.Name.StartsWith("sharedStrings", StringComparison.OrdinalIgnoreCase);
            SizeLimits.RequireMemory(name, isKept ? (double)MemoryForStrings * entry.Length : 0, "the workbook's text");
            using Stream member = entry.Open();
            (long length, Crc32 checksum) = (0, new());
            for (int read; length <= entry.Length && (read = member.Read(buffer)) > 0; length += read)
            {
                cancellation.ThrowIfCancellationRequested();
                checksum.Append(buffer.AsSpan(0, read));
            }

            if (length != entry.Length || checksum.GetCurrentHashAsUInt32() != entry.Crc32)
            {
                throw faults.Damaged();
            }
        }
    }

    /// <summary>Goes to the sheet that was asked for, or else to the only one with a table, and returns its name.</summary>
    private string GoToSheet(TableOptions options)
    {
        List<(string Name, int Rows)> sheets = [];
        var gaps = new GapSpellings(options.Missing);
        bool searches = options.Sheet is null && reader.ResultsCount > 1;
        for (bool more = reader.ResultsCount > 0; more; more = reader.NextResult())
        {
            sheets.Add((reader.Name, searches && reader.VisibleState is null or "visible" ? CountRowsOfNumbers(gaps) : 0));
        }

        string[] names = [.. sheets.Select(sheet => sheet.Name)];
        int most = sheets.Select(sheet => sheet.Rows).DefaultIfEmpty().Max();
        int chosen = options.Sheet is { } wanted ? IndexOf(names, wanted) : sheets.FindIndex(sheet => sheet.Rows == most);
        if (chosen < 0)
        {
            throw options.Sheet is null ? faults.Damaged() : new DataFormatException(
                name, null, $"TableOptions.Sheet names {UserText.Quoted(options.Sheet)}, but the sheets are {Wording.List(names, 12)}.");
        }

        if (most > 0 && sheets.FindAll(sheet => sheet.Rows == most) is [_, _, ..] tables)
        {
            throw new DataFormatException(name, null,
                $"the sheets {Wording.List(tables.Select(sheet => sheet.Name), 12)} all hold numbers; choose one with TableOptions.Sheet.");
        }

        reader.Reset();
        for (int passed = 0; passed < chosen; passed++)
        {
            reader.NextResult();
        }

        return names[chosen];
    }

    private static int IndexOf(string[] names, string wanted) =>
        new ColumnNames(names).IndexOf(wanted) is >= 0 and var index ? index
        : Array.IndexOf(names, wanted) is >= 0 and var exact ? exact
        : int.TryParse(wanted, CultureInfo.InvariantCulture, out int place) && place >= 1 && place <= names.Length ? place - 1
        : -1;

    private int CountRowsOfNumbers(GapSpellings gaps) => Rows(reader.FieldCount).Take(RowsToSearch)
        .Where(row => row.Any(cell => cell is double or int || (cell is string text && SampleCell.Of(text, gaps).Kind == CellKind.Number)))
        .Take(RowsOfTable).Count();

    /// <summary>The extent of the sheet's values, and what they take. One long text may stand in every cell, and is stored once.</summary>
    private (int Rows, int Columns, double Bytes) Measure()
    {
        (int rows, int columns, double text) = (0, 0, 0);
        foreach ((int row, int column, object value) in WorkbookInternals.FilledCells(reader))
        {
            cancellation.ThrowIfCancellationRequested();
            (rows, columns, text) = (row + 1, Math.Max(columns, column + 1), text + ((value as string)?.Length ?? 0));
        }

        return (rows, columns, ((double)sizeof(double) * rows * columns) + text);
    }

    private IEnumerable<object?[]> Rows(int columns)
    {
        while (faults.Guard(() => NextRow(columns)) is { } row)
        {
            cancellation.ThrowIfCancellationRequested();
            yield return row;
        }
    }

    private object?[]? NextRow(int columns)
    {
        if (!reader.Read())
        {
            return null;
        }

        object?[] row = new object?[columns];
        for (int column = 0; column < row.Length; column++)
        {
            row[column] = _times.ValueAt(column);
        }

        return row.Length > 1 && Array.TrueForAll(row, cell => cell is null) ? [] : row;
    }
}
