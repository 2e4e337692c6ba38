using System.Numerics;
using RpcaCore.Cli.Reports;
using RpcaCore.IO.Arrays;
using RpcaCore.IO.Pictures;

namespace RpcaCore.Cli.Decompose;

/// <summary>Draws M, L and S on one scale.</summary>
internal static class PartPictures
{
    // About the size at which the page shows them, so that one pixel can still be seen.
    private const int LongestSide = 280;
    private const int FramesShown = 5;

    private static readonly string[] s_captions = ["M, the input", "L, the low-rank part", "S, the sparse part"];

    /// <summary>
    /// Each pixel shows one entry of its block, the same in all three pictures. Where outliers are rare it is the block's worst, so none is
    /// lost; where they are common that would show nothing else, so it is the first.
    /// </summary>
    public static Figure[] OfMatrix<T>(MatrixParts<T> parts, Func<int, ColorScale> scaleOf, double outlierShare)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        (int width, int height) = (Math.Min(parts.Columns, LongestSide), Math.Min(parts.Rows, LongestSide));
        bool seeksWorst = outlierShare * parts.Rows * parts.Columns < 0.25 * width * height;
        Picture[] pictures = Array.ConvertAll(s_captions, _ => new Picture(width, height, PictureFormat.Rgb24));
        for (int y = 0; y < height; y++)
        {
            for (int x = 0; x < width; x++)
            {
                (Range rows, Range columns) = (Block(y, height, parts.Rows), Block(x, width, parts.Columns));
                (int row, int column) = seeksWorst ? Worst(parts.Sparse, rows, columns, scaleOf) : (rows.Start.Value, columns.Start.Value);
                (double data, double lowRank, double sparse) = parts[row, column];
                ColorScale scale = scaleOf(column);
                scale.Paint(data - scale.Center, pictures[0].Row(y)[(3 * x)..]);
                scale.Paint(lowRank - scale.Center, pictures[1].Row(y)[(3 * x)..]);
                scale.Paint(sparse, pictures[2].Row(y)[(3 * x)..]);
            }
        }

        double aspect = Math.Clamp((double)parts.Columns / parts.Rows, 1, 2);
        return [.. pictures.Zip(s_captions, (picture, caption) => new Figure(caption, picture) { AspectRatio = aspect, IsSharp = true })];
    }

    /// <summary>Frames spread over the series, with the one named among them: a row each for M, L and |S|.</summary>
    public static Figure[] OfFrames<T>(MatrixParts<T> parts, MatrixSource source, PictureScale scale, int include)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int count = Math.Min(FramesShown, parts.Columns);
        int[] frames = [.. Enumerable.Range(0, count).Select(i => (int)((long)i * (source.Columns - 1) / Math.Max(count - 1, 1)))];
        frames[frames.Index().MinBy(pair => Math.Abs(pair.Item - include)).Index] = include;
        FrameSize size = source.Frames!.Value;
        List<Figure> figures = [];
        foreach (string part in new[] { "M", "L", "|S|" })
        {
            ReadOnlyMatrixView<T> values = part == "M" ? parts.Data : part == "L" ? parts.LowRank : parts.Sparse;
            foreach (int frame in frames)
            {
                var picture = new Picture();
                scale.Draw(values.Slice(0, frame, parts.Rows, 1).Transpose(), size, asMagnitude: part == "|S|", picture);
                figures.Add(new($"{part}, {source.FrameName(frame)}", picture) { AspectRatio = Math.Clamp((double)size.Width / size.Height, 0.5, 4) });
            }
        }

        return [.. figures];
    }

    private static Range Block(int index, int count, long length) => (int)(index * length / count)..(int)((index + 1) * length / count);

    private static (int Row, int Column) Worst<T>(ReadOnlyMatrixView<T> sparse, Range rows, Range columns, Func<int, ColorScale> scaleOf)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        (int Row, int Column) worst = (rows.Start.Value, columns.Start.Value);
        double largest = 0;
        for (int column = columns.Start.Value; column < columns.End.Value; column++)
        {
            double reach = scaleOf(column).Reach;
            for (int row = rows.Start.Value; row < rows.End.Value; row++)
            {
                double size = Math.Abs(double.CreateTruncating(sparse[row, column])) / reach;
                (worst, largest) = size > largest ? ((row, column), size) : (worst, largest);
            }
        }

        return worst;
    }
}
