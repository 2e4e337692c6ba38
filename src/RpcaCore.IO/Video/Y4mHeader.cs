using System.Globalization;

namespace RpcaCore.IO.Video;

/// <summary>The first line of a YUV4MPEG2 stream.</summary>
internal sealed record Y4mHeader
{
    public const string Signature = "YUV4MPEG2";

    public int Width { get; private init; }

    public int Height { get; private init; }

    public double? FrameRate { get; private init; }

    /// <summary>1 for grey, 3 for colour, 4 with transparency.</summary>
    public int Planes { get; private init; } = 3;

    /// <summary>The pixels that share one sample of chroma, across and down.</summary>
    public (int Across, int Down) Subsampling { get; private init; } = (2, 2);

    /// <summary>The bits of a sample. More than 8 take two bytes, the low one first.</summary>
    public int Bits { get; private init; } = 8;

    /// <summary>Whether samples span 0 to 255, not video's 16 to 235.</summary>
    public bool IsFullRange { get; private init; }

    public int SampleBytes => Bits > 8 ? 2 : 1;

    public int ChromaWidth => (Width + Subsampling.Across - 1) / Subsampling.Across;

    public int ChromaHeight => (Height + Subsampling.Down - 1) / Subsampling.Down;

    public int LumaBytes => Width * Height * SampleBytes;

    public int ChromaBytes => Planes == 1 ? 0 : ChromaWidth * ChromaHeight * SampleBytes;

    public int FrameBytes => (LumaBytes * (Planes == 4 ? 2 : 1)) + (2 * ChromaBytes);

    /// <param name="parameters">The line after its signature.</param>
    /// <param name="name">The file to blame.</param>
    public static Y4mHeader Parse(string parameters, string name)
    {
        var header = new Y4mHeader();
        foreach (string word in parameters.Split([' ', '\r'], StringSplitOptions.RemoveEmptyEntries))
        {
            header = word[0] switch
            {
                'W' => header with { Width = Whole(word[1..]) ?? throw Malformed(name, word, "a width") },
                'H' => header with { Height = Whole(word[1..]) ?? throw Malformed(name, word, "a height") },
                'F' => header with { FrameRate = Ratio(word[1..]) },
                'C' => header.WithColorSpace(word[1..]) ?? throw Malformed(name, word, "a known colour space"),
                _ => header with { IsFullRange = header.IsFullRange || word == "XCOLORRANGE=FULL" },
            };
        }

        SizeLimits.RequirePicture(name, header.Width, header.Height);
        return header;
    }

    private static DataFormatException Malformed(string name, string word, string expected) =>
        new(name, "header", $"{UserText.Quoted(word)} is not {expected}.");

    private static int? Whole(string text) =>
        int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out int value) ? value : null;

    // 0:0 stands for an unknown rate.
    private static double? Ratio(string text) =>
        text.Split(':') is [var above, var below] && Whole(above) is > 0 and var frames && Whole(below) is > 0 and var seconds
            ? (double)frames / seconds
            : null;

    private static int? Depth(string text) => Whole(text) is >= 8 and <= 16 and var bits ? bits : null;

    private Y4mHeader? WithColorSpace(string space)
    {
        if (space.StartsWith("mono", StringComparison.Ordinal))
        {
            return (space == "mono" ? 8 : Depth(space[4..])) is { } depth ? this with { Planes = 1, Bits = depth } : null;
        }

        (string layout, string variant) = space.Length >= 3 ? (space[..3], space[3..]) : (space, "");
        (int, int)? subsampling = layout switch { "420" => (2, 2), "422" => (2, 1), "444" => (1, 1), "411" => (4, 1), _ => null };
        int? bits = variant switch
        {
            "" or "jpeg" or "mpeg2" or "paldv" or "alpha" => 8,
            ['p', .. var digits] => Depth(digits),
            _ => null,
        };
        return subsampling is null || bits is null
            ? null
            : this with { Planes = variant == "alpha" ? 4 : 3, Subsampling = subsampling.Value, Bits = bits.Value };
    }
}
