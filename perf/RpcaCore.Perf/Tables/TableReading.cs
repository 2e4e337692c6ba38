using System.Diagnostics;
using System.Globalization;
using nietras.SeparatedValues;
using RpcaCore.IO.Tables;

namespace RpcaCore.Perf.Tables;

/// <summary>
/// <c>measure tables [MEGABYTES]</c>: how fast, and in how much memory, a CSV file is read. The peers are told the layout, and are Sep
/// alone and the usual loop over <c>Split</c> and <c>double.Parse</c>.
/// </summary>
internal sealed class TableReading : IMeasurement
{
    private const int Columns = 24, Repeats = 2;
    private const string PeakWord = "peak-of";

    private static readonly Form[] s_forms =
    [
        new("three decimals", ',', "F3"),
        new("17 digits", ',', "R"),
        new("semicolons, decimal commas", ';', "F3"),
        new("every cell quoted", ',', "F3", Quote: "\""),
    ];

    public string Name => "tables";

    public void Run(string[] arguments, TextWriter output)
    {
        if (arguments is [PeakWord, var file])
        {
            long before = Environment.WorkingSet;
            TableReader.Read(file).Dispose();
            output.Write(Process.GetCurrentProcess().PeakWorkingSet64 - before);
            return;
        }

        int megabytes = arguments is [var size] ? int.Parse(size, CultureInfo.InvariantCulture) : 100;
        output.WriteLine("| file | MB/s | over Sep alone | over Split and Parse | time over a tenth's | matrix MB | peak MB added |");
        output.WriteLine("| --- | --- | --- | --- | --- | --- | --- |");
        string path = Path.GetTempFileName();
        try
        {
            Array.ForEach(s_forms, form => output.WriteLine(Measure(form, path, megabytes)));
        }
        finally
        {
            File.Delete(path);
        }
    }

    private static string Measure(Form form, string path, int megabytes)
    {
        Write(form, path, megabytes * 100_000L);
        double tenth = Seconds(() => TableReader.Read(path).Dispose(), 3 * Repeats);
        long rows = Write(form, path, megabytes * 1_000_000L);
        double ours = Seconds(() => TableReader.Read(path).Dispose(), Repeats);
        double sep = Seconds(() => ReadWithSep(form, path), Repeats), split = Seconds(() => ReadWithSplit(form, path), 1);
        return FormattableString.Invariant(
            $"| {form.Name} | {megabytes / ours:F0} | {sep / ours:F2} | {split / ours:F1} | {ours / tenth:F1} ")
            + FormattableString.Invariant($"| {rows * Columns * 8 / 1e6:F0} | {PeakBytes(path) / 1e6:F0} |");
    }

    private static double Seconds(Action work, int repeats) => Enumerable.Range(0, repeats).Min(_ =>
    {
        long start = Stopwatch.GetTimestamp();
        work();
        return Stopwatch.GetElapsedTime(start).TotalSeconds;
    });

    /// <summary>How far reading the file raises a fresh process's working set, compiling the reader included.</summary>
    private static long PeakBytes(string path)
    {
        using Process child = Process.Start(new ProcessStartInfo(Environment.ProcessPath!, ["measure", "tables", PeakWord, path])
        {
            RedirectStandardOutput = true,
        })!;
        return long.Parse(child.StandardOutput.ReadToEnd(), CultureInfo.InvariantCulture);
    }

    private static long Write(Form form, string path, long bytes)
    {
        var random = new Random(1);
        string Line(IEnumerable<string> cells) => string.Join(form.Separator, cells.Select(cell => form.Quote + cell + form.Quote)) + "\n";
        string[] lines = [.. Enumerable.Range(0, 10_000).Select(row => Line(
        [
            DateTime.UnixEpoch.AddSeconds(row).ToString("s", CultureInfo.InvariantCulture),
            .. Enumerable.Range(0, Columns).Select(_ => ((random.NextDouble() - 0.3) * 200).ToString(form.Format, form.Culture)),
        ]))];
        using var writer = new StreamWriter(path);
        writer.Write(Line(["time", .. Enumerable.Range(0, Columns).Select(column => $"sensor {column}")]));
        long rows = 0;
        for (long written = 0; written < bytes; written += lines[rows++ % lines.Length].Length)
        {
            writer.Write(lines[rows % lines.Length]);
        }

        return rows;
    }

    private static void ReadWithSep(Form form, string path)
    {
        using SepReader reader =
            new SepReaderOptions(new Sep(form.Separator)) { Unescape = true, CultureInfo = form.Culture }.FromFile(path);
        List<(string, double[])> rows = [];
        foreach (SepReader.Row row in reader)
        {
            rows.Add((row[0].ToString(), row[1..].ParseToArray<double>()));
        }
    }

    private static void ReadWithSplit(Form form, string path)
    {
        List<(string, double[])> rows = [];
        foreach (string[] cells in File.ReadLines(path).Skip(1).Select(line => line.Split(form.Separator)))
        {
            rows.Add((cells[0], Array.ConvertAll(cells[1..], cell => double.Parse(cell.AsSpan().Trim('"'), form.Culture))));
        }
    }

    private sealed record Form(string Name, char Separator, string Format, string Quote = "")
    {
        public CultureInfo Culture { get; } = Separator == ';'
            ? new CultureInfo("") { NumberFormat = new() { NumberDecimalSeparator = ",", NumberGroupSeparator = "." } }
            : CultureInfo.InvariantCulture;
    }
}
