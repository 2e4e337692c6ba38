using System.Numerics;
using System.Runtime.CompilerServices;

namespace RpcaCore.Video.Live;

/// <summary>Measures how far each cell of a frame is from the lit background.</summary>
internal static unsafe class Scorer
{
    public const int ScratchRows = 4;

    /// <summary>The standard deviations of a cell's own noise that still count as background.</summary>
    public const float Deviations = 2.8f;

    /// <summary>The change of brightness, in levels, that is too small to matter however quiet the cell is.</summary>
    public const float BrightnessFloor = 10;

    // Light changes a bright surface by more levels than a dark one, and the least shake changes a sharp edge.
    private const float FloorPerLevel = 0.05f;
    private const float FloorPerSlope = 0.15f;
    private const float HueFloor = 9;

    // A darkening by up to this share of the level may be soft shade, and is partly forgiven.
    private const float ShadeDepth = 0.4f;
    private const float ShadeDiscount = 0.3f;

    // Below 1, which keeps the covariance invertible in single precision.
    private const float TrustInCrossTerms = 0.9f;

    /// <summary>Writes the residuals, in units of each cell's own threshold, to the first of <see cref="ScratchRows"/> rows.</summary>
    public static void ScoreRow(Scene scene, int row, float* scratch, nint scratchStride)
    {
        // As one loop, the chain from load to square root is longer than the processor can look ahead.
        Subtract(scene, row, scratch, scratchStride);
        Weigh(scene, row, scratch, scratchStride);
    }

    /// <summary>The root mean square over the channels, in levels, for a threshold that is the same in every cell.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static void DistanceRow(Scene scene, int row, float* distances)
    {
        var light = new RowLight(scene, row);
        float* seen = scene.Seen.Row(row), background = scene.Background.Row(row);
        for (nint at = 0, step = scene.Background.Step, width = scene.Grid.Width; at < width; at += Vector<float>.Count)
        {
            Colors change = Colors.Load(seen + at, step) - light.Clip(light.Apply(Colors.Load(background + at, step), at));
            Vector<float> squares = (change.Red * change.Red) + (change.Green * change.Green) + (change.Blue * change.Blue);
            Vector.SquareRoot(squares * (1f / 3)).Store(distances + at);
        }
    }

    /// <summary>Leaves the residual's y, u and v and the background's level in four rows.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Subtract(Scene scene, int row, float* rows, nint stride)
    {
        var light = new RowLight(scene, row);
        float* seen = scene.Seen.Row(row), background = scene.Background.Row(row), noise = scene.Noise.Row(row);
        for (nint at = 0, step = scene.Background.Step, width = scene.Grid.Width; at < width; at += Vector<float>.Count)
        {
            Planes.Prefetch(noise, at, Covariance.Planes);
            var colors = Colors.Load(seen + at, step);
            var residual = new Residual(colors, light.Expect(Colors.Load(background + at, step), colors, at));
            new Colors(residual.Y, residual.U, residual.V).Store(rows + at, stride);
            residual.Level.Store(rows + (3 * stride) + at);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Weigh(Scene scene, int row, float* rows, nint stride)
    {
        float* noise = scene.Noise.Row(row), nextSeen = scene.Seen.Row(row + 1), nextBackground = scene.Background.Row(row + 2);
        float* here = scene.Background.Green(row);
        float* above = scene.Background.Green(scene.Grid.ClampRow(row - 1)), below = scene.Background.Green(scene.Grid.ClampRow(row + 1));
        Vector<float> brightnessFloor = new(BrightnessFloor * scene.Exposure), perSlope = new(FloorPerSlope * scene.Lighting.Gain);
        Vector<float> hueFloor = new(HueFloor * HueFloor * scene.Exposure * scene.Exposure);
        Vector<float> spread = new(Deviations * Deviations), cross = spread * TrustInCrossTerms;
        for (nint at = 0, step = scene.Noise.Step, width = scene.Grid.Width; at < width; at += Vector<float>.Count)
        {
            Planes.Prefetch(nextSeen, at, 3);
            Planes.Prefetch(nextBackground, at, 3);
            Vector<float> y = Vector.Load(rows + at), level = Vector.Load(rows + (3 * stride) + at);
            Vector<float> across = Vector.Load(here + at + 1) - Vector.Load(here + at - 1);
            Vector<float> edge = (Vector.Abs(across) + Vector.Abs(Vector.Load(below + at) - Vector.Load(above + at))) * perSlope;
            Vector<float> floor = Vector.MultiplyAddEstimate(level, new(FloorPerLevel), brightnessFloor);
            y -= Vector.ClampNative(y, level * -ShadeDepth, Vector<float>.Zero) * ShadeDiscount;

            var limit = new Covariance(noise + at, step);
            limit.YY = Vector.MultiplyAddEstimate(limit.YY, spread, Vector.MultiplyAddEstimate(floor, floor, edge * edge));
            limit.UU = Vector.MultiplyAddEstimate(limit.UU, spread, hueFloor);
            limit.VV = Vector.MultiplyAddEstimate(limit.VV, spread, hueFloor);
            limit.YU *= cross;
            limit.YV *= cross;
            limit.UV *= cross;
            limit.Distance(y, Vector.Load(rows + stride + at), Vector.Load(rows + (2 * stride) + at)).Store(rows + at);
        }
    }
}
