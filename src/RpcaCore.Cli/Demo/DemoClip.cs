using System.Numerics;
using System.Runtime.InteropServices;
using RpcaCore.IO.Arrays;

namespace RpcaCore.Cli.Demo;

/// <summary>
/// The demo's clip, with its truth. Each background is a mix of the village under three lights, so together they have rank 3.
/// </summary>
internal sealed class DemoClip
{
    public const int Frames = 96, Rank = 3;

    private const int Days = 3;

    private readonly Canvas _village = Village.Draw();

    public static FrameSize Size => new(Village.Width, Village.Height, Channels: 3);

    /// <summary>Draws a frame's true background.</summary>
    public void DrawBackground(int frame, Span<float> values) => Light(_village, frame, values);

    /// <summary>Draws a frame as a camera would see it.</summary>
    public void DrawFrame(int frame, Span<float> values, Canvas scratch)
    {
        _village.Pixels.CopyTo(scratch.Pixels, 0);
        Traffic.Draw(scratch, (float)frame / Frames);
        Light(scratch, frame, values);
    }

    private static void Light(Canvas canvas, int frame, Span<float> values)
    {
        // The sun is at 1 at noon, 0 at dusk and dawn, and -1 at midnight.
        float sun = MathF.Cos(MathF.Tau * Days * frame / Frames), day = Math.Max(sun, 0), night = Math.Max(-sun, 0);
        var light = new Vector3(day, 1 - day - night, night);
        Span<Vector3> colors = MemoryMarshal.Cast<float, Vector3>(values);
        for (int i = 0; i < colors.Length; i++)
        {
            colors[i] = canvas.Pixels[i].Under(light);
        }
    }
}
