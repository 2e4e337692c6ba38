namespace RpcaCore.IO.Tables.Text;

/// <summary>What stands between cells.</summary>
/// <param name="Character">The separator; a space stands for any run of spaces and tabs.</param>
/// <param name="KeepsSingleSpaces">Whether a single space belongs to its cell, as in aligned columns headed "Flow rate".</param>
internal readonly record struct Separator(char Character, bool KeepsSingleSpaces = false)
{
    /// <summary>That of a table with one column: a character that text never holds.</summary>
    public static Separator None => new('\uFFFF');

    public bool IsAligned => Character == ' ';

    /// <summary>The separator after tidying, which must be one that Sep accepts.</summary>
    public char Tidied => Character is ',' or ';' or '|' or ':' ? Character : '\t';

    /// <summary>Whether a line without quotes can go to Sep as it is.</summary>
    public bool IsNative => Character == Tidied;
}
