namespace RpcaCore.IO.Tables.Text;

/// <summary>Keeps files that are not text from being parsed as tables.</summary>
internal static class BinaryContent
{
    private const int SampledCharacters = 512;

    public static DataFormatException Refusal(string name) => new(name, null,
        "this is not a text file. The formats that can be read are CSV, .lvm, .xlsx and .parquet; .npy, .npz, .mat, .h5 and .nc; and "
        + "PNG, JPEG, TIFF, BMP and PNM. For UTF-16 without a byte order mark, pass TableOptions.Encoding = Unicode.");

    /// <summary>Names the formats of tables that other readers take.</summary>
    public static void RefuseContainers(ReadOnlySpan<byte> start, string name)
    {
        string? cause = start switch
        {
            [(byte)'P', (byte)'K', 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..] =>
                "this is a workbook or an archive, and only text can be read in this way. Save the sheet as CSV.",
            _ when start.StartsWith("PAR1\u0015"u8) => "this is Parquet, and only text can be read in this way. Save the table as CSV.",
            _ => null,
        };
        if (cause is not null)
        {
            throw new DataFormatException(name, null, cause);
        }
    }

    /// <summary>Whether control characters abound. Zeros that pad a cell do not count, as those between two characters do.</summary>
    public static bool Fills(ReadOnlySpan<char> text)
    {
        text = text[..Math.Min(text.Length, SampledCharacters)];
        int strays = 0;
        for (int at = 0; at < text.Length; at++)
        {
            strays += text[at..] is [(> '\0' and < '\t') or (> '\r' and < '\u001A'), ..] or ['\0', >= '0' and not (';' or '|'), ..] ? 1 : 0;
        }

        return strays > 2 && strays * 20 > text.Length;
    }
}
