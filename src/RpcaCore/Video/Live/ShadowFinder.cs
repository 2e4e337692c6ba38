using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Video.Masks;

namespace RpcaCore.Video.Live;

/// <summary>
/// Takes cast shadows out of a mask. A shadow is darker than the background by an even factor, keeps its hue, lies at the outside of its
/// blob, and shows the background's texture. The last sets it apart from a grey coat: without texture to go by, nothing is taken out.
/// </summary>
internal sealed unsafe class ShadowFinder(Scene scene, Patches patches, BitMask scratch, Arena arena)
{
    private const float DarkestRatio = 0.28f;
    private const float LightestRatio = 0.95f;
    private const float HueTolerance = 9;

    // Shade is lit by the sky, so a turn toward blue counts for less.
    private const float SkyWeight = 0.4f;

    // How far the frame's slope may be from the darkened background's: in levels, for each level, and as a squared share of that slope.
    private const float SlopeFloor = 4;
    private const float SlopePerLevel = 0.04f;
    private const float SlopeShare = 0.25f;

    // The regression of the frame's slopes on the darkened background's is near 1 in a shadow, and near 0 on an object.
    private const float LeastRegression = 0.55f;

    // Widths in cells: of a blob's outer zone, of the penumbra, and of the zone in which leftovers of a thickness are swept up.
    private const int OuterZone = 4;
    private const int Penumbra = 3;
    private const int SweptZone = 6;
    private const int SweptRadius = 3;
    private const float Openness = 1;

    private readonly Buffer<Texture> _textures = arena.Buffer<Texture>(patches.Capacity);
    private readonly ShadeMemory _memory = new();
    private readonly BitMask _dark = scratch.Sibling(arena);
    private readonly BitMask _even = scratch.Sibling(arena);
    private readonly BitMask _outer = scratch.Sibling(arena);
    private readonly BitMask _shadows = scratch.Sibling(arena);

    /// <summary>Marks the foreground cells of one row that are dark as a shadow is, and those of them that are evenly so.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public void MarkRow(int row, BitMask foreground)
    {
        var light = new RowLight(scene, row);
        var slopes = new SlopeSteps(scene, row);
        float* seen = scene.Seen.Row(row), background = scene.Background.Row(row);
        ulong* marked = foreground.Row(row), darkBits = _dark.Row(row), evenBits = _even.Row(row);
        new Span<ulong>(darkBits, _dark.Stride).Clear();
        new Span<ulong>(evenBits, _even.Stride).Clear();
        nint step = scene.Frame.Step, width = scene.Grid.Width;
        for (nint at = foreground.Next(row, 0, set: true) & -Vector<float>.Count; at < width; at += Vector<float>.Count)
        {
            if (!Lanes.AnyBits(marked, at))
            {
                continue;
            }

            var residual = new Residual(Colors.Load(seen + at, step), light.Clip(light.Apply(Colors.Load(background + at, step), at)));
            Vector<float> hue = (residual.U * residual.U * SkyWeight) + (residual.V * residual.V);
            Vector<float> dark = Vector.LessThan<float>(residual.Ratio, new(LightestRatio))
                & Vector.GreaterThan<float>(residual.Ratio, new(DarkestRatio))
                    & Vector.LessThan<float>(hue, new(HueTolerance * HueTolerance));

            Vector<float> factor = residual.Ratio * light.Gain(at),
                tolerance = (residual.Level * SlopePerLevel) + new Vector<float>(SlopeFloor);
            Vector<float> across = SlopeSteps.Across(background + step + at) * factor, down = slopes.Down(background + step + at) * factor;
            Vector<float> acrossError = SlopeSteps.Across(seen + step + at) - across, downError = slopes.Down(seen + step + at) - down;
            Vector<float> limit = (tolerance * tolerance) + (((across * across) + (down * down)) * SlopeShare);
            Lanes.StoreBits(dark, darkBits, at);
            Lanes.StoreBits(dark & Vector.LessThan<float>((acrossError * acrossError) + (downError * downError), limit), evenBits, at);
        }
    }

    /// <summary>Follows <see cref="MarkRow"/> on all rows.</summary>
    public void RemoveFrom(BitMask foreground, bool frozen)
    {
        _even.CopyTo(patches.Cells);
        patches.Cells.And(foreground);
        Span<Texture> textures = _textures.First(patches.Label());
        textures.Clear();
        foreground.InvertTo(_outer);
        _outer.Dilate(OuterZone, scratch);
        foreach (Blobs.Run run in patches.Runs)
        {
            Measure(run, ref textures[run.Blob]);
        }

        bool found = false;
        foreach (ref Texture texture in textures)
        {
            found |= texture.IsShadow =
                texture.IsOuter && _memory.Regression(texture.Depth, texture.Products, texture.Squares) > LeastRegression;
        }

        foreach (Texture texture in frozen ? default : textures)
        {
            if (texture.IsOuter)
            {
                _memory.Learn(texture.Depth, texture.Products, texture.Squares);
            }
        }

        _shadows.Clear();
        foreach (Blobs.Run run in patches.Runs)
        {
            if (textures[run.Blob].IsShadow)
            {
                _shadows.SetRun(run.Row, run.Start, run.End);
            }
        }

        if (found)
        {
            AddPenumbra();
            foreground.AndNot(_shadows);
            SweepLeftovers(foreground);
        }
    }

    public void Reset() => _memory.Reset();

    public void Transfer(ref StateTransfer state) => _memory.Transfer(ref state);

    private void Measure(Blobs.Run run, ref Texture texture)
    {
        var slopes = new SlopeSteps(scene, run.Row);
        float* seen = scene.Seen.Green(run.Row), background = scene.Background.Green(run.Row);
        Vector<float> products = default, squares = default, ratios = default, dark = new(Residual.Dark);
        for (int at = run.Start; at < run.End; at += Vector<float>.Count)
        {
            Vector<float> ratio = (Vector.Abs(Vector.Load(seen + at)) + dark) / (Vector.Abs(Vector.Load(background + at)) + dark);
            Vector<float> across = SlopeSteps.Across(background + at) * ratio, down = slopes.Down(background + at) * ratio;
            var inside = Vector.AsVectorSingle(Vector.LessThan(Vector<int>.Indices, new Vector<int>(run.End - at)));
            products += ((SlopeSteps.Across(seen + at) * across) + (slopes.Down(seen + at) * down)) & inside;
            ratios += ratio & inside;
            squares += ((across * across) + (down * down)) & inside;
        }

        texture.Products += Vector.Sum(products);
        texture.Squares += Vector.Sum(squares);
        texture.Ratios += Vector.Sum(ratios) / scene.Lighting.Gain;
        texture.Area += run.Length;
        texture.OuterArea += _outer.Count(run.Row, run.Start, run.End);
    }

    private void AddPenumbra()
    {
        _dark.Or(_outer);
        for (int step = 0; step < Penumbra; step++)
        {
            _shadows.DilateTo(scratch, corners: step % 2 == 0);
            scratch.And(_dark);
            scratch.CopyTo(_shadows);
        }
    }

    /// <summary>Near a shadow, what is thin is the rest of its rim.</summary>
    private void SweepLeftovers(BitMask foreground)
    {
        BitMask thick = patches.Cells;
        foreground.CopyTo(thick);
        thick.Erode(SweptRadius, scratch);
        thick.Dilate(SweptRadius, scratch);
        _shadows.Dilate(SweptZone, scratch);
        _shadows.AndNot(thick);
        foreground.AndNot(_shadows);
    }

    /// <summary>
    /// Differences over <see cref="Planes.Edge"/> cells to each side, which still see the soft texture left in deep shade.
    /// </summary>
    private readonly struct SlopeSteps(Scene scene, int row)
    {
        private readonly nint _up = (scene.Grid.ClampRow(row - Planes.Edge) - row) * scene.Frame.RowStride;
        private readonly nint _down = (scene.Grid.ClampRow(row + Planes.Edge) - row) * scene.Frame.RowStride;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static Vector<float> Across(float* cells) => Vector.Load(cells + Planes.Edge) - Vector.Load(cells - Planes.Edge);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Vector<float> Down(float* cells) => Vector.Load(cells + _down) - Vector.Load(cells + _up);
    }

    /// <summary>Sums over one patch.</summary>
    private struct Texture
    {
        public float Products;
        public float Squares;
        public float Ratios;
        public int Area;
        public int OuterArea;
        public bool IsShadow;

        public readonly float Depth => Ratios / Area;

        /// <summary>
        /// Whether a stretch of the patch about as long as it is wide lies at the outside of its blob, as a windscreen does not.
        /// </summary>
        public readonly bool IsOuter => (long)OuterArea * OuterArea >= Area * Openness * Openness;
    }
}
