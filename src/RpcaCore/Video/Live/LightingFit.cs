using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using RpcaCore.Kernels;
using RpcaCore.Video.Pixels;

namespace RpcaCore.Video.Live;

/// <summary>
/// Fits a frame's <see cref="Lighting"/> by reweighted least squares, so that objects, being outliers, have no say in it.
/// </summary>
internal sealed unsafe class LightingFit
{
    // In a tiny picture any object is a large share of the sample, so the lighting is left alone.
    private const int FewestProbes = 16;
    private const float FinestScale = 6;
    private const float CoarsestScale = 48;

    // A leap of the lighting must explain clearly more of the frame than its slow drift does, or a large object could pass for one.
    private const float LeapMargin = 1.4f;

    // The energy of a sample too dark to tell anything, added to keep every quotient and pivot sound.
    private const float LeastEnergy = 1e4f;

    // The level that the bright parts of a well exposed picture reach, and the least share of it that is believed.
    private const float WellExposed = 170;
    private const float LeastExposure = 0.4f;

    private readonly Scene _scene;
    private readonly Probe[] _probes;
    private readonly Buffer<Sample> _samples;
    private readonly Buffer<float> _ratios;

    public LightingFit(Scene scene, Arena arena)
    {
        _scene = scene;
        _probes = Probes.Spread(scene.Grid, 0);
        _samples = arena.Buffer<Sample>(_probes.Length);
        _ratios = arena.Buffer<float>(_probes.Length);
    }

    public (Lighting Lighting, float Exposure) Fit()
    {
        if (_probes.Length < FewestProbes)
        {
            return (_scene.Lighting, 1);
        }

        float bright = Gather();
        Lighting lighting = Refit(Refit(_scene.Lighting, FinestScale, out _), FinestScale, out float explained);
        if (explained * LeapMargin < 1)
        {
            Lighting leap = Lighting.Neutral with { Gain = MedianRatio() };
            for (float scale = CoarsestScale; scale >= FinestScale; scale /= 2)
            {
                leap = Refit(leap, scale, out _);
            }

            leap = Refit(leap, FinestScale, out float explainedByLeap);
            lighting = explainedByLeap > Math.Max(LeapMargin * explained, 0.3f) ? leap : lighting;
        }

        float exposure = ((bright * lighting.Gain) + lighting.Offset) / WellExposed;
        return (_scene.Grid.Channels == 1 ? lighting : RefitTints(lighting), Math.Clamp(exposure, LeastExposure, 1));
    }

    /// <summary>Copies the probed strips side by side, and returns the background's mean plus two standard deviations.</summary>
    private float Gather()
    {
        (Grid grid, Planes frame, Planes background, Pose pose) = (_scene.Grid, _scene.Frame, _scene.Background, _scene.Pose);
        Vector256<float> sum = default, squares = default;
        for (int index = 0; index < _probes.Length; index++)
        {
            Probe probe = _probes[index];
            (float x, float y) = pose.At(probe.U, probe.V);
            int column = Math.Clamp(probe.X + Probes.Round(x), 0, grid.Width - Probes.Length);
            Sample* sample = _samples.Pointer + index;
            sample->Seen = new(frame.Row(grid.ClampRow(probe.Y + Probes.Round(y))) + column, frame.Step);
            sample->Known = new(background.Row(probe.Y) + probe.X, background.Step);
            sum += sample->Known.Green;
            squares += sample->Known.Green * sample->Known.Green;
        }

        float count = _probes.Length * Probes.Length, mean = Vector256.Sum(sum) / count;
        return mean + (2 * MathF.Sqrt(Math.Max((Vector256.Sum(squares) / count) - (mean * mean), 0)));
    }

    private float MedianRatio()
    {
        for (int index = 0; index < _probes.Length; index++)
        {
            Sample* sample = _samples.Pointer + index;
            float seen = Math.Abs(Vector256.Sum(sample->Seen.Green)), known = Math.Abs(Vector256.Sum(sample->Known.Green));
            _ratios.Pointer[index] = (seen + Residual.Dark) / (known + Residual.Dark);
        }

        return Math.Clamp(Selection.Nth(_ratios.Span, _probes.Length / 2), 1 / Lighting.LargestGain, Lighting.LargestGain);
    }

    /// <summary>
    /// One step, on green. <paramref name="explained"/> is the mean weight before it: about the share of the sample that fits.
    /// </summary>
    private Lighting Refit(Lighting lighting, float scale, out float explained)
    {
        // The sums of the normal equations, lane by lane. The unknowns multiply k, ku, kv and 1, for a background k; r is the residual.
        Vector256<float> kk = default, kku = default, kkv = default, kkuu = default, kkuv = default, kkvv = default;
        Vector256<float> k = default, ku = default, kv = default, one = default, kr = default, kru = default, krv = default, r = default;
        for (int index = 0; index < _probes.Length; index++)
        {
            (float u, float v) = (_probes[index].U, _probes[index].V);
            Sample* sample = _samples.Pointer + index;
            Vector256<float> known = sample->Known.Green;
            Vector256<float> residual = sample->Seen.Green - (known * lighting.GainAt(u, v)) - Vector256.Create(lighting.Offset);
            Vector256<float> weight = Probes.Weight(residual, scale) & Unclipped(sample->Seen.Green, known);
            Vector256<float> level = weight * known, square = level * known, product = level * residual;
            one += weight;
            r += weight * residual;
            k += level;
            ku += level * u;
            kv += level * v;
            kr += product;
            kru += product * u;
            krv += product * v;
            kk += square;
            kku += square * u;
            kkv += square * v;
            kkuu += square * (u * u);
            kkuv += square * (u * v);
            kkvv += square * (v * v);
        }

        // On a plain wall, gain and offset explain the same; the offset is then drawn to zero.
        float damping = LeastEnergy + (0.002f * Sum(kk)), pull = 1 + (0.01f * Sum(one));
        Span<double> normal =
        [
            Sum(kk) + LeastEnergy, Sum(kku), Sum(kkv), Sum(k),
            0, Sum(kkuu) + damping, Sum(kkuv), Sum(ku),
            0, 0, Sum(kkvv) + damping, Sum(kv),
            0, 0, 0, Sum(one) + pull,
        ];
        Span<double> step = [Sum(kr), Sum(kru), Sum(krv), Sum(r) - (pull * lighting.Offset)];
        explained = Sum(one) / (_probes.Length * Probes.Length);
        return SmallSystem.Solve(normal, step) && lighting.Plus(step) is { IsPlausible: true } next ? next : lighting;
    }

    /// <summary>Follows the white balance, on the cells whose green fits.</summary>
    private Lighting RefitTints(Lighting lighting)
    {
        Vector256<float> red = default, blue = default, redEnergy = default, blueEnergy = default,
            offset = Vector256.Create(lighting.Offset);
        for (int index = 0; index < _probes.Length; index++)
        {
            Strip* seen = &_samples.Pointer[index].Seen, known = &_samples.Pointer[index].Known;
            float gain = lighting.GainAt(_probes[index].U, _probes[index].V);
            Vector256<float> weight = Probes.Weight(seen->Green - (known->Green * gain) - offset, FinestScale);
            Vector256<float> redResidual = seen->Red - (known->Red * (gain + lighting.RedTint)) - offset;
            Vector256<float> blueResidual = seen->Blue - (known->Blue * (gain + lighting.BlueTint)) - offset;
            Vector256<float> redLevel =
                (weight * Probes.Weight(redResidual, 2 * FinestScale) * known->Red) & Unclipped(seen->Red, known->Red);
            Vector256<float> blueLevel =
                (weight * Probes.Weight(blueResidual, 2 * FinestScale) * known->Blue) & Unclipped(seen->Blue, known->Blue);
            red += redLevel * redResidual;
            blue += blueLevel * blueResidual;
            redEnergy += redLevel * known->Red;
            blueEnergy += blueLevel * known->Blue;
        }

        Lighting next = lighting with
        {
            RedTint = lighting.RedTint + (Sum(red) / (Sum(redEnergy) + LeastEnergy)),
            BlueTint = lighting.BlueTint + (Sum(blue) / (Sum(blueEnergy) + LeastEnergy)),
        };
        return next.IsPlausible ? next : lighting;
    }

    /// <summary>A white sky stays white in any light, and so says nothing about it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector256<float> Unclipped(Vector256<float> seen, Vector256<float> known) =>
        Vector256.LessThan(Vector256.MaxNative(seen, known), Vector256.Create(_scene.White - 2));

    private static float Sum(Vector256<float> lanes) => Vector256.Sum(lanes);

    private readonly struct Strip(float* cells, nint step)
    {
        public readonly Vector256<float> Red = Vector256.Load(cells);
        public readonly Vector256<float> Green = Vector256.Load(cells + step);
        public readonly Vector256<float> Blue = Vector256.Load(cells + (2 * step));
    }

    private struct Sample
    {
        public Strip Seen;
        public Strip Known;
    }
}
