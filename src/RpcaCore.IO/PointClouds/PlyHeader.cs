namespace RpcaCore.IO.PointClouds;

/// <summary>The header of a PLY file.</summary>
internal sealed record PlyHeader(bool IsText, bool BigEndian, List<PlyHeader.Element> Elements)
{
    public static PlyHeader Read(ref CloudCursor cursor)
    {
        if (cursor.NextHeaderLine("end_header") is not ["ply" or "PLY"])
        {
            throw cursor.Fault("a PLY file begins with the line 'ply'.");
        }

        string? format = null;
        List<Element> elements = [];
        while (true)
        {
            string[] words = cursor.NextHeaderLine("end_header");
            switch (Array.ConvertAll(words, word => word.ToLowerInvariant()))
            {
                case ["comment" or "obj_info", ..]:
                    break;
                case ["format", ("ascii" or "binary_little_endian" or "binary_big_endian") and var name, _]:
                    format = name;
                    break;
                case ["element", var name, var count]:
                    elements.Add(new(name, cursor.ParseCount(count), []));
                    break;
                case ["property", "list", var length, var type, var name] when elements is [.., var element]:
                    element.Properties.Add(new(name, TypeOf(cursor, type), TypeOf(cursor, length)));
                    break;
                case ["property", var type, var name, ..] when elements is [.., var element]:
                    element.Properties.Add(new(name, TypeOf(cursor, type), null));
                    break;
                case ["end_header"]:
                    return format is null
                        ? throw cursor.Fault("the header has no format line.")
                        : new(format == "ascii", format == "binary_big_endian", elements);
                default:
                    throw cursor.Fault($"{UserText.Quoted(string.Join(' ', words))} is not a line of a PLY header.");
            }
        }
    }

    private static CloudScalar TypeOf(CloudCursor cursor, string name) => name switch
    {
        "char" or "int8" => new('I', 1),
        "uchar" or "uint8" => new('U', 1),
        "short" or "int16" => new('I', 2),
        "ushort" or "uint16" => new('U', 2),
        "int" or "int32" => new('I', 4),
        "uint" or "uint32" => new('U', 4),
        "int64" => new('I', 8),
        "uint64" => new('U', 8),
        "float" or "float32" => new('F', 4),
        "double" or "float64" => new('F', 8),
        _ => throw cursor.Fault($"{UserText.Quoted(name)} is not a type of PLY."),
    };

    /// <summary>A kind of item, such as vertex or face, and how many there are.</summary>
    public sealed record Element(string Name, int Count, List<Property> Properties)
    {
        public bool HasLists => Properties.Exists(property => property.ListLength is not null);

        /// <summary>The bytes before a property in a binary item whose lists are all empty.</summary>
        public long BytesBefore(int property) => Properties.Take(property).Sum(earlier => (long)(earlier.ListLength ?? earlier.Type).Size);
    }

    /// <summary>One number, or a list of them after its length.</summary>
    public sealed record Property(string Name, CloudScalar Type, CloudScalar? ListLength);
}
