using System.Text.Json;
using Axis = RpcaCore.IO.Pictures.Hyperstack.Axis;

namespace RpcaCore.IO.Pictures;

/// <summary>
/// What the first page of a TIFF file says of the whole stack, in the words of OME, ImageJ, tifffile, ScanImage or MetaMorph.
/// </summary>
internal sealed class TiffDescription
{
    private readonly string? _ome, _json;
    private readonly Dictionary<string, string> _imageJ = [];
    private readonly Axis[] _shape = [];
    private readonly int _scanImageChannels = 1;

    private TiffDescription()
    {
    }

    private TiffDescription(TiffDirectory first)
    {
        string[] texts = [.. first.Texts(TiffField.ImageDescription), .. first.Texts(TiffField.Software)];
        _ome = Array.Find(texts, text => text.AsSpan().TrimEnd().EndsWith("OME>"));
        foreach (string line in Array.Find(texts, text => text.StartsWith("ImageJ=", StringComparison.Ordinal))?.Split('\n') ?? [])
        {
            if (line.Split('=', 2, StringSplitOptions.TrimEntries) is [var key, var value])
            {
                _imageJ[key] = value;
            }
        }

        _json = Array.Find(texts, text => text.StartsWith('{'));
        (_shape, Woven, bool isTruncated) = _json is null ? ([], null, false) : ReadShape(_json, first);
        string? saved = texts.SelectMany(text => text.Split('\n', '\r')).FirstOrDefault(line =>
            line.Contains("hChannels.channelSave =", StringComparison.Ordinal)
            || line.Contains(".channelsSave =", StringComparison.Ordinal));
        _scanImageChannels = Math.Max(1, saved?.Split('=')[1].Split([.. "[;, ]"], StringSplitOptions.RemoveEmptyEntries).Length ?? 1);
        ContiguousPlanes = (int)Math.Min(
            IsImageJ ? Count("images") : isTruncated ? Product(_shape) : first.CountOf(TiffField.MetaMorphPlanes), int.MaxValue);
    }

    public static TiffDescription None { get; } = new();

    public bool IsImageJ => _imageJ.Count > 0;

    /// <summary>The planes that are said to follow one another, should the file have only one directory.</summary>
    public int ContiguousPlanes { get; }

    /// <summary>Where the pictures lie, if the pages are not pictures themselves.</summary>
    public WovenPlanes? Woven { get; }

    /// <summary>A description that lies outside the file is passed over, for the pages may be sound without it.</summary>
    public static TiffDescription Of(TiffDirectory first)
    {
        try
        {
            return new(first);
        }
        catch (InvalidDataException)
        {
            return None;
        }
    }

    /// <param name="planes">The file's planes.</param>
    /// <param name="first">The first that is no thumbnail.</param>
    /// <param name="wantsChannel">Whether the user has chosen a channel, and so says that an axis without a name holds channels.</param>
    public Hyperstack Arrange(TiffPlanes planes, TiffPage first, bool wantsChannel)
    {
        if (_ome is not null && OmeXml.Read(_ome, first, planes.Count) is { } described)
        {
            return described;
        }

        int[] numbers = planes.FullPlanes();
        return IsImageJ && numbers.Length > 1 ? ArrangeAsImageJ(numbers, planes.IsWhole)
            : _shape.Length > 0 && (Product(_shape) == numbers.Length || IsRepeated(planes, first, numbers.Length))
                ? ArrangeByShape(numbers, wantsChannel)
            : Hyperstack.InOrder(numbers, new Axis('C', _scanImageChannels)) with
            {
                Note = _ome is not null && numbers.Length > 1
                    ? "its OME metadata is elsewhere or unreadable, so every page is a frame."
                    : _shape.Any(axis => axis.Letter is 'C' or 'Z')
                        ? $"its description tells of {Product(_shape)} planes, and it holds {numbers.Length}, so every page is a frame."
                    : null,
            };
    }

    private static double Product(Axis[] axes) => axes.Aggregate(1.0, (product, axis) => product * axis.Size);

    /// <summary>The axes of tifffile's array that lie outside a page and are longer than 1, from the fastest.</summary>
    private static (Axis[] Axes, WovenPlanes? Woven, bool IsTruncated) ReadShape(string json, TiffDirectory first)
    {
        try
        {
            using var document = JsonDocument.Parse(json);
            JsonElement root = document.RootElement;
            string letters = root.TryGetProperty("axes", out JsonElement named) ? named.GetString() ?? "" : "";

            // Frames that are appended to one array add an axis in front, and no letter.
            letters = letters.PadLeft(root.GetProperty("shape").GetArrayLength(), letters is "" || letters.Contains('T') ? 'Q' : 'T');
            Axis[] axes = [.. root.GetProperty("shape").EnumerateArray()
                .Select((size, axis) => new Axis(letters[axis], size.GetInt32()))
                .Where(axis => axis.Size > 1)
                .Reverse()];
            double inPage = (double)first.Number(TiffField.ImageWidth, 1) * first.Number(TiffField.ImageLength, 1)
                * first.Number(TiffField.SamplesPerPixel, 1);
            int inner = Enumerable.Range(0, Math.Min(axes.Length, 4) + 1).First(count => Product(axes[..count]) == inPage);
            bool isTruncated = root.TryGetProperty("truncated", out JsonElement flag) && flag.ValueKind == JsonValueKind.True;
            WovenPlanes? woven = isTruncated ? null : WovenPlanes.Of(axes, inner);
            return (woven?.OuterAxes ?? axes[inner..], woven, isTruncated);
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or KeyNotFoundException or FormatException)
        {
            // Other programs put other JSON here.
            return ([], null, false);
        }
    }

    /// <summary>Whether the described array was written again and again, as a camera's loop writes its frames.</summary>
    private bool IsRepeated(TiffPlanes planes, TiffPage first, int count) => Product(_shape) < count
        && planes.PageOf(first.File, (int)Product(_shape)).Directory is var next && Of(next)._json == _json;

    private int Count(string key) => int.TryParse(_imageJ.GetValueOrDefault(key), out int count) ? Math.Max(1, count) : 1;

    private Hyperstack ArrangeAsImageJ(int[] numbers, bool isWhole)
    {
        Axis[] axes = [new('C', Count("channels")), new('Z', Count("slices")), new('T', Count("frames"))];
        if (_imageJ.GetValueOrDefault("order")?.ToUpperInvariant() is { Length: 3 } order)
        {
            axes = [.. axes.OrderBy(axis => order.IndexOf(axis.Letter, StringComparison.Ordinal))];
        }

        // Slices alone are ImageJ's word for any plain stack, so a program that appends pages without saying so does no harm.
        double described = Product(axes);
        bool isPlain = Count("channels") == 1 && Math.Min(Count("slices"), Count("frames")) == 1;
        bool isStale = described != numbers.Length && isWhole && (described > numbers.Length || !isPlain);
        (string? interval, string? unit) = (_imageJ.GetValueOrDefault("finterval"), _imageJ.GetValueOrDefault("tunit"));
        double? seconds = Hyperstack.Seconds(interval, unit);
        return Hyperstack.InOrder(numbers, isPlain && described < numbers.Length ? [] : axes) with
        {
            Note = isStale ? $"its description tells of {described} planes, and it holds {numbers.Length}."
                : interval is not null && seconds is null ? $"its interval, {UserText.Quoted($"{interval} {unit}")}, is not understood."
                : null,
            Interval = seconds,
        };
    }

    private Hyperstack ArrangeByShape(int[] numbers, bool wantsChannel)
    {
        Axis[] all = numbers.Length > Product(_shape) ? [.. _shape, new('T', numbers.Length / (int)Product(_shape))] : _shape;
        bool isUnnamed = all.Length > 1 && _shape[0].Letter == 'Q' && Hyperstack.SizeOf('C', _shape) == 1;
        return Hyperstack.InOrder(numbers, isUnnamed && wantsChannel ? [_shape[0] with { Letter = 'C' }, .. _shape[1..]] : _shape) with
        {
            Note = isUnnamed && !wantsChannel
                ? $"its pages form a {string.Join('x', all.Select(axis => axis.Size).Reverse())} array whose axes have no names, and "
                    + "every page is taken as a frame. If the last of them holds channels, "
                    + $"choose one with {PictureStackOptions.ChannelName}."
                : null,
        };
    }
}
