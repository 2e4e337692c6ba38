using System.Text.RegularExpressions;
using RpcaCore.IO.Tables.Layout;
using RpcaCore.IO.Tables.Pivot;

namespace RpcaCore.IO.Tables.Status;

/// <summary>The column that gives the quality of another's readings, and how to read it.</summary>
internal sealed record Quality(TableColumn Column, QualityCodes Codes);

/// <summary>Finds the columns of quality that stand beside their tags, by their names and then by their codes.</summary>
internal static partial class QualityColumns
{
    // A measured quality, such as that of a wine or of the air, has many values that are no code.
    private const double KnownShare = 0.9;

    private const string Joint = @"[\s._:/|(\[-]";

    /// <summary>Makes labels of them, and gives each to its tag.</summary>
    /// <param name="layout">The layout, once the options have been applied to it.</param>
    /// <param name="profiles">The columns' cells; null for a stream, whose codes are learnt from its rows.</param>
    public static void Find(TableLayout layout, ColumnProfile[]? profiles)
    {
        (TableColumn Quality, TableColumn Tag)[] pairs = !layout.Options.HasStates ? [] : [.. Candidates(layout)];
        QualityCodes certain = new(isCertain: true), doubtful = new(isCertain: false);
        QualityCodes CodesOf(TableColumn column) => NamesOnlyQuality(column.Header) ? certain : doubtful;
        List<SampleCell> CellsOf(TableColumn column) =>
            profiles?[column.Position] is { } profile ? [.. profile.Numbers, .. profile.Others] : [];

        // One file has one system, and a tag that is bad throughout the sample would not show it.
        Array.ForEach(pairs, pair => CellsOf(pair.Quality).ForEach(cell => CodesOf(pair.Quality).Observe(cell.Text)));
        foreach ((TableColumn quality, TableColumn tag) in pairs)
        {
            (List<SampleCell> cells, QualityCodes codes) = (CellsOf(quality), CodesOf(quality));
            if (cells.Count(cell => codes.IsBad(cell.Text) is not null) >= KnownShare * cells.Count
                && (cells.Count > 0 || profiles is null || codes == certain))
            {
                (quality.Kind, tag.Quality) = (ColumnKind.Text, new(quality, codes));
            }
        }
    }

    /// <summary>Whether a name can only mean the quality of a reading.</summary>
    public static bool NamesOnlyQuality(string name) => CertainPattern().IsMatch(name);

    private static IEnumerable<(TableColumn Quality, TableColumn Tag)> Candidates(TableLayout layout)
    {
        TableOptions options = layout.Options;
        var names = new ColumnNames(layout.Columns.Select(column => column.Name));
        HashSet<int> taken =
        [
            .. options.Skip.Concat(options.Numbers).Concat(options.Angles).Concat(options.Totals).Select(names.IndexOfNameOrPosition),
            .. (options.Columns ?? []).Select(names.IndexOf),
        ];
        var tags = new ColumnNames(layout.Columns.Select(column => ValueSuffixPattern().Replace(column.Name, "")));
        TableColumn[] bare = Array.FindAll(layout.Columns, column => RoleNames.IsQuality(RepeatPattern().Replace(column.Header, "")));
        TableColumn[] numeric = [.. layout.Columns.Where(column => column.Kind == ColumnKind.Number).Except(bare)];
        foreach (TableColumn column in layout.Columns.Where(column => column.Header.Length > 0 && !taken.Contains(column.Position)))
        {
            // One plain "quality" beside many columns is a finding of its own, such as a product's.
            int tag = !bare.Contains(column) ? tags.IndexOf(TagPattern().Match(column.Name).Groups["tag"].Value)
                : bare.Length > 1 ? column.Position - 1
                : numeric is [var only] ? only.Position
                : -1;
            if (tag >= 0 && layout.Columns[tag].Kind is ColumnKind.Number or ColumnKind.Empty or ColumnKind.Skipped)
            {
                yield return (column, layout.Columns[tag]);
            }
        }
    }

    [GeneratedRegex(
        "^((?<tag>.+?)(" + Joint + "*((data|opc) ?)?(quality|qualität|status)(" + Joint + "?(code|flag))?|"
        + Joint + @"+(qual|q[cf]?|flag|(is.?)?valid|is.?good))[)\]]?"
        + "|(quality|qual|qc|status)" + Joint + @"+(?<tag>.+?)[)\]]?)$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.ExplicitCapture)]
    private static partial Regex TagPattern();

    // pandas numbers a name that is repeated.
    [GeneratedRegex(@"\.[0-9]+$")]
    private static partial Regex RepeatPattern();

    [GeneratedRegex(@"(?<=.)" + Joint + @"*val(ue)?[)\]]?$", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex ValueSuffixPattern();

    [GeneratedRegex(
        @"qual|(^|[\W_])q[cf]($|[\W_])|status.?code|[\W_]((is.?)?valid|is.?good)$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex CertainPattern();
}
