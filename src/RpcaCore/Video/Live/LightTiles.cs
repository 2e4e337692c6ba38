using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Video.Masks;
using RpcaCore.Video.Pixels;

namespace RpcaCore.Video.Live;

/// <summary>
/// Tells light from matter, on one sample for each tile of cells. Light multiplies the background by a smooth field, so the ratio of the
/// frame to the background bends little from tile to tile. It bends at an object's outline, and wherever the two differ in texture.
/// Reads the frame, the subspace's combination and the noise.
/// </summary>
internal sealed unsafe class LightTiles
{
    /// <summary>The side of a tile in cells.</summary>
    public const int Side = 4;

    // What counts as a bend, and as a change: in deviations of a cell's noise, and in floors.
    private const float BendDeviations = 3, BendFloors = 0.25f;
    private const float ChangeDeviations = 2, ChangeFloors = 0.5f;

    // Light falls differently on each surface, so the ratio may bend where the background does: by this share of that bend in an even
    // tile, and by this multiple of it before there is an outline.
    private const float EvenShare = 0.4f;
    private const float OutlineMultiple = 1.5f;

    // The votes that a patch needs, so that a few tiles do not pass by chance.
    private const int Quorum = 4;

    private readonly Scene _scene;
    private readonly Planes _noise;
    private readonly Blobs _blobs;
    private readonly Buffer<int> _votes;
    private readonly BitMask _even;
    private readonly BitMask _changed;
    private readonly BitMask _textured;
    private readonly BitMask _hardRim;
    private readonly BitMask _softRim;
    private readonly BitMask _outlines;

    public LightTiles(Scene scene, Arena arena)
    {
        _scene = scene;
        Grid = new Grid(scene.Grid.Width, scene.Grid.Height, Side, scene.Grid.Channels);
        (Known, Ratios, _noise) = (new(Grid, Grid.Channels, arena), new(Grid, Grid.Channels, arena), new(Grid, 1, arena));
        _blobs = new Blobs(arena, Grid.Width, Grid.Height);
        _votes = _blobs.Reserve<int>(arena);
        Lit = new BitMask(arena, Grid.Width, Grid.Height);
        (_even, _changed, _textured) = (Lit.Sibling(arena), Lit.Sibling(arena), Lit.Sibling(arena));
        (_hardRim, _softRim, _outlines) = (Lit.Sibling(arena), Lit.Sibling(arena), Lit.Sibling(arena));
        Unchanged = Lit.Sibling(arena);
    }

    public Grid Grid { get; }

    /// <summary>The background's levels above <see cref="Scene.Black"/>.</summary>
    public Planes Known { get; }

    /// <summary>The frame's over those.</summary>
    public Planes Ratios { get; }

    /// <summary>The tiles whose ratios are those of light.</summary>
    public BitMask Lit { get; }

    /// <summary>The tiles that show the background as it is, within their noise.</summary>
    public BitMask Unchanged { get; }

    /// <summary>The share of the background's texture that the frame still shows in its place, under whatever light.</summary>
    public float TextureKept { get; private set; }

    /// <summary>The row of cells from which a row of tiles is sampled.</summary>
    public int SampledRow(int row) => _scene.Grid.ClampRow((Side * row) + (Side / 2));

    /// <summary>Samples a row of tiles. The low-rank part must hold the subspace's combination in its <see cref="SampledRow"/>.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public void Sample(int row)
    {
        int source = SampledRow(row), whole = _scene.Grid.Width / Side;
        Vector<float> black = new(_scene.Black), white = new(_scene.White);
        for (nint channel = 0; channel < Grid.Channels; channel++)
        {
            float* seen = _scene.Seen.Row(source) + (channel * _scene.Frame.Step);
            float* cells = _scene.LowRank.Row(source) + (channel * _scene.Frame.Step);
            float* known = Known.Row(row) + (channel * Known.Step), ratios = Ratios.Row(row) + (channel * Known.Step);
            for (nint at = 0; at < Grid.Width; at += Vector<float>.Count)
            {
                Vector<float> level = Vector.MaxNative(Vector.MinNative(Means(cells + (Side * at)), white) - black, Vector<float>.One);
                level.Store(known + at);
                (Vector.MaxNative(Means(seen + (Side * at)) - black, Vector<float>.One) / level).Store(ratios + at);
            }

            Extend(known, whole);
            Extend(ratios, whole);
        }

        for (nint at = 0; at < Grid.Width; at += Vector<float>.Count)
        {
            Vector.Abs(Means(_scene.Noise.Row(source) + (Side * at))).Store(_noise.Row(row) + at);
        }
    }

    /// <summary>Follows <see cref="Sample"/> on all rows.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public void Judge(int row)
    {
        nint step = Known.Step, down = row > 0 && row + 1 < Grid.Height ? Known.RowStride : 0;
        Vector<float> black = new(_scene.Black), least = new(1 / Subspace.LargestGain), most = new(Subspace.LargestGain);
        for (nint at = 0; at < Grid.Width; at += Vector<float>.Count)
        {
            float* known = Known.Row(row) + at, ratios = Ratios.Row(row) + at;
            Colors levels = Colors.Load(known, step), gains = Colors.Load(ratios, step), seen = levels * gains;
            Vector<float> floor = Scorer.Floor(_scene, seen.Brightness + black), noise = Vector.Load(_noise.Row(row) + at);
            Vector<float> limit = (noise * (BendDeviations * BendDeviations)) + (floor * floor * (BendFloors * BendFloors));
            Vector<float> change = (noise * (ChangeDeviations * ChangeDeviations)) + (floor * floor * (ChangeFloors * ChangeFloors));
            Bend across = new(known, ratios, step, 1), upright = new(known, ratios, step, down);
            Vector<float> texture = Vector.MaxNative(across.Texture, upright.Texture);
            Vector<float> isPlausible = Vector.GreaterThan<float>(gains.Green, least) & Vector.LessThan<float>(gains.Green, most);
            Lanes.StoreBits(isPlausible & ~(across.Exceeds(limit, EvenShare) | upright.Exceeds(limit, EvenShare)), _even.Row(row), at);
            Lanes.StoreBits(across.Exceeds(limit, OutlineMultiple) | upright.Exceeds(limit, OutlineMultiple), _outlines.Row(row), at);
            Lanes.StoreBits(Vector.GreaterThan<float>(texture, limit * 4), _textured.Row(row), at);
            Lanes.StoreBits(Vector.GreaterThan<float>((seen - levels).Squares * (1f / 3), change), _changed.Row(row), at);
        }
    }

    /// <summary>
    /// Follows <see cref="Judge"/> on all rows. The inside of a plain coat before a plain wall is as even as light, so each even patch
    /// that has changed is put to a vote: the texture that it keeps and the rim along which it fades out, against its outline.
    /// </summary>
    public void FindLit()
    {
        _even.Trim();
        _outlines.Trim();
        _textured.Trim();
        int textured = _textured.Count();
        _textured.And(_even);
        TextureKept = (_textured.Count() + 1f) / (textured + 1);
        _outlines.DilateTo(_hardRim, corners: false);
        _even.CopyTo(Unchanged);
        Unchanged.AndNot(_changed);
        Unchanged.DilateTo(_softRim, corners: false);
        _even.And(_changed);
        DropOutvoted(_even);

        // An even tile vouches for the four by which it was judged.
        _softRim.CopyTo(Unchanged);
        Unchanged.AndNot(_changed);
        _even.DilateTo(Lit, corners: false);
        Lit.AndNot(Unchanged);
    }

    /// <summary>The means of a vector of tiles.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<float> Means(float* cells)
    {
        nint lanes = Vector<float>.Count;
        return SumPairs(
            SumPairs(Vector.Load(cells), Vector.Load(cells + lanes)),
            SumPairs(Vector.Load(cells + (2 * lanes)), Vector.Load(cells + (3 * lanes)))) * (1f / Side);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<float> SumPairs(Vector<float> first, Vector<float> second)
    {
        first += Vector.AsVectorSingle(Vector.AsVectorUInt64(first) >>> 32);
        second += Vector.AsVectorSingle(Vector.AsVectorUInt64(second) >>> 32);
        return Vector.AsVectorSingle(Vector.Narrow(Vector.AsVectorUInt64(first), Vector.AsVectorUInt64(second)));
    }

    /// <summary>A tile that the edge cuts repeats the one before. Beyond the edge the row goes on straight, with no bend.</summary>
    private void Extend(float* row, int wholeTiles)
    {
        int last = Grid.Width - 1;
        row[last] = row[Math.Max(wholeTiles - 1, 0)];
        (row[-1], row[last + 1]) = ((2 * row[0]) - row[Math.Min(1, last)], (2 * row[last]) - row[Math.Max(last - 1, 0)]);
    }

    private void DropOutvoted(BitMask patches)
    {
        _blobs.Label(patches, corners: false);
        Span<int> votes = _votes.First(_blobs.Count);
        votes.Clear();
        foreach (Blobs.Run run in _blobs.Runs)
        {
            votes[run.Blob] += _textured.Count(run.Row, run.Start, run.End) + _softRim.Count(run.Row, run.Start, run.End)
                - _hardRim.Count(run.Row, run.Start, run.End);
        }

        foreach (Blobs.Run run in _blobs.Runs)
        {
            if (votes[run.Blob] < Quorum)
            {
                patches.ClearRun(run.Row, run.Start, run.End);
            }
        }
    }

    /// <summary>
    /// Two second differences along one axis, as mean squares over the channels: of the ratio, and of the relit background. Both are in
    /// levels at the darkest of the three tiles, whose ratio has the most noise.
    /// </summary>
    private readonly struct Bend
    {
        public readonly Vector<float> Ratio;
        public readonly Vector<float> Texture;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Bend(float* known, float* ratios, nint step, nint next)
        {
            for (int channel = 0; channel < 3; channel++, known += step, ratios += step)
            {
                Vector<float> before = Vector.Load(known - next), level = Vector.Load(known), after = Vector.Load(known + next);
                Vector<float> darkest = Vector.MinNative(level, Vector.MinNative(before, after)), gain = Vector.Load(ratios);
                Vector<float> brightest = Vector.MaxNative(level, Vector.MaxNative(before, after));
                Vector<float> ratio = (Vector.Load(ratios - next) + Vector.Load(ratios + next) - gain - gain) * darkest;
                Vector<float> texture = (before + after - level - level) * gain * darkest / brightest;
                Ratio += ratio * ratio * (1f / 3);
                Texture += texture * texture * (1f / 3);
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Vector<float> Exceeds(Vector<float> limit, float ofTexture) =>
            Vector.GreaterThan<float>(Ratio, limit + (Texture * (ofTexture * ofTexture)));
    }
}
