using System.Globalization;
using RpcaCore.IO.Tables;

namespace RpcaCore.Cli.Tests.Tables;

/// <summary>Made-up logs: ten noisy sensors that follow two causes, each in its own unit, and a series with a daily rhythm.</summary>
internal static class Plant
{
    public const int Sensors = 10, Day = 24;

    public static string Time(int row) => new DateTime(2024, 1, 1).AddHours(row).ToString("yyyy-MM-dd HH:mm", CultureInfo.InvariantCulture);

    public static double Unit(int sensor) => Math.Pow(10, (sensor % 5) - 2);

    public static double Noise(int sensor) => 0.01 * Unit(sensor);

    public static double Truth(int row, int sensor) =>
        Unit(sensor) * (50 + (Math.Cos(sensor) * Math.Sin(row / 7.0)) + (Math.Sin(sensor) * Math.Cos(row / 17.0)));

    /// <summary>The header and rows, as cells. Each fault raises its reading by one unit.</summary>
    public static List<string[]> Log(int firstRow, int rows, params (int Row, int Sensor)[] faults)
    {
        var random = new Random(firstRow);
        string Reading(int row, int sensor) =>
            Text(Truth(row, sensor) + (Noise(sensor) * Jitter(random)) + (faults.Contains((row, sensor)) ? Unit(sensor) : 0));
        return
        [
            ["time", .. Enumerable.Range(0, Sensors).Select(sensor => $"s{sensor}")],
            .. Enumerable.Range(firstRow, rows)
            .Select(string[] (row) => [Time(row), .. Enumerable.Range(0, Sensors).Select(sensor => Reading(row, sensor))]),
        ];
    }

    public static List<string[]> Demand(int firstRow, int rows, params int[] faults)
    {
        var random = new Random(firstRow);
        double Value(int row) =>
            ((100 + (5 * Math.Sin(row / Day))) * (2 + Math.Sin(row * Math.Tau / Day))) + Jitter(random) + (faults.Contains(row) ? 80 : 0);
        return [["time", "demand"], .. Enumerable.Range(firstRow, rows).Select(row => new[] { Time(row), Text(Value(row)) })];
    }

    public static string Csv(this IEnumerable<string[]> rows, char separator = ',') =>
        string.Concat(rows.Select(row => string.Join(separator, row) + "\n"));

    public static string[][] Cells(string path, char separator = ',') => [.. File.ReadLines(path).Select(line => line.Split(separator))];

    public static double Number(string cell) => double.Parse(cell, CultureInfo.InvariantCulture);

    public static double[,] Numbers(string csv)
    {
        using Table table = TableReader.Read(new MemoryStream(System.Text.Encoding.UTF8.GetBytes(csv)), "log");
        var values = new double[table.Values.Rows, table.Values.Columns];
        for (int row = 0; row < table.Values.Rows; row++)
        {
            table.Values.Row(row).CopyTo(new MatrixView<double>(values).Row(row));
        }

        return values;
    }

    private static double Jitter(Random random) => Enumerable.Range(0, 12).Sum(_ => random.NextDouble()) - 6;

    private static string Text(double value) => value.ToString("G9", CultureInfo.InvariantCulture);
}
