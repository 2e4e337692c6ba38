using System.Text;
using System.Text.RegularExpressions;
using RpcaCore.IO.Tables;
using RpcaCore.PointClouds;

namespace RpcaCore.IO.PointClouds;

/// <summary>Reads points from a table: the columns named X, Y and Z, or the first three where there are no names.</summary>
internal static partial class DelimitedPoints
{
    /// <summary>How programs put a unit, for which ? stands, after an axis.</summary>
    private static readonly string[] UnitForms = [" (?)", "(?)", " [?]", "[?]", "_?", " ?", "/?", " / ?", " in ?", "（?）", " （?）"];

    private static readonly (string Name, double Meters)[] Units =
    [
        ("m", 1), ("meters", 1), ("metres", 1), ("cm", 0.01), ("mm", 0.001), ("millimeters", 0.001), ("millimetres", 0.001),
        ("ft", 0.3048), ("feet", 0.3048), ("in", 0.0254),
    ];

    /// <summary>For each axis, its names in the order of preference, with the unit that each implies.</summary>
    private static readonly (string Name, double? Meters)[][] AxisNames = [.. "xyz".Select(NamesOf)];

    private static readonly TableOptions Options = new()
    {
        Columns = [.. AxisNames.SelectMany(names => names).Select(axis => axis.Name)],
        AllowEmpty = true,
        HasStates = false,
        Pivot = false,

        // Some drivers write a beam with no return as infinite.
        Missing = ["inf", "+inf", "-inf", "infinity", "-infinity"],
    };

    public static StoredScan Read(byte[] content, string fileName, Encoding? encoding)
    {
        using Table table = ReadTable(content, fileName, encoding);
        ReadOnlyMatrixView<double> values = table.Values;
        if (values.Rows == 0)
        {
            return IsBlankOrHeader(content) ? new([]) : throw new DataFormatException(fileName, null, "no row holds a number.");
        }

        (int Column, double? Meters)[] axes = table.HasHeader ? NamedAxes(table, fileName) : [(0, null), (1, null), (2, null)];
        if (values.Columns < 3)
        {
            throw new DataFormatException(fileName, null, $"a point needs three numbers, and a row has {values.Columns}.");
        }

        Point3[] points = CloudLimits.NewPoints(values.Rows, fileName);
        for (int row = 0; row < points.Length; row++)
        {
            points[row] = new(values[row, axes[0].Column], values[row, axes[1].Column], values[row, axes[2].Column]);
        }

        double? named = axes.Max(axis => axis.Meters);
        return new(points, named is { } unit ? new(axes[0].Meters ?? unit, axes[1].Meters ?? unit, axes[2].Meters ?? unit) : null);
    }

    private static Table ReadTable(byte[] content, string fileName, Encoding? encoding)
    {
        try
        {
            return TableReader.Read(new MemoryStream(content, writable: false), fileName, Options with { Encoding = encoding });
        }
        catch (DataFormatException fault) when (AdviceOnOptions().IsMatch(fault.Cause))
        {
            string cause = fault.Cause.Replace("TableOptions.Encoding", "PointCloudOptions.Encoding", StringComparison.Ordinal);
            throw new DataFormatException(fileName, fault.Place, AdviceOnOptions().Replace(cause, ""), fault);
        }
    }

    /// <summary>A bracket, or a later sentence, that names an option of tables. Who reads a scan cannot set it.</summary>
    [GeneratedRegex(@" \(TableOptions\.[^)]*\)|(?<=\.) [A-Z][^.]*TableOptions\..*")]
    private static partial Regex AdviceOnOptions();

    /// <summary>ParaView numbers the axes, and Ouster's software numbers a beam's returns.</summary>
    private static (string, double?)[] NamesOf(char axis, int number) =>
    [
        ($"{axis}", null),
        .. from unit in Units from form in UnitForms select ($"{axis}{form.Replace("?", unit.Name)}", (double?)unit.Meters),
        ($"{axis}1 (m)", 1), ($"{axis}1 (mm)", 0.001), ($"points_m_xyz:{number}", 1), ($"points:{number}", null),
    ];

    /// <summary>Whether text without numbers is an empty scan, and not prose.</summary>
    private static bool IsBlankOrHeader(byte[] content)
    {
        using StreamReader reader = new(new MemoryStream(content));
        string[] words = reader.ReadToEnd().ToLowerInvariant().Split([.. " \t\r\n,;|\"#/(["], StringSplitOptions.RemoveEmptyEntries);
        return words is [] or ["0"] || Array.TrueForAll(AxisNames, names => names.Select(axis => axis.Name).Intersect(words).Any());
    }

    private static (int, double?)[] NamedAxes(Table table, string fileName) => Array.ConvertAll(
        AxisNames,
        names => Array.Find(names, axis => table.IndexOf(axis.Name) >= 0) is ({ } name, var meters)
            ? (table.IndexOf(name), meters)
            : throw new DataFormatException(
                fileName, $"line {table.HeaderLine}",
                $"no column of numbers is named {names[0].Name.ToUpperInvariant()}; a scan needs X, Y and Z."));
}
