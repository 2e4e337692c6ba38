using RpcaCore.IO.Pictures;
using RpcaCore.PointClouds;
using Color = (double Red, double Green, double Blue);

namespace RpcaCore.Cli.Lidar;

/// <summary>A picture of a part of the ground plane, with X to the right and Y up.</summary>
internal sealed class TopViewCanvas
{
    private readonly TopViewFrame _frame;
    private readonly double _pixelsPerUnit;

    public TopViewCanvas(TopViewFrame frame, int longSide)
    {
        (_frame, _pixelsPerUnit) = (frame, longSide / Math.Max(frame.Width, frame.Height));
        Picture = new((int)Math.Round(frame.Width * _pixelsPerUnit), (int)Math.Round(frame.Height * _pixelsPerUnit), PictureFormat.Rgb24);
        Fill(0, 0, Picture.Width, Picture.Height, (14, 17, 22));
        DrawGrid((34, 40, 49));
    }

    public Picture Picture { get; }

    /// <summary>A colour between two others, for a share from 0 to 1.</summary>
    public static Color Blend(Color from, Color to, double share) =>
        (double.Lerp(from.Red, to.Red, share), double.Lerp(from.Green, to.Green, share), double.Lerp(from.Blue, to.Blue, share));

    /// <summary>Draws a square as wide as <paramref name="size"/> on the ground, and of at least so many pixels.</summary>
    public void DrawDot(Point3 point, Color color, int leastPixels, double size = 0)
    {
        int side = (int)Math.Clamp(Math.Round(size * _pixelsPerUnit), leastPixels, Picture.Width);
        Fill(ColumnOf(point.X) - (side / 2), RowOf(point.Y) - (side / 2), side, side, color);
    }

    public void DrawBox(MovingObject box, Color color)
    {
        const int Gap = 3;
        int left = ColumnOf(box.Min.X) - Gap, top = RowOf(box.Max.Y) - Gap;
        int width = ColumnOf(box.Max.X) + Gap - left, height = RowOf(box.Min.Y) + Gap - top;
        Fill(left, top, width, 1, color);
        Fill(left, top + height, width + 1, 1, color);
        Fill(left, top, 1, height, color);
        Fill(left + width, top, 1, height, color);
    }

    /// <summary>Draws how many valid points fall on each pixel, on a logarithmic scale.</summary>
    public void DrawHistogram(IEnumerable<Point3[]> scans)
    {
        int[] counts = new int[Picture.Width * Picture.Height];
        foreach (Point3[] scan in scans)
        {
            foreach (Point3 point in scan)
            {
                if (point.IsValid && (ColumnOf(point.X), RowOf(point.Y)) is ( >= 0 and var x, >= 0 and var y)
                    && x < Picture.Width && y < Picture.Height)
                {
                    counts[(y * Picture.Width) + x]++;
                }
            }
        }

        double brightest = Math.Log(1 + counts.Max());
        for (int pixel = 0; pixel < counts.Length; pixel++)
        {
            if (counts[pixel] > 0)
            {
                Color color = Blend((95, 105, 120), (255, 255, 255), Math.Log(counts[pixel]) / brightest);
                Fill(pixel % Picture.Width, pixel / Picture.Width, 1, 1, color);
            }
        }
    }

    private int ColumnOf(double x) => ToPixel(x - _frame.Left);

    private int RowOf(double y) => ToPixel(_frame.Bottom + _frame.Height - y);

    // The bounds keep sums of far pixels from overflowing.
    private int ToPixel(double distance) => (int)Math.Clamp(Math.Floor(distance * _pixelsPerUnit), -1e6, 1e6);

    private void DrawGrid(Color color)
    {
        double step = _frame.GridStep;
        for (int line = 0; line <= Math.Max(_frame.Width, _frame.Height) / step; line++)
        {
            Fill(ColumnOf((Math.Ceiling(_frame.Left / step) + line) * step), 0, 1, Picture.Height, color);
            Fill(0, RowOf((Math.Ceiling(_frame.Bottom / step) + line) * step), Picture.Width, 1, color);
        }
    }

    private void Fill(int left, int top, int width, int height, Color color)
    {
        for (int y = Math.Max(0, top); y < Math.Min(top + height, Picture.Height); y++)
        {
            Span<byte> row = Picture.Row(y);
            for (int x = Math.Max(0, left); x < Math.Min(left + width, Picture.Width); x++)
            {
                (row[3 * x], row[(3 * x) + 1], row[(3 * x) + 2]) = ((byte)color.Red, (byte)color.Green, (byte)color.Blue);
            }
        }
    }
}
