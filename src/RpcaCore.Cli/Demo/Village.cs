namespace RpcaCore.Cli.Demo;

/// <summary>What stays still in the demo: sky, hills, a row of houses and a street.</summary>
internal static class Village
{
    public const int Width = 320, Height = 180;

    private const int Ground = 134;

    private static readonly Paint Cloud = new(0xFFFFFF, 0xFFC9A8, 0x5570A8);
    private static readonly Paint DarkWindow = Paint.Matte(0x5D7F9C);
    private static readonly Paint LitWindow = new(0x5D7F9C, 0xFFD98A, 0xEBCB82);

    public static Canvas Draw()
    {
        var canvas = new Canvas(Width, Height);
        DrawSky(canvas);
        canvas.Land(x => 92 + (11 * MathF.Sin((x / 41) + 2.2f)) + (4 * MathF.Sin(x / 17)), new(0x8FB4CF, 0x9A6C94, 0x24487C));
        canvas.Land(x => 110 + (8 * MathF.Sin((x / 53) + 5)), Paint.Matte(0x8CC084));
        canvas.Land(x => 124 + (3 * MathF.Sin(x / 29)), Paint.Matte(0x6FAE6A));
        DrawHouse(canvas, left: 14, windows: 3, floors: 2, wall: 0xF6E3C5, roof: 0xC8553D);
        DrawHouse(canvas, left: 57, windows: 2, floors: 3, wall: 0xE9A48C, roof: 0x5B5F77);
        DrawHouse(canvas, left: 122, windows: 3, floors: 2, wall: 0xCFE3E8, roof: 0x3F6C8F);
        DrawHouse(canvas, left: 165, windows: 2, floors: 2, wall: 0xF7D488, roof: 0xA4473A);
        DrawHouse(canvas, left: 266, windows: 3, floors: 3, wall: 0xF3EDE2, roof: 0xB8603E);
        DrawTree(canvas, 103, size: 11);
        DrawTree(canvas, 211, size: 9);
        DrawTree(canvas, 250, size: 7);
        DrawStreet(canvas);
        return canvas;
    }

    private static void DrawSky(Canvas canvas)
    {
        Paint zenith = new(0x4A9BE0, 0x4B4A8F, 0x142A66), horizon = new(0xD3ECFA, 0xFFB070, 0x3474A8);
        for (int y = 0; y < Ground; y++)
        {
            canvas.Box(-1, y, Width + 2, 1, Paint.Blend(zenith, horizon, Math.Min(1, y / 100f)));
        }

        canvas.Glow(228, 82, 70, (sky, glow) => sky.LitAtDusk(0xFFE296, glow));
        canvas.Glow(228, 82, 13, (sky, glow) => sky.LitAtDusk(0xFFF6CD, 60 * glow));
        canvas.Glow(284, 24, 9, (sky, glow) => sky.LitAtNight(0xD6E0E8, 30 * glow));
        var random = new Random(4);
        for (int star = 0; star < 45; star++)
        {
            canvas.Glow(random.Next(Width) + 0.5f, random.Next(72) + 0.5f, 1.5f, (sky, glow) => sky.LitAtNight(0xAAB9D7, glow));
        }

        foreach ((float x, float y) in new[] { (42f, 30f), (182f, 20f) })
        {
            canvas.Box(x - 22, y, 46, 9, Cloud, rounding: 4.5f);
            canvas.Disc(x - 7, y + 1, 7, Cloud);
            canvas.Disc(x + 6, y - 1, 9, Cloud);
        }
    }

    private static void DrawHouse(Canvas canvas, int left, int windows, int floors, int wall, int roof)
    {
        int width = 6 + (11 * windows), top = Ground - 6 - (13 * floors);
        canvas.Box(left + width - 11, top - 14, 4, 12, Paint.Matte(0x8A5A44));
        canvas.Box(left, top, width, Ground - top, Paint.Matte(wall));
        canvas.Triangle(left + (width / 2f), top - 15, width + 8, 16, Paint.Matte(roof));
        for (int floor = 0; floor < floors; floor++)
        {
            for (int window = 0; window < windows; window++)
            {
                bool isDoor = floor == floors - 1 && window == 1, isLit = (left + floor + (2 * window)) % 4 != 0;
                Paint paint = isDoor ? Paint.Matte(roof) : isLit ? LitWindow : DarkWindow;
                canvas.Box(left + 5 + (11 * window), top + 6 + (13 * floor), 7, isDoor ? 13 : 8, paint, rounding: 1);
            }
        }
    }

    private static void DrawTree(Canvas canvas, float x, float size)
    {
        canvas.Box(x - 1.5f, Ground - (1.5f * size), 3, 1.5f * size, Paint.Matte(0x6B4A35));
        canvas.Ellipse(x, Ground - (2 * size), size, 1.25f * size, Paint.Matte(0x2F7D4F));
        canvas.Ellipse(x - (0.2f * size), Ground - (2.25f * size), 0.68f * size, 0.85f * size, Paint.Matte(0x449A5F));
    }

    private static void DrawStreet(Canvas canvas)
    {
        canvas.Box(-1, Ground, Width + 2, 6, Paint.Matte(0xD9D3C7));
        canvas.Box(-1, Ground + 6, Width + 2, 34, Paint.Matte(0x69707D));
        canvas.Box(-1, Ground + 40, Width + 2, 7, Paint.Matte(0x6FAE6A));
        for (int x = 4; x < Width; x += 28)
        {
            canvas.Box(x, Ground + 22, 14, 2, Paint.Matte(0xF2F0E6));
        }

        foreach (float x in new[] { 6.5f, 116.5f, 232.5f })
        {
            canvas.Glow(x, Ground - 12, 42, (paint, glow) => paint.LitAtNight(0xFFD68C, 0.45f * glow));
            canvas.Box(x - 0.75f, Ground - 24, 1.5f, 27, Paint.Matte(0x39404D));
            canvas.Disc(x, Ground - 25, 2.6f, new(0xEEF2F4, 0xFFE9B0, 0xFFF3C4));
        }
    }
}
