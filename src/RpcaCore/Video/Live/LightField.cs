using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Video.Masks;
using RpcaCore.Video.Pixels;

namespace RpcaCore.Video.Live;

/// <summary>
/// The smooth field of gains by which lamps, beams and clouds multiply the subspace's combination. It is fitted anew to each frame's lit
/// tiles, and carried across the others by a pyramid of means.
/// </summary>
internal sealed unsafe class LightField
{
    // The cells from one node of the field to the next.
    private const int Spacing = 2 * LightTiles.Side;

    // The levels in view that weigh as much as the coarser field.
    private const float CoarseWeight = 8;

    // How wrong a gain may be: as a share of its change from node to node, and of its distance from 1.
    private const float DoubtPerSlope = 0.3f;
    private const float DoubtPerExcess = 0.15f;

    private readonly Scene _scene;
    private readonly LightTiles _tiles;

    // Each node holds three gains less 1 and a weight. Each level has half the nodes of the one before along both sides.
    private readonly Nodes[] _pyramid;

    // The rows of nodes at the full width: three gains less 1, and the doubt.
    private readonly Planes _rows;

    public LightField(Scene scene, LightTiles tiles, Arena arena)
    {
        (_scene, _tiles) = (scene, tiles);
        List<Nodes> levels = [];
        for ((int width, int height) = (tiles.Grid.Width, tiles.Grid.Height); levels.Count == 0 || width * height > 1;)
        {
            (width, height) = (Grid.CellsIn(width, 2), Grid.CellsIn(height, 2));
            levels.Add(new((Vector4*)arena.Buffer<float>(4 * width * height).Pointer, width, height));
        }

        _pyramid = [.. levels];
        _rows = new Planes(new Grid(scene.Grid.Width, Finest.Height, 1, 1), 4, arena);
    }

    /// <summary>Whether every gain is 1, as in most frames.</summary>
    public bool IsFlat { get; private set; } = true;

    private Nodes Finest => _pyramid[0];

    /// <summary>The field along one row of cells.</summary>
    public Row this[int row]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            float place = float.ClampNative((row - (Spacing / 2f)) / Spacing, 0, Finest.Height - 1);
            int upper = float.ConvertToIntegerNative<int>(place);
            return new(_rows.Row(upper), _rows.Row(Math.Min(upper + 1, Finest.Height - 1)), _rows.Step, place - upper);
        }
    }

    public void Fit()
    {
        bool wasFlat = IsFlat;
        IsFlat = _tiles.Lit.Count() == 0;
        if (IsFlat && wasFlat)
        {
            return;
        }

        Gather();
        for (int level = 1; level < _pyramid.Length; level++)
        {
            _pyramid[level].Sum(_pyramid[level - 1]);
        }

        Vector4* top = _pyramid[^1].Row(0);
        *top /= top->W + CoarseWeight;
        for (int level = _pyramid.Length - 2; level >= 0; level--)
        {
            _pyramid[level].Blend(_pyramid[level + 1], CoarseWeight * _scene.FloorScale);
        }

        for (int row = 0; row < Finest.Height; row++)
        {
            Widen(row);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Ramp(float* cells, float first, float second)
    {
        Vector4 rise = new(second - first), start = new Vector4(first) + (rise * (new Vector4(0.5f, 1.5f, 2.5f, 3.5f) / Spacing));
        ((Vector4*)cells)[0] = start;
        ((Vector4*)cells)[1] = start + (rise * 0.5f);
    }

    /// <summary>Sums the tiles into the finest nodes, each weighted by its level, since a dark one's ratio is mostly noise.</summary>
    private void Gather()
    {
        Finest.Clear();
        (BitMask lit, BitMask unchanged, nint step) = (_tiles.Lit, _tiles.Unchanged, _tiles.Ratios.Step);
        for (int row = 0; row < lit.Height; row++)
        {
            float* ratios = _tiles.Ratios.Row(row), known = _tiles.Known.Green(row);
            Vector4* nodes = Finest.Row(row / 2);
            for (int at = unchanged.Next(row, 0, set: true), end; at < lit.Width; at = unchanged.Next(row, end, set: true))
            {
                for (end = unchanged.Next(row, at, set: false); at < end; at++)
                {
                    ((float*)(nodes + (at >> 1)))[3] += known[at];
                }
            }

            for (int at = lit.Next(row, 0, set: true), end; at < lit.Width; at = lit.Next(row, end, set: true))
            {
                for (end = lit.Next(row, at, set: false); at < end; at++)
                {
                    nodes[at >> 1] += new Vector4(ratios[at] - 1, ratios[at + step] - 1, ratios[at + (2 * step)] - 1, 1) * known[at];
                }
            }
        }
    }

    /// <summary>Interpolates a row of nodes to the full width.</summary>
    private void Widen(int row)
    {
        (Nodes nodes, nint step) = (Finest, _rows.Step);
        Vector4* here = nodes.Row(row), above = nodes.Row(Math.Max(row - 1, 0)), below = nodes.Row(Math.Min(row + 1, nodes.Height - 1));
        float* cells = _rows.Row(row) - (Spacing / 2);
        Vector4 before = default;
        for (int node = 0, last = nodes.Width - 1; node <= nodes.Width; node++, cells += Spacing)
        {
            int at = Math.Min(node, last);
            float across = here[Math.Min(at + 1, last)].Y - here[Math.Max(at - 1, 0)].Y;
            float slope = (Math.Abs(across) + Math.Abs(below[at].Y - above[at].Y)) / 2;
            Vector4 next = here[at] with { W = (DoubtPerSlope * slope) + (DoubtPerExcess * Math.Abs(here[at].Y)) };
            before = node == 0 ? next : before;
            Ramp(cells, before.X, next.X);
            Ramp(cells + step, before.Y, next.Y);
            Ramp(cells + (2 * step), before.Z, next.Z);
            Ramp(cells + (3 * step), before.W, next.W);
            before = next;
        }
    }

    /// <summary>The field along a row of cells, between two rows of nodes.</summary>
    internal readonly struct Row(float* upper, float* lower, nint step, float share)
    {
        private readonly Vector<float> _share = new(share);

        /// <summary>The gains less 1.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Colors Excess(nint at) => new(Between(at), Between(at + step), Between(at + (2 * step)));

        /// <summary>How wrong the gains may be.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Vector<float> Doubt(nint at) => Between(at + (3 * step));

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private Vector<float> Between(nint at)
        {
            Vector<float> first = Vector.Load(upper + at);
            return Vector.MultiplyAddEstimate(Vector.Load(lower + at) - first, _share, first);
        }
    }

    private readonly struct Nodes(Vector4* first, int width, int height)
    {
        public int Width => width;

        public int Height => height;

        public Vector4* Row(int row) => first + (row * width);

        public void Clear() => new Span<Vector4>(first, width * height).Clear();

        public void Sum(Nodes finer)
        {
            Clear();
            for (int row = 0; row < finer.Height; row++)
            {
                Vector4* sums = Row(row / 2), parts = finer.Row(row);
                for (int at = 0; at < finer.Width; at++)
                {
                    sums[at >> 1] += parts[at];
                }
            }
        }

        /// <summary>Turns sums into means, drawn toward the coarser level's as far as their own weight is small.</summary>
        public void Blend(Nodes coarser, float weight)
        {
            for (int row = 0; row < height; row++)
            {
                Vector4* nodes = Row(row), near = coarser.Row(row / 2), far = coarser.Row(Beside(row, coarser.Height));
                for (int at = 0; at < width; at++)
                {
                    int beside = Beside(at, coarser.Width);
                    Vector4 prior = (9 * near[at >> 1]) + (3 * (near[beside] + far[at >> 1])) + far[beside];
                    nodes[at] = (nodes[at] + (prior * (weight / 16))) / (nodes[at].W + weight);
                }
            }
        }

        /// <summary>The coarser node that is second nearest.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static int Beside(int node, int count) => Math.Min(Math.Max((node >> 1) + (2 * (node & 1)) - 1, 0), count - 1);
    }
}
