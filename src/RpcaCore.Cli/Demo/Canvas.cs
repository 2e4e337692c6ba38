using System.Numerics;

namespace RpcaCore.Cli.Demo;

/// <summary>A thing's colour, from 0 to 255, under each of the scene's three lights. Any moment's light is a mix of them.</summary>
internal readonly record struct Paint(Vector3 Day, Vector3 Dusk, Vector3 Night)
{
    public Paint(int day, int dusk, int night)
        : this(Rgb(day), Rgb(dusk), Rgb(night))
    {
    }

    /// <summary>A surface that only reflects, by its colour in daylight.</summary>
    public static Paint Matte(int color) =>
        new(Rgb(color), Rgb(color) * new Vector3(0.86f, 0.64f, 0.62f), Rgb(color) * new Vector3(0.34f, 0.48f, 0.72f));

    public static Paint Blend(Paint from, Paint to, float share) =>
        new(Vector3.Lerp(from.Day, to.Day, share), Vector3.Lerp(from.Dusk, to.Dusk, share), Vector3.Lerp(from.Night, to.Night, share));

    public Paint LitAtDusk(int color, float share) => this with { Dusk = Vector3.Lerp(Dusk, Rgb(color), Math.Min(share, 1)) };

    public Paint LitAtNight(int color, float share) => this with { Night = Vector3.Lerp(Night, Rgb(color), Math.Min(share, 1)) };

    /// <param name="light">The shares of day, dusk and night.</param>
    public Vector3 Under(Vector3 light) => (light.X * Day) + (light.Y * Dusk) + (light.Z * Night);

    private static Vector3 Rgb(int color) => new((byte)(color >> 16), (byte)(color >> 8), (byte)color);
}

/// <summary>Draws simple shapes with smooth edges, in pixels from the top left.</summary>
internal sealed class Canvas(int width, int height)
{
    public Paint[] Pixels { get; } = new Paint[width * height];

    public void Box(float left, float top, float across, float down, Paint paint, float rounding = 0)
    {
        Vector2 half = new Vector2(across, down) / 2, centre = new Vector2(left, top) + half;
        Fill(centre, half, paint, point =>
        {
            Vector2 outside = Vector2.Abs(point) - half + new Vector2(rounding);
            return Vector2.Max(outside, Vector2.Zero).Length() + Math.Min(Math.Max(outside.X, outside.Y), 0) - rounding;
        });
    }

    public void Ellipse(float x, float y, float radiusAcross, float radiusDown, Paint paint)
    {
        var radii = new Vector2(radiusAcross, radiusDown);
        Fill(new(x, y), radii, paint, point => ((point / radii).Length() - 1) * Math.Min(radiusAcross, radiusDown));
    }

    public void Disc(float x, float y, float radius, Paint paint) => Ellipse(x, y, radius, radius, paint);

    /// <summary>A triangle with its tip at (x, y) and its base <paramref name="down"/> below; above, if that is negative.</summary>
    public void Triangle(float x, float y, float across, float down, Paint paint)
    {
        var half = new Vector2(across / 2, Math.Abs(down) / 2);
        Vector2 side = Vector2.Normalize(new(2 * half.Y, -half.X));
        Fill(new(x, y + (down / 2)), half, paint, point =>
        {
            float fromTip = half.Y + (Math.Sign(down) * point.Y);
            return Math.Max(fromTip - (2 * half.Y), Vector2.Dot(new(Math.Abs(point.X), fromTip), side));
        });
    }

    /// <summary>Everything below a skyline.</summary>
    public void Land(Func<float, float> skyline, Paint paint)
    {
        var half = new Vector2(width, height) / 2;
        Fill(half, half, paint, point => skyline(point.X + half.X) - (point.Y + half.Y));
    }

    /// <summary>Changes each pixel within a distance of a point. The function is given a weight that fades from 1 to 0 outwards.</summary>
    public void Glow(float x, float y, float radius, Func<Paint, float, Paint> change)
    {
        foreach ((int index, Vector2 point) in Around(new(x, y), new(radius)))
        {
            float nearness = Math.Max(0, 1 - (point.Length() / radius));
            Pixels[index] = change(Pixels[index], nearness * nearness);
        }
    }

    /// <summary>Paints where the distance to a shape's edge, from a point relative to its centre, is negative.</summary>
    private void Fill(Vector2 centre, Vector2 half, Paint paint, Func<Vector2, float> distance)
    {
        foreach ((int index, Vector2 point) in Around(centre, half))
        {
            if (Math.Min(0.5f - distance(point), 1) is > 0 and var cover)
            {
                Pixels[index] = Paint.Blend(Pixels[index], paint, cover);
            }
        }
    }

    private IEnumerable<(int Index, Vector2 Point)> Around(Vector2 centre, Vector2 half)
    {
        for (int y = Math.Max(0, (int)(centre.Y - half.Y) - 1); y < Math.Min(height, centre.Y + half.Y + 1); y++)
        {
            for (int x = Math.Max(0, (int)(centre.X - half.X) - 1); x < Math.Min(width, centre.X + half.X + 1); x++)
            {
                yield return ((y * width) + x, new Vector2(x + 0.5f, y + 0.5f) - centre);
            }
        }
    }
}
