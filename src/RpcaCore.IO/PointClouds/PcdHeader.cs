namespace RpcaCore.IO.PointClouds;

/// <summary>The header of a PCD file, of version 0.7 or earlier.</summary>
/// <param name="Fields">What a point holds.</param>
/// <param name="Axes">The places of x, y and z among the fields.</param>
/// <param name="Points">The points; of an organised cloud, width times height.</param>
/// <param name="Data">The word after DATA, in lower case.</param>
internal sealed record PcdHeader(PcdHeader.Field[] Fields, int[] Axes, int Points, string Data)
{
    public static PcdHeader Read(ref CloudCursor cursor)
    {
        string[] names = [], kinds = [];
        int[] sizes = [], counts = [];
        int? width = null, height = null, points = null;
        while (true)
        {
            string[] words = cursor.NextHeaderLine("DATA");
            switch (words[0].ToUpperInvariant(), words[1..])
            {
                case ("VERSION" or "VIEWPOINT", _):
                    break;
                case ("FIELDS" or "COLUMNS", var values):
                    names = values;
                    break;
                case ("TYPE", var values):
                    kinds = values;
                    break;
                case ("SIZE", var values):
                    sizes = ParseCounts(cursor, values);
                    break;
                case ("COUNT", var values):
                    counts = ParseCounts(cursor, values);
                    break;
                case ("WIDTH", [var value]):
                    width = cursor.ParseCount(value);
                    break;
                case ("HEIGHT", [var value]):
                    height = cursor.ParseCount(value);
                    break;
                case ("POINTS", [var value]):
                    points = cursor.ParseCount(value);
                    break;
                case ("DATA", [var data]):
                    return Checked(cursor, FieldsOf(cursor, names, kinds, sizes, counts), (long?)width * (height ?? 1), points, data);
                default:
                    throw cursor.Fault($"{UserText.Quoted(string.Join(' ', words))} is not a line of a PCD header.");
            }
        }
    }

    private static int[] ParseCounts(CloudCursor cursor, string[] words)
    {
        int[] counts = new int[words.Length];
        for (int i = 0; i < words.Length; i++)
        {
            counts[i] = cursor.ParseCount(words[i]);
        }

        return counts;
    }

    /// <summary>Early versions leave out SIZE, TYPE or COUNT, which then mean one float a field.</summary>
    private static Field[] FieldsOf(CloudCursor cursor, string[] names, string[] kinds, int[] sizes, int[] counts)
    {
        if (new[] { kinds.Length, sizes.Length, counts.Length }.Any(length => length != 0 && length != names.Length))
        {
            throw Fault(cursor, $"SIZE, TYPE and COUNT must each have one value for each of the {names.Length} FIELDS.");
        }

        return
        [
            .. names.Select((name, i) => new Field(
                name,
                new(kinds is [] ? 'F' : kinds[i] is [var kind] ? char.ToUpperInvariant(kind) : '?', sizes is [] ? 4 : sizes[i]),
                counts is [] ? 1 : counts[i])),
        ];
    }

    private static PcdHeader Checked(CloudCursor cursor, Field[] fields, long? grid, int? points, string data)
    {
        int[] axes = cursor.FindAxes(fields.Select(field => field.Name));
        if (axes.Select(axis => fields[axis]).FirstOrDefault(field => !field.Type.IsKnown || field.Count != 1) is { } odd)
        {
            throw Fault(cursor, $"the field {odd.Name} must be one number, of type F with size 4 or 8, or I or U with size 1, 2, 4 or 8.");
        }

        // Some writers leave WIDTH and HEIGHT at 0 for a cloud that is not organised.
        long count = points ?? grid ?? throw Fault(cursor, "there is neither POINTS nor WIDTH.");
        if (grid is > 0 && grid != count)
        {
            throw Fault(cursor, $"POINTS is {count}, but WIDTH times HEIGHT is {grid}.");
        }

        return count <= int.MaxValue
            ? new(fields, axes, (int)count, data.ToLowerInvariant())
            : throw Fault(cursor, $"it declares {count} points, which no file can hold.");
    }

    private static DataFormatException Fault(CloudCursor cursor, string cause) => new(cursor.FileName, "header", cause);

    /// <summary>A named run of numbers in each point.</summary>
    public sealed record Field(string Name, CloudScalar Type, int Count)
    {
        /// <summary>A double, so that sums and products of claimed sizes cannot overflow.</summary>
        public double Bytes => (double)Type.Size * Count;
    }
}
