using System.Text;
using PureHDF;
using RpcaCore.IO.Arrays;

namespace RpcaCore.IO.Containers.Hdf5;

/// <summary>Reads attributes from their bytes, since PureHDF's own decoders need code that Native AOT cannot make.</summary>
internal static class Attributes
{
    /// <summary>Null if there is no such attribute, or it is not text.</summary>
    public static string? Text(this IH5Object owner, string name) => owner.Find(name) switch
    {
        { Type.Class: H5DataTypeClass.String } attribute => Decode(Internals.BytesOf(attribute).Span),
        { Type.Class: H5DataTypeClass.VariableLength } => owner.Lists(name) is [var first, ..] ? Decode(first) : null,
        _ => null,
    };

    /// <summary>The bytes of each of an attribute's values of variable length.</summary>
    public static byte[][] Lists(this IH5Object owner, string name) =>
        owner.Find(name) is { Type.Class: H5DataTypeClass.VariableLength } attribute && new Hdf5Bytes(owner) is var file
            ? [.. Internals.BytesOf(attribute).ToArray().Chunk(attribute.Type.Size).Take(ArrayHeader.MostDimensions)
                .Select(reference => file.InHeap(reference).ToArray())]
            : [];

    /// <summary>Null if there is no such attribute, or it does not hold real numbers.</summary>
    public static (double[] Values, ElementType Type)? Numbers(this IH5Object owner, string name)
    {
        if (owner.Find(name) is not { } attribute || Hdf5Types.Of(attribute.Type) is not { IsComplex: false } entry)
        {
            return null;
        }

        return NumbersIn(Internals.BytesOf(attribute).ToArray(), entry) is [_, ..] values ? (values, entry.Type) : null;
    }

    public static double[] NumbersIn(byte[] bytes, ArrayHeader entry)
    {
        double[] numbers = new double[bytes.Length / entry.EntryBytes];
        Elements.SwapBytes(bytes, entry.IsBigEndian ? entry.EntryBytes : 1);
        Elements.Convert<double>(bytes, entry.Type, numbers);
        return numbers;
    }

    private static IH5Attribute? Find(this IH5Object owner, string name) => owner.AttributeExists(name) ? owner.Attribute(name) : null;

    private static string Decode(ReadOnlySpan<byte> text) => Encoding.UTF8.GetString(text).TrimEnd('\0', ' ');
}
