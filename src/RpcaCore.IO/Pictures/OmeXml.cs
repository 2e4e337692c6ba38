using System.Globalization;
using System.Xml;
using Axis = RpcaCore.IO.Pictures.Hyperstack.Axis;

namespace RpcaCore.IO.Pictures;

/// <summary>
/// Reads from OME-XML what each page of an OME-TIFF file shows. Its TiffData elements may also tell of other files' pages.
/// </summary>
internal static class OmeXml
{
    /// <summary>Null where the text is not sound, or describes none of this file's pages.</summary>
    public static Hyperstack? Read(string xml, TiffPage first, int pages)
    {
        try
        {
            (string? ownId, List<Image> images) = Parse(xml, first.Samples, pages);
            return Arrange(images, IsInFile(images, ownId, Path.GetFileName(first.File.Name)), pages);
        }
        catch (Exception error) when (error is XmlException or FormatException or OverflowException)
        {
            return null;
        }
    }

    private static (string? OwnId, List<Image> Images) Parse(string xml, int samples, int pages)
    {
        using var reader = XmlReader.Create(new StringReader(xml), new() { CheckCharacters = false });
        (string? ownId, List<Image> images) = (null, []);
        while (reader.Read())
        {
            switch (reader.NodeType == XmlNodeType.Element ? reader.LocalName : "")
            {
                case "OME":
                    ownId = reader.GetAttribute("UUID");
                    break;
                case "Pixels":
                    string order = reader.GetAttribute("DimensionOrder") is { Length: 5 } letters ? letters[2..] : "CZT";
                    double? interval = Hyperstack.Seconds(reader.GetAttribute("TimeIncrement"), reader.GetAttribute("TimeIncrementUnit"));
                    images.Add(new([.. order.Select(AxisOf)], interval, []));
                    break;
                case "TiffData" when images.Count > 0:
                    long index = images[^1].Axes.Reverse()
                        .Aggregate(0L, (sum, axis) => checked((sum * axis.Size) + Count($"First{axis.Letter}", 0)));
                    images[^1].Runs.Add(new(Count("IFD", 0), index, Count("PlaneCount", reader.GetAttribute("IFD") is null ? pages : 1)));
                    break;
                case "UUID" when images is [.., { Runs: [.., var run] runs }]:
                    runs[^1] = run with { FileName = reader.GetAttribute("FileName"), FileId = reader.ReadString().Trim() };
                    break;
            }
        }

        return (ownId, images);

        int Count(string attribute, int fallback) =>
            reader.GetAttribute(attribute) is { } text ? int.Parse(text, NumberStyles.None, CultureInfo.InvariantCulture) : fallback;

        // SizeC counts every sample of a pixel, and those of one page make one plane.
        Axis AxisOf(char letter)
        {
            int size = Math.Max(1, Count($"Size{letter}", 1));
            return new(letter, letter == 'C' && size % samples == 0 ? size / samples : size);
        }
    }

    /// <summary>A file may have been renamed, so its name decides only where there are several files and no identifier fits.</summary>
    private static Func<Run, bool> IsInFile(List<Image> images, string? ownId, string fileName)
    {
        HashSet<string?> ids = [.. images.SelectMany(image => image.Runs).Select(run => run.FileId)];
        return run => run.FileId is null || ids.Count == 1
            || (ids.Contains(ownId) && ownId is not null ? run.FileId == ownId : run.FileName == fileName);
    }

    private static Hyperstack? Arrange(List<Image> images, Func<Run, bool> isInFile, int pages)
    {
        List<Hyperstack.Plane> planes = [];
        (double described, int unlisted) = (0, 0);
        foreach ((int series, Image image) in images.Index())
        {
            double size = image.Axes.Aggregate(1.0, (product, axis) => product * axis.Size);
            foreach (Run run in image.Runs is [] ? [new(unlisted, 0, int.MaxValue)] : image.Runs.Where(isInFile))
            {
                double count = Math.Clamp(size - run.FirstIndex, 0, run.Count);
                described += count;

                // A page shows one plane, whatever the text claims.
                for (int i = 0; i < count && i < pages - run.FirstPage && planes.Count < pages; i++)
                {
                    planes.Add(Hyperstack.Locate(run.FirstPage + i, run.FirstIndex + i, image.Axes) with { Series = series });
                }

                unlisted = planes.Count;
            }
        }

        return planes.Count == 0 ? null : new(planes, images.Count, Most('Z'), Most('C'))
        {
            Interval = images[planes[0].Series].Interval,
            Note = described > planes.Count ? $"its description tells of {described} planes, and it holds {planes.Count}." : null,
        };

        int Most(char letter) => images.Max(image => Hyperstack.SizeOf(letter, image.Axes));
    }

    private sealed record Image(Axis[] Axes, double? Interval, List<Run> Runs);

    /// <summary>Pages that follow one another and show planes that do too.</summary>
    private sealed record Run(int FirstPage, long FirstIndex, int Count, string? FileId = null, string? FileName = null);
}
