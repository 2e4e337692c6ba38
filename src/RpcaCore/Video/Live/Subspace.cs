using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;
using RpcaCore.Video.Pixels;

namespace RpcaCore.Video.Live;

/// <summary>
/// The low-rank model: a few pictures of the empty scene, each under another lighting, and the latest frame's coordinates in their span.
/// The pictures are in the order of their last use. The first, the lead, is kept near the present lighting, and is the one that learns.
/// </summary>
internal sealed unsafe class Subspace(Grid grid, Arena arena)
{
    public const int MostPictures = 4;

    /// <summary>No fit dims or brightens the scene by more. Without such a bound, any flat frame would pass for the background.</summary>
    public const float LargestGain = 8;

    private static readonly string[] s_sections = ["auto.background", "auto.picture-2", "auto.picture-3", "auto.picture-4"];

    private readonly Planes[] _pictures = [.. s_sections.Select(_ => new Planes(grid, grid.Channels, arena))];
    private Lighting _lighting;

    public int Count { get; private set; } = 1;

    public Planes Lead => _pictures[0];

    public ref Lighting Lighting => ref _lighting;

    /// <summary>The gain of green, or of grey, over the lead picture.</summary>
    public float Gain => Math.Clamp(Lighting.GainOf(_lighting.Channel(grid.Channels / 2)), 1 / LargestGain, LargestGain);

    public Planes this[int picture] => _pictures[picture];

    public void Reset() => (Count, _lighting) = (1, default);

    /// <summary>Makes a copy of a picture the lead, in the place of an old one or, for <see cref="Count"/>, as one more.</summary>
    public void Join(Planes picture, int replaced)
    {
        Planes lead = _pictures[replaced];
        picture.CopyTo(lead);
        Array.Copy(_pictures, 0, _pictures, 1, replaced);
        (_pictures[0], Count, _lighting) = (lead, Math.Max(Count, replaced + 1), default);
    }

    /// <summary>Writes one row of the combination that <see cref="Lighting"/> describes.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public void CombineRow(int row, Planes target)
    {
        nint step = Lead.Step, width = grid.Width;
        for (int channel = 0; channel < grid.Channels; channel++)
        {
            Span<float> weights = _lighting.Channel(channel);
            float* own = Lead.Row(row) + (channel * step), cells = target.Row(row) + (channel * step);
            float* next = Lead.Row(row) + ((channel + 1) % 3 * step), last = Lead.Row(row) + ((channel + 2) % 3 * step);
            Vector<float> gain = new(1 + weights[Lighting.Own] - weights[Lighting.NextColor] - weights[Lighting.LastColor]);
            Vector<float> offset = new(weights[Lighting.Offset]), ofNext = new(weights[Lighting.NextColor]);
            Vector<float> ofLast = new(weights[Lighting.LastColor]);
            for (nint at = 0; at < width; at += Vector<float>.Count)
            {
                Simd.Prefetch(cells + target.RowStride + at);
                Vector<float> sum = Vector.MultiplyAddEstimate(Vector.Load(own + at), gain, offset);
                sum = Vector.MultiplyAddEstimate(Vector.Load(next + at), ofNext, sum);
                Vector.MultiplyAddEstimate(Vector.Load(last + at), ofLast, sum).Store(cells + at);
            }

            for (int picture = 1; picture < Count; picture++)
            {
                var further = new ReadOnlySpan<float>(_pictures[picture].Row(row) + (channel * step), grid.Width);
                VectorOps.AddScaled(new(cells, grid.Width), weights[Lighting.FirstPicture + picture - 1], further);
            }
        }
    }

    /// <summary>An older model has no weights for these terms, and the next frame finds its lighting again.</summary>
    public void Transfer(ref StateTransfer state)
    {
        Count = state.LaterValue("auto.pictures", Count, 1, MostPictures);
        if (state.Has("auto.terms"))
        {
            state.Values<float>("auto.terms", _lighting, -Scene.LargestLevel, Scene.LargestLevel);
        }

        for (int picture = 0; picture < MostPictures && (picture < Count || state.Has(s_sections[picture])); picture++)
        {
            state.Rows(s_sections[picture], _pictures[picture].All, -Scene.LargestLevel, Scene.LargestLevel);
            for (int row = 0; row < grid.Height && state.IsLoading; row++)
            {
                _pictures[picture].RepeatEdges(row);
            }
        }
    }
}
