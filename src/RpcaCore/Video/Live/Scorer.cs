using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;
using RpcaCore.Video.Pixels;

namespace RpcaCore.Video.Live;

/// <summary>
/// Measures how far each cell of a frame is from its low-rank part. Reads the frame and the noise; lights and clips the low-rank part.
/// </summary>
internal static unsafe class Scorer
{
    public const int ScratchRows = 7;

    /// <summary>The standard deviations of a cell's own noise that still count as background.</summary>
    public const float Deviations = 2.8f;

    /// <summary>The change of brightness, in levels, that is too small to matter however quiet the cell is.</summary>
    public const float BrightnessFloor = 8;

    /// <summary>The same for a change of hue.</summary>
    public const float HueFloor = 9;

    // Light changes a bright surface by more levels than a dark one, and the least shake changes a sharp edge.
    // Compression does the same to hues, whose errors are largest in bright colours and at edges.
    private const float FloorPerLevel = 0.09f;
    private const float FloorPerSlope = 0.13f;
    private const float HuePerLevel = 0.025f;

    // A darkening by up to this share of the level may be soft shade, and is partly forgiven.
    private const float ShadeDepth = 0.4f;
    private const float ShadeDiscount = 0.27f;

    // Waves and leaves spread, so a cell borrows half the variance of the noisiest of four cells this far away. The loan is limited to
    // a quarter of the squared floor, or a busy lane would blind its surroundings.
    private const int NoiseReach = 8;

    // Below 1, which keeps the covariance invertible in single precision.
    private const float TrustInCrossTerms = 0.9f;

    // A residual within this share of the floors is quiet, and gets a typical score for that without a look at the cell's noise.
    private const float QuietShare = 0.4f;
    private const float QuietScore = 0.15f;

    /// <summary>
    /// Writes the residuals to the first of <see cref="ScratchRows"/> rows: in units of each cell's own threshold or, for a threshold that
    /// is the same in every cell, as the root mean square over the channels.
    /// </summary>
    public static void ScoreRow(Scene scene, LightField field, int row, bool ownThresholds, float* scratch, nint scratchStride)
    {
        // As one loop, the chain from load to square root is longer than the processor can look ahead.
        var rows = new Rows(scratch, scratchStride);
        int loud = Relight(scene, field, row, rows);
        scene.LowRank.RepeatEdges(row);
        if (ownThresholds)
        {
            FindLimits(scene, field[row], row, rows, loud);
            Weigh(scene, row, rows, loud);
        }
        else
        {
            Measure(scene, row, scratch);
        }
    }

    /// <summary>The change of brightness that is too small to matter at a level, however quiet the cell is.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<float> Floor(Scene scene, Vector<float> level) =>
        Vector.MultiplyAddEstimate(Vector.Abs(level), new(FloorPerLevel), new(BrightnessFloor)) * scene.FloorScale;

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Measure(Scene scene, int row, float* distances)
    {
        float* seen = scene.Seen.Row(row), lowRank = scene.LowRank.Row(row);
        for (nint at = 0, step = scene.Frame.Step, width = scene.Grid.Width; at < width; at += Vector<float>.Count)
        {
            Vector.SquareRoot((Colors.Load(seen + at, step) - Colors.Load(lowRank + at, step)).Squares * (1f / 3)).Store(distances + at);
        }
    }

    /// <summary>Lights the low-rank part and clips it as the camera would. Lists the vectors with a loud cell, and counts them.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static int Relight(Scene scene, LightField field, int row, Rows rows)
    {
        float* seen = scene.Seen.Row(row), lowRank = scene.LowRank.Row(row), lead = scene.Subspace.Lead.Row(row);
        float* nextSeen = scene.Seen.Row(row + 1), nextLead = scene.Subspace.Lead.Row(row + 1), scores = rows.Scores;
        int* loud = rows.Loud;
        (LightField.Row light, bool isFlat) = (field[row], field.IsFlat);
        float quiet = QuietShare * scene.FloorScale;
        Vector<float> white = new(scene.White), clipped = white * 0.97f, lowest = new(-Scene.LargestLevel), black = new(scene.Black);
        for (nint at = 0, step = scene.Frame.Step, width = scene.Grid.Width; at < width; at += Vector<float>.Count)
        {
            Planes.Prefetch(nextSeen, at, 3);
            Planes.Prefetch(nextLead, at, 3);
            Colors colors = Colors.Load(seen + at, step), lit = Colors.Load(lowRank + at, step), known = Colors.Load(lead + at, step);
            if (!isFlat)
            {
                lit += (lit - black) * light.Excess(at);
            }

            // A background that was clipped may be any brighter than it seemed, so whatever is brighter than expected agrees with it.
            Colors expected = new Colors(
                Vector.ConditionalSelect(Vector.GreaterThan(known.Red, clipped), Vector.MaxNative(lit.Red, colors.Red), lit.Red),
                Vector.ConditionalSelect(Vector.GreaterThan(known.Green, clipped), Vector.MaxNative(lit.Green, colors.Green), lit.Green),
                Vector.ConditionalSelect(Vector.GreaterThan(known.Blue, clipped), Vector.MaxNative(lit.Blue, colors.Blue), lit.Blue))
                .Clamp(lowest, white);
            expected.Store(lowRank + at, step);
            Colors change = colors - expected;
            Vector<float> y = change.Brightness;
            Vector<float> floor = Vector.MultiplyAddEstimate(expected.Green, new(FloorPerLevel), new(BrightnessFloor));
            Vector<float> isLoud = Vector.GreaterThan<float>(Vector.Abs(y), floor * quiet)
                | Vector.GreaterThan<float>((change - y).Squares, new(HueFloor * HueFloor * quiet * quiet));
            Vector.AndNot(new Vector<float>(QuietScore), isLoud).Store(scores + at);
            *loud = (int)at;
            loud += Simd.Bits(isLoud) != 0 ? 1 : 0;
        }

        return (int)(loud - rows.Loud);
    }

    /// <summary>Finds the residuals of the loud vectors, with shade discounted, and the squared thresholds of brightness and hue.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void FindLimits(Scene scene, LightField.Row light, int row, Rows rows, int loud)
    {
        (Grid grid, Planes lead, float scale) = (scene.Grid, scene.Subspace.Lead, scene.FloorScale);
        float* seen = scene.Seen.Row(row), lowRank = scene.LowRank.Row(row);
        float* noise = scene.Noise.Row(row), noiseAbove = scene.Noise.Row(grid.ClampRow(row - NoiseReach));
        float* noiseBelow = scene.Noise.Row(grid.ClampRow(row + NoiseReach));
        float* here = lead.Green(row), above = lead.Green(grid.ClampRow(row - 1)), below = lead.Green(grid.ClampRow(row + 1));
        new Span<float>(noise - NoiseReach, NoiseReach).Clear();
        new Span<float>(noise + grid.Width, NoiseReach).Clear();
        Vector<float> perSlope = new(FloorPerSlope * scene.Subspace.Gain), black = new(scene.Black);
        for (nint index = 0, step = scene.Frame.Step; index < loud; index++)
        {
            nint at = rows.Loud[index];
            Colors expected = Colors.Load(lowRank + at, step);
            var residual = new Residual(Colors.Load(seen + at, step), expected);
            Vector<float> shade = Vector.ClampNative(residual.Y, residual.Level * -ShadeDepth, Vector<float>.Zero) * ShadeDiscount;
            new Colors(residual.Y - shade, residual.U, residual.V).Store(rows.Residuals + at, rows.Stride);

            Vector<float> across = Vector.Load(here + at + 1) - Vector.Load(here + at - 1);
            Vector<float> edge = (Vector.Abs(across) + Vector.Abs(Vector.Load(below + at) - Vector.Load(above + at))) * perSlope;
            Vector<float> level = Vector.Abs(expected.Brightness), floor = Floor(scene, level);
            Vector<float> hue = Vector.MultiplyAddEstimate(level, new(HuePerLevel), new(HueFloor)) * scale;
            Vector<float> doubt = light.Doubt(at) * (expected.Green - black) / (light.Excess(at).Green + Vector<float>.One);
            (edge, floor) = (edge * edge, floor * floor);
            Vector<float> around = Vector.MaxNative(
                Vector.MaxNative(Vector.Load(noiseAbove + at), Vector.Load(noiseBelow + at)),
                Vector.MaxNative(Vector.Load(noise + at - NoiseReach), Vector.Load(noise + at + NoiseReach)));
            Vector<float> variance = Vector.MaxNative(Vector.Load(noise + at), Vector.MinNative(around * 0.5f, floor * 0.25f));
            Vector.MultiplyAddEstimate(variance, new(Deviations * Deviations), floor + edge + (doubt * doubt)).Store(rows.Limits + at);
            Vector.MultiplyAddEstimate(hue, hue, edge).Store(rows.HueLimits + at);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Weigh(Scene scene, int row, Rows rows, int loud)
    {
        float* noise = scene.Noise.Row(row);
        Vector<float> spread = new(Deviations * Deviations), cross = spread * TrustInCrossTerms;
        for (nint index = 0, step = scene.Noise.Step; index < loud; index++)
        {
            nint at = rows.Loud[index];
            Vector<float> hues = Vector.Load(rows.HueLimits + at), scores = Vector.Load(rows.Scores + at);
            var limit = new Covariance(noise + at, step) { YY = Vector.Load(rows.Limits + at) };
            limit.UU = Vector.MultiplyAddEstimate(limit.UU, spread, hues);
            limit.VV = Vector.MultiplyAddEstimate(limit.VV, spread, hues);
            limit.YU *= cross;
            limit.YV *= cross;
            limit.UV *= cross;
            Colors residual = Colors.Load(rows.Residuals + at, rows.Stride);
            Vector<float> distance = limit.Distance(residual.Red, residual.Green, residual.Blue);
            Vector.ConditionalSelect(Vector.Equals(scores, new(QuietScore)), scores, distance).Store(rows.Scores + at);
        }
    }

    /// <summary>The scratch rows. The residuals take three: y, u and v.</summary>
    private readonly struct Rows(float* first, nint stride)
    {
        public nint Stride => stride;

        public float* Scores => first;

        public float* Residuals => first + stride;

        public float* Limits => first + (4 * stride);

        public float* HueLimits => first + (5 * stride);

        public int* Loud => (int*)(first + (6 * stride));
    }
}
