using System.Text.RegularExpressions;
using RpcaCore.IO.Tables.Text;

namespace RpcaCore.IO.Tables.Pivot;

/// <summary>What dashboards, home hubs, historians and databases call the columns of a file with one reading a row.</summary>
internal static partial class RoleNames
{
    /// <summary>Whether the name says that the column holds the name of what was measured.</summary>
    public static bool IsSeries(string name) => SeriesPattern().IsMatch(Bare(name));

    /// <summary>Whether the name is one for a thing or a place. Its rows may be a series, but may as well be a ledger.</summary>
    public static bool IsSource(string name) => SourcePattern().IsMatch(Bare(name));

    /// <summary>Whether the name says that numbers under it identify something, and measure nothing.</summary>
    public static bool IsIdentifier(string name) => IdentifierPattern().IsMatch(Bare(name));

    public static bool IsValue(string name) => ValuePattern().IsMatch(Bare(name));

    public static bool IsTime(string name) => Cells.NamesTime(name) || TimePattern().IsMatch(Bare(name));

    public static bool IsUnit(string name) => UnitPattern().IsMatch(Bare(name));

    public static bool IsQuality(string name) => QualityPattern().IsMatch(Bare(name));

    /// <summary>Whether the column describes a reading or its time, and so neither names a series nor holds one.</summary>
    public static bool IsAuxiliary(string name) => IsQuality(name) || AuxiliaryPattern().IsMatch(Bare(name));

    /// <summary>The letters and digits of the name in lower case, up to any bracket: <c>Tag_Name (2)</c> is <c>tagname</c>.</summary>
    private static string Bare(string name) =>
        string.Concat(name.TakeWhile(character => character is not ('(' or '[')).Where(char.IsLetterOrDigit)).ToLowerInvariant();

    [GeneratedRegex(
        "^((time)?series?|tag|entity|sensor|metric|var|variable|channel|param|parameter|analyte|characteristic|compound|species|pollutant"
        + "|field|measurement|measure|measurand|signal|item|topic|(data)?point|indicator|attribute|property|feed|datastream|pv|meter|probe"
        + "|kanal|messstelle|messpunkt|datenpunkt|capteur|statistic|metadata)(name|id|path|key|code|no|nr|number)?$")]
    private static partial Regex SeriesPattern();

    [GeneratedRegex(
        "^((device|host|instance|node|station|site|location|room|asset|machine|equipment|source|object|job|friendly|display)"
        + "(name|id|code)?|name|id|key|label|tags|path|type|quantity|symbol|ticker|gerät|ort|nom|nombre)$")]
    private static partial Regex SourcePattern();

    [GeneratedRegex(
        "^((var|tag|float|double|dbl|num|numeric|real|sensor|metric|measure|measured|measurement|resultmeasure|result|obs|data)?val(ue)?"
        + "(y|double|float|num|avg)?|values|reading|result|state|(mess)?wert|valeur|valore?|waarde)$")]
    private static partial Regex ValuePattern();

    [GeneratedRegex("(id|no|nr|number|code|key|name)$")]
    private static partial Regex IdentifierPattern();

    [GeneratedRegex("^(clock|tstamp|timestring|timems|last(changed|updated)(ts)?|(created|recorded|measured)at|startts|timeutc)$")]
    private static partial Regex TimePattern();

    [GeneratedRegex("^((eng|engineering|result)?units?(ofmeasure(ment)?)?|uom|einheit|unité|unidad)$")]
    private static partial Regex UnitPattern();

    [GeneratedRegex("^((data|opc)?quality(code)?|status(code)?|qualität)$")]
    private static partial Regex QualityPattern();

    [GeneratedRegex(
        "^(table|ns|millitm|validity|valid|qualitydetail|dataintegrity|flags?|qualifier|marker|questionable|substituted|annotated|good"
        + "|comments?|remarks?|notes?|vvalue|ww.*|tz|timezone|(week)?day(ofweek|name)?|dow|month|season|shift)$")]
    private static partial Regex AuxiliaryPattern();
}
