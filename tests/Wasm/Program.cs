// Prints what the detector finds in a drawn clip with a lamp and shake, for long enough that WebAssembly's runtime compiles the loops.
using RpcaCore.Tracking;
using RpcaCore.Video;

const int Width = 160, Height = 120;
(DetectorMethod Method, int CellSize, PixelFormat Format, int Bytes)[] setups =
[
    (DetectorMethod.Auto, 1, PixelFormat.Rgb24, 3),
    (DetectorMethod.Auto, 2, PixelFormat.Gray8, 1),
    (DetectorMethod.Auto, 1, PixelFormat.Gray16, 2),
    (DetectorMethod.Auto, 3, PixelFormat.Nv12, 1),
    (DetectorMethod.IncPcp, 1, PixelFormat.Rgb24, 3),
    (DetectorMethod.Block, 2, PixelFormat.Gray8, 1),
];
foreach ((DetectorMethod method, int cellSize, PixelFormat format, int bytes) in setups)
{
    using var detector = new ForegroundDetector(Width, Height, format, new() { Method = method, CellSize = cellSize });
    var tracking = new TrackingDetector(detector);
    var random = new Random(1);
    byte[] frame = new byte[format == PixelFormat.Nv12 ? Width * Height * 3 / 2 : Width * Height * bytes];
    Array.Fill(frame, (byte)128);
    long pixels = 0, tracks = 0;
    for (int index = 0; index < 120; index++)
    {
        for (int sample = 0; sample < Width * Height * bytes; sample++)
        {
            (int y, int x) = Math.DivRem(sample / bytes, Width);
            frame[sample] = (byte)(Level(index, x + (index > 90 ? index % 3 : 0), y) + random.Next(4));
        }

        pixels += tracking.Apply(new(frame), index).ForegroundPixels;
        tracks += tracking.Tracks.Length;
    }

    Console.WriteLine($"{method}/{cellSize}/{format} {pixels} {tracks}");
}

static double Level(int index, int x, int y)
{
    double lamp = index < 60 ? 0 : 0.6 * Math.Exp(-(((x - 50) * (x - 50)) + ((y - 80) * (y - 80))) / 1500.0);
    return (1 + lamp) * (index > 30 && y is >= 40 and < 68 && x - index is >= 0 and < 28 ? 150 : 30 + (((7 * x / 5) + (y * y / 9)) % 50));
}
