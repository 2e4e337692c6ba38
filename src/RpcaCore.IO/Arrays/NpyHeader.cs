using System.Buffers.Binary;
using System.Globalization;
using System.Text;

namespace RpcaCore.IO.Arrays;

/// <summary>
/// The header of a .npy file: a signature, a version, a length, and a Python dictionary of descr, fortran_order and shape.
/// </summary>
internal static class NpyHeader
{
    private const int MostBytes = 1 << 20;
    private const int WrittenAlignment = 128;

    // In the order of ElementType.
    private static readonly string[] TypeCodes = ["b1", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f2", "f4", "f8", "f16"];

    public static ReadOnlySpan<byte> Magic => [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y'];

    /// <summary>Reads the header, and checks that the file holds what it claims.</summary>
    public static ArrayHeader Read(Stream file, string name)
    {
        string text = ReadText(file, name);
        (ElementType type, bool isBigEndian) = ParseType(ValueOf("descr", text, name), name);
        ReadOnlySpan<char> order = ValueOf("fortran_order", text, name);
        if (!order.StartsWith("True") && !order.StartsWith("False"))
        {
            throw Damaged(name, "fortran_order is neither True nor False");
        }

        var header = new ArrayHeader(ParseShape(ValueOf("shape", text, name), name), type, order.StartsWith("True"), isBigEndian);
        InputFile.RequireLength(
            name, file.Length, file.Position + (header.Count * type.Size()), $"a {ArrayHeader.Describe(header.Shape)} array");
        return header;
    }

    /// <summary>
    /// Writes a header of version 1. It takes 128 bytes for up to five dimensions, so it can be written again with a final count.
    /// </summary>
    public static void Write(Stream stream, ElementType type, bool isColumnMajor, ReadOnlySpan<int> shape)
    {
        const int PrefixBytes = 10;
        string lengths = string.Join(", ", shape.ToArray()) + (shape.Length == 1 ? "," : "");
        string description = (type.Size() == 1 ? "|" : "<") + TypeCodes[(int)type];
        string text = $"{{'descr': '{description}', 'fortran_order': {isColumnMajor}, 'shape': ({lengths}), }}";
        int length = ((PrefixBytes + text.Length + WrittenAlignment) / WrittenAlignment * WrittenAlignment) - PrefixBytes;
        stream.Write([.. Magic, 1, 0, (byte)length, (byte)(length >> 8)]);
        stream.Write(Encoding.ASCII.GetBytes(text.PadRight(length - 1) + '\n'));
    }

    private static string ReadText(Stream file, string name)
    {
        Span<byte> start = stackalloc byte[12];
        InputFile.Fill(file, start[..8], name);
        if (start[6] is < 1 or > 3)
        {
            throw new DataFormatException(name, "header", $"version {start[6]} of .npy is not known; versions 1 to 3 are.");
        }

        InputFile.Fill(file, start.Slice(8, start[6] == 1 ? 2 : 4), name);
        uint length = BinaryPrimitives.ReadUInt32LittleEndian(start[8..]);
        InputFile.RequireLength(name, file.Length, file.Position + length, "the header");
        byte[] text = length <= MostBytes ? new byte[length] : throw Damaged(name, $"it is {SizeLimits.Describe(length)} long");
        InputFile.Fill(file, text, name);

        // Version 3 allows UTF-8, but only in the field names of records, which are refused.
        return Encoding.Latin1.GetString(text).Replace('"', '\'');
    }

    /// <summary>The dictionary's text from a key's value on.</summary>
    private static ReadOnlySpan<char> ValueOf(string key, string text, string name)
    {
        int at = text.IndexOf($"'{key}'", StringComparison.Ordinal);
        return at >= 0 && text.AsSpan(at + key.Length + 2).TrimStart() is [':', .. var value]
            ? value.TrimStart()
            : throw Damaged(name, $"it has no {key}");
    }

    private static (ElementType Type, bool IsBigEndian) ParseType(ReadOnlySpan<char> value, string name)
    {
        ReadOnlySpan<char> described = value is ['\'', .. var rest] && rest.IndexOf('\'') is >= 0 and var end ? rest[..end] : value;
        string code = described.TrimStart("<>|=").ToString();
        if (Array.IndexOf(TypeCodes, code) is >= 0 and var index)
        {
            return ((ElementType)index, described[0] == '>');
        }

        throw new DataFormatException(name, "header", code switch
        {
            ['O', ..] => "the array holds pickled objects; save plain numbers with numpy.save('data.npy', array.astype(float)).",
            ['c', ..] => "the array is complex; save array.real or abs(array) instead.",
            ['[', ..] => "the array has named fields; save numpy.lib.recfunctions.structured_to_unstructured(array) instead.",
            ['U' or 'S' or 'M' or 'm', ..] =>
                "the array holds text or times; save plain numbers with numpy.save('data.npy', array.astype(float)).",
            _ => $"the type {UserText.Quoted(described)} is not a known type of real number.",
        });
    }

    private static int[] ParseShape(ReadOnlySpan<char> value, string name)
    {
        ReadOnlySpan<char> inside = value is ['(', .. var rest] && rest.IndexOf(')') is >= 0 and var end
            ? rest[..end]
            : throw Damaged(name, "it has no shape");
        string[] lengths = inside.ToString().Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
        if (lengths.Length > ArrayHeader.MostDimensions)
        {
            throw Damaged(name, $"its shape has {lengths.Length} dimensions");
        }

        // Python 2 wrote long integers as 40L.
        return Array.ConvertAll(lengths, text =>
            int.TryParse(text.TrimEnd('L'), NumberStyles.None, CultureInfo.InvariantCulture, out int length)
                ? length
                : throw new DataFormatException(
                    name, "header", $"the shape has {UserText.Quoted(text)}; a dimension must be 0 to {int.MaxValue}."));
    }

    private static DataFormatException Damaged(string name, string cause) => new(name, "header", $"the header is damaged: {cause}.");
}
