using System.Numerics;

namespace RpcaCore.Tests.Registration;

/// <summary>A scene that is defined between its pixels too, so that a moved picture of it owes nothing to interpolation.</summary>
internal sealed class ShakenScene
{
    private const int Waves = 24;

    private readonly (double X, double Y, double Phase)[] _waves;

    public ShakenScene(int width, int height, int seed = 1)
    {
        var random = new Random(seed);
        (Width, Height) = (width, height);
        _waves = [.. Enumerable.Range(0, Waves).Select(index =>
        {
            double length = 7 * Math.Pow(Math.Max(width, height) / 14.0, index / (Waves - 1.0)), angle = Math.Tau * random.NextDouble();
            return (Math.Tau / length * Math.Cos(angle), Math.Tau / length * Math.Sin(angle), Math.Tau * random.NextDouble());
        })];
    }

    public int Width { get; }

    public int Height { get; }

    /// <summary>Maps from the scene to each picture, whose shifts reach a share of the picture and average to zero.</summary>
    public Matrix3x2[] Poses(int count, PictureMotion motion, double reach, int seed = 2)
    {
        var random = new Random(seed);
        float[] Draw(double most)
        {
            double[] values = [.. Enumerable.Range(0, count).Select(_ => most * ((2 * random.NextDouble()) - 1))];
            return [.. values.Select(value => (float)(value - values.Average()))];
        }

        (float[] x, float[] y, float[] turns) = (Draw(reach * Width), Draw(reach * Height), Draw(motion == PictureMotion.Shift ? 0 : 0.08));
        float[][] strains = [.. Enumerable.Range(0, 3).Select(_ => Draw(motion == PictureMotion.Affine ? 0.04 : 0))];
        return [.. Enumerable.Range(0, count).Select(i => Matrix3x2.CreateRotation(turns[i])
            + new Matrix3x2(strains[0][i], strains[2][i], strains[2][i], strains[1][i], x[i], y[i]))];
    }

    /// <summary>From 20 to 220, at a place in pixels from the centre.</summary>
    public double At(Vector2 place)
    {
        double sum = 0;
        foreach ((double x, double y, double phase) in _waves)
        {
            sum += Math.Sin((x * place.X) + (y * place.Y) + phase);
        }

        return 120 + (100 * Math.Tanh(sum / 6));
    }

    public Vector2 PlaceOf(int pixel) => new((pixel % Width) - ((Width - 1) / 2f), (pixel / Width) - ((Height - 1) / 2f));

    /// <summary>A picture in each column.</summary>
    /// <param name="poses">Where the scene lies in each.</param>
    /// <param name="shade">Turns a picture's index, a place in the scene and the scene's value there into the picture's value.</param>
    public float[,] Film(Matrix3x2[] poses, Func<int, Vector2, double, double>? shade = null)
    {
        float[,] pictures = new float[Width * Height, poses.Length];
        for (int index = 0; index < poses.Length; index++)
        {
            Matrix3x2.Invert(poses[index], out Matrix3x2 back);
            for (int pixel = 0; pixel < Width * Height; pixel++)
            {
                var place = Vector2.Transform(PlaceOf(pixel), back);
                pictures[pixel, index] = (float)(shade?.Invoke(index, place, At(place)) ?? At(place));
            }
        }

        return pictures;
    }

    /// <summary>A lamp that goes round, a dark striped box that crosses the scene, and noise.</summary>
    public Func<int, Vector2, double, double> Busy()
    {
        var random = new Random(3);
        return (index, place, value) =>
        {
            Vector2 across = place / new Vector2(Width, Height), box = across - new Vector2((float)((index * 0.37 % 1) - 0.5), 0.1f);
            double light = 1 + (0.9 * ((across.X * Math.Cos(index)) + (across.Y * Math.Sin(index))));
            return (Math.Abs(box.X) < 0.12 && Math.Abs(box.Y) < 0.25 ? 30 + (30 * Math.Sin(box.X * 60)) : value * light)
                + (6 * (random.NextDouble() - 0.5));
        };
    }
}
