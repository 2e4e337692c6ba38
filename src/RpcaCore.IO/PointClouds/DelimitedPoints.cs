using RpcaCore.IO.Tables;
using RpcaCore.PointClouds;

namespace RpcaCore.IO.PointClouds;

/// <summary>Reads points from a table: the columns named X, Y and Z, or the first three where there are no names.</summary>
internal static class DelimitedPoints
{
    /// <summary>How programs name an axis. A # stands for its letter, or after a colon for its number, as in ParaView.</summary>
    private static readonly string[] Spellings = ["#", "# (m)", "#(m)", "# [m]", "#[m]", "#_m", "points_m_xyz:#", "points:#"];

    private static readonly string[][] AxisNames =
    [
        .. "xyz".Select((axis, number) => Array.ConvertAll(
            Spellings, spelling => spelling.Replace('#', spelling.Contains(':') ? (char)('0' + number) : axis))),
    ];

    private static readonly TableOptions Options = new()
    {
        Columns = [.. AxisNames.SelectMany(names => names)],
        AllowEmpty = true,

        // Some drivers write a beam with no return as infinite.
        Missing = ["inf", "+inf", "-inf", "infinity", "-infinity"],
    };

    public static Point3[] Read(byte[] content, string fileName)
    {
        using Table table = TableReader.Read(new MemoryStream(content, writable: false), fileName, Options);
        ReadOnlyMatrixView<double> values = table.Values;
        if (values.Rows == 0)
        {
            return IsBlankOrHeader(content) ? [] : throw new DataFormatException(fileName, null, "no row holds a number.");
        }

        int[] axes = table.HasHeader ? NamedAxes(table, fileName) : [0, 1, 2];
        if (values.Columns < 3)
        {
            throw new DataFormatException(fileName, null, $"a point needs three numbers, and a row has {values.Columns}.");
        }

        Point3[] points = CloudLimits.NewPoints(values.Rows, fileName);
        for (int row = 0; row < points.Length; row++)
        {
            points[row] = new(values[row, axes[0]], values[row, axes[1]], values[row, axes[2]]);
        }

        return points;
    }

    /// <summary>Whether text without numbers is an empty scan, and not prose.</summary>
    private static bool IsBlankOrHeader(byte[] content)
    {
        using StreamReader reader = new(new MemoryStream(content));
        string[] words = reader.ReadToEnd().ToLowerInvariant().Split([.. " \t\r\n,;|\"#/"], StringSplitOptions.RemoveEmptyEntries);
        return words is [] or ["0"] || Array.TrueForAll(AxisNames, names => names.Intersect(words).Any());
    }

    private static int[] NamedAxes(Table table, string fileName) => Array.ConvertAll(
        AxisNames,
        names => names.Select(table.IndexOf).FirstOrDefault(column => column >= 0, -1) is >= 0 and var found
            ? found
            : throw new DataFormatException(
                fileName, $"line {table.HeaderLine}",
                $"no column of numbers is named {names[0].ToUpperInvariant()}; a scan needs X, Y and Z."));
}
