namespace RpcaCore.Cli.Demo;

/// <summary>What moves in the demo: a bus, two cars and a balloon.</summary>
internal static class Traffic
{
    private const float FarLane = 153, NearLane = 170;

    private static readonly Paint Glass = new(0xCFE9F7, 0xF5C9B0, 0x8A9BC4);
    private static readonly Paint Headlight = new(0xFFFBE6, 0xFFF3C4, 0xFFF8D6);

    /// <param name="canvas">The village, to draw over.</param>
    /// <param name="time">From 0 to 1 over the clip.</param>
    public static void Draw(Canvas canvas, float time)
    {
        DrawBalloon(canvas, Crossing(time + 0.17f), 44 + (17 * MathF.Sin(9 * time)));
        DrawBus(canvas, Village.Width - Crossing(time + 0.05f));
        DrawCar(canvas, Crossing((1.7f * time) + 0.08f), 0xE63946);
        DrawCar(canvas, Crossing((1.7f * time) + 0.68f), 0x2A9DF4);
    }

    /// <summary>The place of a thing that enters on the left at every whole <paramref name="phase"/>.</summary>
    private static float Crossing(float phase) => -30 + (phase % 1 * (Village.Width + 60));

    // Paintwork catches the street lamps, so it does not sink into the night as the walls do.
    private static Paint Glossy(int color) => Paint.Blend(Paint.Matte(color), new(color, color, color), 0.45f);

    private static void DrawBalloon(Canvas canvas, float x, float y)
    {
        canvas.Triangle(x, y + 19, 18, -13, Glossy(0xEF476F));
        canvas.Ellipse(x, y, 11, 12, Glossy(0xEF476F));
        canvas.Ellipse(x, y + 1, 7, 13, Glossy(0xFFD166));
        canvas.Ellipse(x, y + 1, 2.6f, 13, Glossy(0xEF476F));
        canvas.Box(x - 2.5f, y + 19, 5, 4, Glossy(0x9C6644), rounding: 1);
    }

    private static void DrawBus(Canvas canvas, float x)
    {
        canvas.Box(x - 21, FarLane - 20, 42, 18, Glossy(0xFFC233), rounding: 3);
        for (int window = 0; window < 5; window++)
        {
            canvas.Box(x - 19 + (7.8f * window), FarLane - 17, 6, 6, Glass, rounding: 1);
        }

        canvas.Disc(x - 19.5f, FarLane - 7, 1.5f, Headlight);
        DrawWheels(canvas, x, FarLane, spread: 12);
    }

    private static void DrawCar(Canvas canvas, float x, int color)
    {
        canvas.Box(x - 9, NearLane - 15, 16, 10, Glossy(color), rounding: 4);
        canvas.Box(x - 6.5f, NearLane - 13.5f, 11, 4.5f, Glass, rounding: 2);
        canvas.Box(x - 13, NearLane - 9.5f, 26, 7.5f, Glossy(color), rounding: 3);
        canvas.Disc(x + 11.5f, NearLane - 6.5f, 1.4f, Headlight);
        DrawWheels(canvas, x, NearLane, spread: 7);
    }

    private static void DrawWheels(Canvas canvas, float x, float road, float spread)
    {
        foreach (float axle in new[] { x - spread, x + spread })
        {
            canvas.Disc(axle, road - 2.5f, 3.2f, Paint.Matte(0x20242B));
            canvas.Disc(axle, road - 2.5f, 1.3f, Glossy(0xD5D9DE));
        }
    }
}
