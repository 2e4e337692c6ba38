using System.Text.RegularExpressions;
using RpcaCore.IO.Arrays;

namespace RpcaCore.Cli.Common;

/// <summary>The libraries' messages name their options, as in <c>TableOptions.HeaderLine = 2</c>. This puts the flags there.</summary>
internal static partial class FlagNames
{
    private static readonly Dictionary<string, string> s_flags = new()
    {
        ["PictureStackOptions.Channel"] = "--channel",
        ["PictureStackOptions.Slice"] = "--slice",
        ["PictureStackOptions.Series"] = "--series",
        ["PointCloudOptions.FloatsPerPoint"] = "--floats",
        ["PointCloudOptions.Encoding"] = "--encoding",
        ["PointCloudOptions.Encoding = Unicode"] = "--encoding utf-16",
        ["FrameSourceOptions.Timeout"] = "--timeout",
        ["TableOptions.Skip"] = "--skip",
        ["TableOptions.Labels"] = "--labels",
        ["TableOptions.Numbers"] = "--numbers",
        ["TableOptions.Angles"] = "--angles",
        ["TableOptions.Totals"] = "--totals",
        ["TableOptions.Missing"] = "--missing",
        ["TableOptions.Encoding"] = "--encoding",
        ["TableOptions.Encoding = Unicode"] = "--encoding utf-16",
        ["TableOptions.Separator"] = "--separator",
        ["TableOptions.DecimalMark"] = "--decimal",
        ["TableOptions.DecimalMark = ','"] = "--decimal comma",
        ["TableOptions.DecimalMark = '.'"] = "--decimal point",
        ["TableOptions.HeaderLine"] = "--header",
        ["TableOptions.HeaderLine = 0"] = "--header none",
        ["TableOptions.SeriesColumns"] = "--series-column",
        ["TableOptions.TimeColumns"] = "--time-column",
        ["TableOptions.ValueColumns"] = "--value-column",
        ["TableOptions.Step"] = "--step",
        ["TableOptions.Pivot = false"] = "--no-pivot",
        ["TableOptions.Transpose"] = "--transpose",
        ["TableOptions.Sheet"] = "--sheet",
    };

    public static string In(string message) => OptionPattern().Replace(
        message.Replace(ArrayChoice.Parameter, "--variable", StringComparison.Ordinal)
            .Replace(ArrayChoice.AxisParameter, "--frame-axis", StringComparison.Ordinal),
        static match =>
        s_flags.TryGetValue(match.Value, out string? whole) ? whole
        : s_flags.TryGetValue(match.Groups["option"].Value, out string? flag) ? $"{flag} {match.Groups["value"]}".TrimEnd()
        : match.Value);

    [GeneratedRegex(@"(?<option>\b[A-Z]\w*Options\.\w+)( = (?<value>'.'|\w+(\.\w+)?))?")]
    private static partial Regex OptionPattern();
}
