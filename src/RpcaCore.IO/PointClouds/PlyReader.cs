using RpcaCore.PointClouds;

namespace RpcaCore.IO.PointClouds;

/// <summary>Reads the vertices of a PLY file. Faces and other elements are passed over, wherever they stand.</summary>
internal static class PlyReader
{
    public static Point3[] Read(ReadOnlySpan<byte> content, string fileName)
    {
        CloudCursor cursor = new(content, fileName);
        var header = PlyHeader.Read(ref cursor);
        foreach (PlyHeader.Element element in header.Elements)
        {
            if (element.Name == "vertex")
            {
                return ReadVertices(ref cursor, header, element);
            }

            // An item without properties takes no room, however many are claimed.
            for (int item = 0; item < element.Count && element.Properties.Count > 0; item++)
            {
                ReadItem(ref cursor, header, element, item, axes: []);
            }
        }

        throw new DataFormatException(fileName, "header", "there is no vertex element.");
    }

    private static Point3[] ReadVertices(ref CloudCursor cursor, PlyHeader header, PlyHeader.Element vertices)
    {
        int[] axes = cursor.FindAxes(vertices.Properties.Select(property => property.ListLength is null ? property.Name : ""));
        long stride = vertices.BytesBefore(vertices.Properties.Count);
        Point3[] points = cursor.NewPoints(vertices.Count, (header.IsText ? 5.0 : stride) * vertices.Count);
        if (!header.IsText && !vertices.HasLists)
        {
            BinaryPoints.Read(cursor.Rest, [.. axes.Select(AxisOf)], points, header.BigEndian);
            return points;
        }

        for (int point = 0; point < points.Length; point++)
        {
            points[point] = ReadItem(ref cursor, header, vertices, point, axes);
        }

        if (header.IsText && header.Elements.SkipWhile(element => element != vertices).Skip(1).All(element => element.Count == 0))
        {
            cursor.RequireEndOfFile(points.Length);
        }

        return points;

        BinaryPoints.Axis AxisOf(int property) => new(vertices.Properties[property].Type, vertices.BytesBefore(property), stride);
    }

    private static Point3 ReadItem(ref CloudCursor cursor, PlyHeader header, PlyHeader.Element element, int item, ReadOnlySpan<int> axes)
    {
        if (header.IsText)
        {
            cursor.RequireLine(item, element.Count, axes.IsEmpty ? "items before the points" : "points");
        }

        Span<double> point = [0, 0, 0];
        for (int index = 0; index < element.Properties.Count; index++)
        {
            PlyHeader.Property property = element.Properties[index];
            if (axes.IndexOf(index) is >= 0 and var axis)
            {
                point[axis] = ReadNumber(ref cursor, header, property.Type);
            }
            else
            {
                Skip(ref cursor, header, property);
            }
        }

        if (header.IsText)
        {
            cursor.RequireEndOfLine();
        }

        return new(point[0], point[1], point[2]);
    }

    private static double ReadNumber(ref CloudCursor cursor, PlyHeader header, CloudScalar type) =>
        header.IsText ? cursor.NextNumber() : type.Read(cursor.Take(type.Size, "the next value"), header.BigEndian);

    private static void Skip(ref CloudCursor cursor, PlyHeader header, PlyHeader.Property property)
    {
        double count = property.ListLength is { } length ? ReadNumber(ref cursor, header, length) : 1;
        if (count < 0 || !double.IsInteger(count))
        {
            const string Cause = "the length of a list is not a count.";
            throw header.IsText ? cursor.Fault(Cause) : cursor.ByteFault(Cause);
        }

        if (header.IsText)
        {
            cursor.SkipWords((long)count);
        }
        else
        {
            cursor.Take(count * property.Type.Size, "the next value");
        }
    }
}
