using RpcaCore;
using RpcaCore.IO.Pictures;
using RpcaCore.Video;

float[,] matrix = new float[300, 40];
for (int row = 0; row < 300; row++)
{
    for (int column = 0; column < 40; column++)
    {
        matrix[row, column] = (1 + (row % 7)) * (1 + (column % 3));
    }
}

matrix[17, 5] += 100;
Decomposition<float> parts = Rpca.Decompose(matrix);
Console.WriteLine($"rank {parts.Report.Rank}, outlier {parts.Sparse[17, 5]:F1}");

const int Width = 160, Height = 120, Side = 20;
using var scheduler = new Scheduler();
using var detector = new ForegroundDetector(Width, Height, PixelFormat.Gray8, scheduler: scheduler);
var mask = new Picture(Width, Height, PictureFormat.Gray8);
byte[] frame = new byte[Width * Height];
FrameResult last = default;
for (int index = 0; index < 80; index++)
{
    for (int pixel = 0; pixel < frame.Length; pixel++)
    {
        (int y, int x) = Math.DivRem(pixel, Width);
        bool inSquare = index >= 40 && y is >= 50 and < 50 + Side && x >= index && x < index + Side;
        frame[pixel] = (byte)(inSquare ? 230 : 60 + (x / 4) + (y / 8));
    }

    last = detector.Apply(frame, Width, mask.Pixels);
}

using var png = new MemoryStream();
PngWriter.Write(png, mask);
Console.WriteLine($"{detector.Objects.Length} object of {last.ForegroundPixels} pixels, {png.Length} bytes as PNG");

bool splits = parts.Report.Rank == 1 && Math.Abs(parts.Sparse[17, 5] - 100) < 0.1;
bool detects = detector.Objects.Length == 1 && Math.Abs(last.ForegroundPixels - (Side * Side)) < Side * Side / 2;
return splits && detects && png.Length > 0 ? 0 : 1;
