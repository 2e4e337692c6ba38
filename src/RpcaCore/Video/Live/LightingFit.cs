using RpcaCore.Kernels;
using RpcaCore.Solvers.RowFitting;
using RpcaCore.Video.Masks;
using RpcaCore.Video.Pixels;

namespace RpcaCore.Video.Live;

/// <summary>
/// Projects a frame onto the <see cref="Subspace"/> with the engine's robust row fit, on a sample of cells. Objects are its outliers.
/// The same fit tells whether a new picture adds a direction. Reads the frame, the pictures and the noise; writes the subspace.
/// </summary>
internal sealed unsafe class LightingFit
{
    // In a tiny picture any object is a large share of the sample, so the lighting is left alone.
    private const int FewestProbes = 16;

    // The levels by which a probe may miss even if its cell has no noise: the terms describe real light only roughly.
    private const float ModelError = 1.5f;

    // The largest weight on a picture with which the lead picture still counts as near the present lighting.
    private const float NearWeight = 0.3f;

    // The noise and the contrast, as standard deviations in levels, either of which is enough for the full floors.
    private const float UsualNoise = 2;
    private const float UsualContrast = 30;
    private const float LeastFloorScale = 0.1f;

    // The samples of each picture have a slot, and so have those of the frame or of a picture that is about to join.
    private const int Newcomer = Subspace.MostPictures;

    private readonly Scene _scene;
    private readonly Subspace _subspace;
    private readonly Probe[] _probes;
    private readonly Block<float> _samples;
    private readonly Block<float> _terms;
    private readonly Buffer<float> _noise;
    private readonly Buffer<float> _readings;
    private readonly Buffer<float> _factors;
    private readonly RowSpace<float> _space;
    private readonly RowFitter<float> _fitter;

    public LightingFit(Scene scene, Arena arena)
    {
        (_scene, _subspace, _probes) = (scene, scene.Subspace, Probes.Spread(scene.Grid, 0));
        int count = Math.Max(_probes.Length, 1);
        (_samples, _terms) = (arena.Block<float>(3 * (Newcomer + 1), count), arena.Block<float>(Lighting.Terms, count));
        (_noise, _readings) = (arena.Buffer<float>(count), arena.Buffer<float>(count));
        _factors = arena.Buffer<float>(Block<float>.Padded(Lighting.Terms));
        (_space, _fitter) = (new(arena, count, Lighting.Terms), new(arena, count, Lighting.Terms));
    }

    /// <summary>Whether the lead picture should give way to the latest low-rank part.</summary>
    public bool IsLeadFar
    {
        get
        {
            for (int index = 0; index < 3 * Lighting.Terms; index++)
            {
                // The colours' terms are differences, and so are smaller than the pictures'.
                int term = index % Lighting.Terms;
                if (Math.Abs(_subspace.Lighting[index]) > NearWeight * (term == Lighting.Offset ? Levels.White / 2 : IsColor(term) ? 2 : 1))
                {
                    return true;
                }
            }

            return false;
        }
    }

    private int Green => _scene.Grid.Channels / 2;

    /// <summary>Finds the frame's lighting. The cells that were covered in the frame before are gaps, unless they are nearly all.</summary>
    public void Fit(BitMask covered)
    {
        if (_probes.Length < FewestProbes)
        {
            return;
        }

        Gather(_scene.Frame, _scene.Pose);
        BitMask? gaps = 4L * covered.Count() < 3L * covered.Width * covered.Height ? covered : null;
        Span<float> weights = stackalloc float[Lighting.Terms];
        for (int channel = 0; channel < _scene.Grid.Channels; channel++)
        {
            // Where no fit explains most of the frame, something large is in view, and the lighting is taken to be as it was.
            RowFit fit = FitChannel(channel, lead: 0, target: Newcomer, gaps, weights);
            if (IsPlausible(weights) && (fit.Explained || fit.Readings - fit.Outliers > (fit.Readings / 5) + CountAgreeing(channel)))
            {
                weights.CopyTo(_subspace.Lighting.Channel(channel));
            }

            if (channel == Green)
            {
                MeasureScene();
            }
        }
    }

    /// <summary>
    /// Makes the low-rank part the lead picture. It replaces a picture that it and the rest still span. If there is none, the rank
    /// grows or, at its limit, the picture that was used longest ago goes.
    /// </summary>
    public void JoinLowRank()
    {
        Gather(_scene.LowRank, default);
        int replaced = 0;
        while (replaced < Math.Min(_subspace.Count, Subspace.MostPictures - 1) && !IsSpannedWithout(replaced))
        {
            replaced++;
        }

        _subspace.Join(_scene.LowRank, replaced);
        _scene.LeadBrightness = _scene.Brightness = Math.Clamp(
            _scene.LeadBrightness * Moments(Samples(Newcomer, Green)).Mean / Moments(Samples(0, Green)).Mean,
            1 / Scene.LargestLevel, Scene.LargestLevel);
    }

    private static bool IsPlausible(ReadOnlySpan<float> weights) =>
        Lighting.GainOf(weights) is >= 1 / Subspace.LargestGain and <= Subspace.LargestGain
        && Math.Abs(weights[Lighting.Offset]) <= Subspace.LargestGain * Levels.White;

    /// <summary>The mean and the standard deviation of levels, each held to the range from just above black to white.</summary>
    private static (float Mean, float Deviation) Moments(ReadOnlySpan<float> levels)
    {
        float sum = 0, squares = 0;
        foreach (float level in levels)
        {
            float held = float.ClampNative(level, 1, Levels.White);
            (sum, squares) = (sum + held, squares + (held * held));
        }

        float mean = sum / levels.Length;
        return (mean, MathF.Sqrt(Math.Max((squares / levels.Length) - (mean * mean), 0)));
    }

    /// <summary>
    /// The noise that is assumed in a term, which keeps weight off directions that hold little else. That of the colours is set
    /// higher, so that a change which a picture explains is left to it.
    /// </summary>
    private static float NoiseOf(int term) => IsColor(term) ? 5 : 1;

    private static bool IsColor(int term) => term is Lighting.NextColor or Lighting.LastColor;

    private Span<float> Samples(int slot, int channel) => _samples.Row((3 * slot) + (channel % _scene.Grid.Channels));

    private void Gather(Planes newcomer, Pose pose)
    {
        Grid grid = _scene.Grid;
        for (int index = 0; index < _probes.Length; index++)
        {
            Probe probe = _probes[index];
            (float x, float y) = pose.At(probe.U, probe.V);
            int column = Math.Clamp(probe.Middle + Probes.Round(x), 0, grid.Width - 1);
            Take(newcomer.Row(grid.ClampRow(probe.Y + Probes.Round(y))) + column, Newcomer, index);
            for (int picture = 0; picture < _subspace.Count; picture++)
            {
                Take(_subspace[picture].Row(probe.Y) + probe.Middle, picture, index);
            }

            _noise[index] = MathF.Sqrt(Math.Abs(_scene.Noise.Row(probe.Y)[probe.Middle]) + (ModelError * ModelError));
        }

        void Take(float* cell, int slot, int index)
        {
            for (int channel = 0; channel < grid.Channels; channel++)
            {
                _samples[(3 * slot) + channel, index] = cell[channel * newcomer.Step];
            }
        }
    }

    private bool IsSpannedWithout(int picture)
    {
        Span<float> weights = stackalloc float[Lighting.Terms];
        for (int channel = 0; channel < _scene.Grid.Channels && _probes.Length >= FewestProbes; channel++)
        {
            RowFit fit = FitChannel(channel, lead: Newcomer, target: picture, null, weights);
            if (fit.Outliers > _probes.Length / 100 || !IsPlausible(weights))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Fits one slot's samples by the terms of a lead slot, and of all pictures that are neither of the two.</summary>
    private RowFit FitChannel(int channel, int lead, int target, BitMask? gaps, Span<float> weights)
    {
        Span<float> own = Samples(lead, channel), next = Samples(lead, channel + 1), last = Samples(lead, channel + 2);
        Span<float> seen = Samples(target, channel);
        float precision = 0, brightest = Math.Min(_scene.White - 2, 4 * Levels.White);
        for (int index = 0; index < _probes.Length; index++)
        {
            // A clipped level says nothing of the light, and one far out of range would outweigh all the others.
            (Probe probe, float level, float weight) = (_probes[index], own[index], 1 / _noise[index]);
            bool isGap = float.MaxNative(Math.Abs(level), Math.Abs(seen[index])) > brightest || (gaps?[probe.Y, probe.Middle] ?? false);
            weight = isGap ? 0 : weight;
            _readings[index] = isGap ? float.NaN : (seen[index] - level) * weight;
            precision += weight * weight;
            _terms[Lighting.Own, index] = level * weight;
            _terms[Lighting.Offset, index] = weight;
            _terms[Lighting.NextColor, index] = (next[index] - level) * weight;
            _terms[Lighting.LastColor, index] = (last[index] - level) * weight;
        }

        int rank = Lighting.FirstPicture;
        for (int picture = 0; picture < _subspace.Count; picture++)
        {
            Span<float> levels = Samples(picture, channel);
            for (int index = 0; index < _probes.Length && picture != lead && picture != target; index++)
            {
                _terms[rank, index] = float.ClampNative(levels[index], -brightest, brightest) * _terms[Lighting.Offset, index];
            }

            rank += picture != lead && picture != target ? 1 : 0;
        }

        return Solve(rank, 1 / MathF.Sqrt(precision + 1e-6f), weights);
    }

    /// <summary>The row space takes factors of unit size, so each term is scaled by the size that its weight may have.</summary>
    private RowFit Solve(int rank, float spread, Span<float> weights)
    {
        for (int term = 0; term < rank; term++)
        {
            VectorOps.Scale<float>(_terms.Row(term), spread / NoiseOf(term), _terms.Row(term));
        }

        _space.Set(_terms.Top(rank).View, [], unitFactors: true);
        RowFit fit = _fitter.Fit(_space, _readings.Span, 1);
        RowKernels<float>.Combine(_space.Mixing, _fitter.Regression.Coefficients, _factors.Span);
        weights.Clear();
        for (int term = 0; term < rank; term++)
        {
            weights[term] = _factors[term] * spread / NoiseOf(term);
        }

        return fit;
    }

    /// <summary>The level that the subspace's lighting gives a probe.</summary>
    private float Predict(int channel, int index)
    {
        Span<float> weights = _subspace.Lighting.Channel(channel);
        float own = Samples(0, channel)[index], level = own * (1 + weights[Lighting.Own]);
        level += weights[Lighting.Offset] + (weights[Lighting.NextColor] * (Samples(0, channel + 1)[index] - own))
            + (weights[Lighting.LastColor] * (Samples(0, channel + 2)[index] - own));
        for (int picture = 1; picture < _subspace.Count; picture++)
        {
            level += weights[Lighting.FirstPicture + picture - 1] * Samples(picture, channel)[index];
        }

        return level;
    }

    private int CountAgreeing(int channel)
    {
        int count = 0;
        for (int index = 0; index < _probes.Length; index++)
        {
            bool agrees = Math.Abs(Samples(Newcomer, channel)[index] - Predict(channel, index)) < RowFitter<float>.Cut * _noise[index];
            count += agrees && !float.IsNaN(_readings[index]) ? 1 : 0;
        }

        return count;
    }

    private void MeasureScene()
    {
        for (int index = 0; index < _probes.Length; index++)
        {
            _readings[index] = Predict(Green, index);
        }

        (float mean, float deviation) = Moments(_readings.Span);
        _scene.Brightness = _scene.LeadBrightness * mean / Moments(Samples(0, Green)).Mean;
        for (int index = 0; index < _probes.Length; index++)
        {
            _readings[index] = Math.Abs(_readings[index] - Samples(Newcomer, Green)[index]);
        }

        // The median of normal errors' sizes is two thirds of their standard deviation.
        float noise = _scene.TypicalNoise = 1.5f * Selection.Nth(_readings.Span, _probes.Length / 2);
        _scene.FloorScale = Math.Clamp(Math.Max(noise / UsualNoise, deviation / UsualContrast), LeastFloorScale, 1);
    }
}
