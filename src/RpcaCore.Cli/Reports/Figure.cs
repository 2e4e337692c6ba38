using System.IO.Compression;
using System.Runtime.InteropServices;
using RpcaCore.IO.Pictures;

namespace RpcaCore.Cli.Reports;

/// <summary>A picture of a report, with its caption.</summary>
internal sealed record Figure(string Caption, Picture Picture)
{
    private const int LongestCaption = 120;

    // Twice the page's width in all, for screens with fine pixels.
    private const int PixelsAcrossPage = 2000, FewestPixels = 400;

    /// <summary>
    /// The width over the height on the page, where pixels are not square, as in a matrix. By default, the picture's own.
    /// </summary>
    public double? AspectRatio { get; init; }

    /// <summary>Whether enlarged pixels are drawn as sharp cells, as suits a matrix or a mask.</summary>
    public bool IsSharp { get; init; }

    /// <summary>The figure as HTML of at most so many bytes, with the picture made smaller until it fits.</summary>
    public string Markup(long mostBytes, int columns)
    {
        string caption = Html.Escape(Caption, LongestCaption);
        double aspect = AspectRatio ?? ((double)Picture.Width / Picture.Height);
        string start = FormattableString.Invariant($"<figure><img alt=\"{caption}\" style=\"aspect-ratio:{aspect:0.####}\"")
            + $"{(IsSharp ? " class=\"sharp\"" : "")} src=\"data:image/png;base64,";
        string end = $"\"><figcaption>{caption}</figcaption></figure>";
        long room = Math.Max(200, mostBytes - System.Text.Encoding.UTF8.GetByteCount(start + end));
        for (double side = Math.Max(FewestPixels, PixelsAcrossPage / columns); ;)
        {
            Picture shown = Reduced((int)side);
            using var png = new MemoryStream();
            PngWriter.Write(png, shown, CompressionLevel.Optimal);
            double excess = ((png.Length * 4 / 3) + 4.0) / room;
            if (excess <= 1)
            {
                return start + Convert.ToBase64String(png.GetBuffer(), 0, (int)png.Length) + end;
            }

            side = Math.Max(1, Math.Max(shown.Width, shown.Height) * 0.95 / Math.Sqrt(excess));
        }
    }

    /// <summary>
    /// The picture in 8 bits with no side longer than <paramref name="side"/>, by the mean of the pixels that each new one covers.
    /// </summary>
    private Picture Reduced(int side)
    {
        Picture source = Picture.Format == PictureFormat.Gray16 ? Stretched(Picture) : Picture;
        double scale = (double)side / Math.Max(source.Width, source.Height);
        if (scale >= 1)
        {
            return source;
        }

        // A matrix is stretched to its frame anyway, so its short side need not lose anything.
        int Shorten(int length) => AspectRatio is null ? Math.Max(1, (int)(length * scale)) : Math.Min(length, side);
        var reduced = new Picture(Shorten(source.Width), Shorten(source.Height), source.Format);
        long[] sums = new long[source.Stride];
        for (int y = 0; y < reduced.Height; y++)
        {
            (int top, int bottom) = Covered(y, reduced.Height, source.Height);
            Array.Clear(sums);
            for (int row = top; row < bottom; row++)
            {
                ReadOnlySpan<byte> samples = source.Row(row);
                for (int i = 0; i < samples.Length; i++)
                {
                    sums[i] += samples[i];
                }
            }

            AverageColumns(sums, bottom - top, (int)source.Format, reduced.Row(y));
        }

        return reduced;
    }

    private static void AverageColumns(long[] sums, int rows, int channels, Span<byte> target)
    {
        for (int i = 0; i < target.Length; i++)
        {
            (int left, int right) = Covered(i / channels, target.Length / channels, sums.Length / channels);
            long sum = 0, count = (long)rows * (right - left);
            for (int x = left; x < right; x++)
            {
                sum += sums[(x * channels) + (i % channels)];
            }

            target[i] = (byte)((sum + (count / 2)) / count);
        }
    }

    private static (int Start, int End) Covered(int index, int count, long length) =>
        ((int)(index * length / count), (int)((index + 1) * length / count));

    /// <summary>A camera seldom fills 16 bits, so the brightest pixel becomes white.</summary>
    private static Picture Stretched(Picture deep)
    {
        ushort[] levels = MemoryMarshal.Cast<byte, ushort>(deep.Pixels).ToArray();
        int brightest = Math.Max((ushort)1, levels.Max());
        var picture = new Picture(deep.Width, deep.Height, PictureFormat.Gray8);
        Array.ConvertAll(levels, level => (byte)(level * 255 / brightest)).CopyTo(picture.Pixels);
        return picture;
    }
}
