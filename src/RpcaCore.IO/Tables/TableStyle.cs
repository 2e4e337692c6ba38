namespace RpcaCore.IO.Tables;

/// <summary>The punctuation of delimited text.</summary>
/// <param name="Separator">What stands between cells; a space for aligned columns.</param>
/// <param name="DecimalMark">A point or a comma.</param>
public readonly record struct TableStyle(char Separator, char DecimalMark)
{
    /// <summary>Commas between cells, and decimal points.</summary>
    public static TableStyle Csv => new(',', '.');
}
