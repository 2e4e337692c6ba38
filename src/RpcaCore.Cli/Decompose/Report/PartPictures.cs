using System.Numerics;
using RpcaCore.Cli.Matrices;
using RpcaCore.Cli.Reports;
using RpcaCore.IO.Arrays;
using RpcaCore.IO.Pictures;

namespace RpcaCore.Cli.Decompose.Report;

/// <summary>Draws M, L and S on one scale.</summary>
internal static class PartPictures
{
    /// <summary>The most pixels in a picture of a matrix.</summary>
    public const int MostPixels = LongestSide * LongestSide;

    /// <summary>About the size at which the page shows them, so that one pixel can still be seen.</summary>
    public const int LongestSide = 280;

    private const int FramesShown = 5;

    private static readonly string[] s_captions = ["M, the input", "L, the low-rank part", "S, the sparse part"];

    /// <summary>
    /// Each pixel shows one entry of its block, the same in all three pictures: the first, or else the first of <paramref name="outliers"/>
    /// that falls in it, so that none of them is lost.
    /// </summary>
    public static Figure[] OfMatrix<T>(MatrixParts<T> parts, Func<int, ColorScale> scaleOf, IReadOnlyList<(int Row, int Column)> outliers)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        (int width, int height) = (Math.Min(parts.Columns, LongestSide), Math.Min(parts.Rows, LongestSide));
        Dictionary<(int Y, int X), (int Row, int Column)> chosen = PixelsOf(outliers, parts.Rows, parts.Columns);
        Picture[] pictures = Array.ConvertAll(s_captions, _ => new Picture(width, height, PictureFormat.Rgb24));
        for (int y = 0; y < height; y++)
        {
            for (int x = 0; x < width; x++)
            {
                (int row, int column) = chosen.GetValueOrDefault(
                    (y, x), (StoredMatrices.Sampled(y, height, parts.Rows), StoredMatrices.Sampled(x, width, parts.Columns)));
                (double data, double lowRank, double sparse) = parts[row, column];
                ColorScale scale = scaleOf(column);
                scale.Paint(data - scale.Center, pictures[0].Row(y)[(3 * x)..]);
                scale.Paint(lowRank - scale.Center, pictures[1].Row(y)[(3 * x)..]);
                scale.Paint(sparse, pictures[2].Row(y)[(3 * x)..]);
            }
        }

        double aspect = AspectOf(parts.Rows, parts.Columns);
        return [.. pictures.Zip(s_captions, (picture, caption) => new Figure(caption, picture) { AspectRatio = aspect, IsSharp = true })];
    }

    public static double AspectOf(int rows, int columns) => Math.Clamp((double)columns / rows, 1, 2);

    /// <summary>The first outlier in each pixel's block; none where they are so common that nothing else would show.</summary>
    public static Dictionary<(int Y, int X), (int Row, int Column)> PixelsOf(
        IReadOnlyList<(int Row, int Column)> outliers, int rows, int columns)
    {
        (int width, int height) = (Math.Min(columns, LongestSide), Math.Min(rows, LongestSide));
        Dictionary<(int Y, int X), (int Row, int Column)> chosen = [];
        foreach ((int row, int column) in outliers.Count < width * height / 4 ? outliers : [])
        {
            chosen.TryAdd((Rescale(row, rows, height), Rescale(column, columns, width)), (row, column));
        }

        return chosen;
    }

    /// <summary>The memory that <see cref="OfFrames"/> takes.</summary>
    public static double BytesOfFrames(MatrixSource source) =>
        source.Frames is null ? 0 : (double)source.Rows * ((3 * FramesShown) + source.EntryBytes);

    /// <summary>Frames spread over the series, with the one named among them: a row each for M, L and |S|.</summary>
    public static Figure[] OfFrames<T>(StoredParts<T> parts, MatrixSource source, PictureScale scale, int include)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int count = Math.Min(FramesShown, parts.Columns);
        int[] frames = [.. Enumerable.Range(0, count).Select(i => (int)((long)i * (source.Columns - 1) / Math.Max(count - 1, 1)))];
        frames[frames.Index().MinBy(pair => Math.Abs(pair.Item - include)).Index] = include;
        FrameSize size = source.Frames!.Value;
        List<Figure> figures = [];
        var values = new T[size.Length];
        foreach (string part in new[] { "M", "L", "|S|" })
        {
            IStoredMatrix<T> matrix = part == "M" ? parts.Data : part == "L" ? parts.LowRank : parts.Sparse;
            foreach (int frame in frames)
            {
                var picture = new Picture();
                matrix.ReadColumn<T>(frame, values);
                scale.Draw(new ReadOnlyMatrixView<T>(values, 1, values.Length), size, asMagnitude: part == "|S|", picture);
                figures.Add(new($"{part}, {source.FrameName(frame)}", picture)
                {
                    AspectRatio = Math.Clamp((double)size.Width / size.Height, 0.5, 4),
                });
            }
        }

        return [.. figures];
    }

    private static int Rescale(long index, int length, int pixels) => (int)(index * pixels / length);
}
