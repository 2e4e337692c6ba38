using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using RpcaCore.Factorizations;
using RpcaCore.Kernels;
using RpcaCore.Video.Pixels;

namespace RpcaCore.Video.Live;

/// <summary>
/// Finds a frame's <see cref="Pose"/>: a search over whole shifts, then robust Lucas-Kanade steps for fractions, roll and shear.
/// </summary>
internal sealed unsafe class ShakeTracker
{
    private const int SmallestSide = 48;
    private const int CoarseStep = 3;
    private const float LargestMisfit = 20;
    private const int Refinements = 3;

    // A still camera must not be taken for a shaking one, so the misfit has to fall further to start following it than to go on.
    private const float StartingShare = 0.85f;
    private const float GoingOnShare = 0.97f;
    private const float CertainShare = 0.65f;
    private const float SmallestShake = 0.15f;

    private readonly int _reach;
    private readonly Probe[] _probes;
    private readonly Buffer<Landmark> _landmarks;

    // Each strip's place in the frame, were the camera still.
    private readonly Buffer<nint> _places;
    private readonly Buffer<float> _ratios;
    private readonly Block<double> _normal;
    private readonly Planes _frame;

    public ShakeTracker(Scene scene, Arena arena)
    {
        (_frame, _normal) = (scene.Frame, arena.Block<double>(6, 6));
        Grid grid = scene.Grid;
        int side = Math.Min(grid.Width, grid.Height);
        _reach = Math.Min(side / 12, (int)Pose.Reach);
        _probes = side < SmallestSide ? [] : Probes.Spread(grid, _reach + 2);
        _landmarks = arena.Buffer<Landmark>(_probes.Length);
        (_places, _ratios) = (arena.Buffer<nint>(_probes.Length), arena.Buffer<float>(_probes.Length));
        for (int index = 0; index < _probes.Length; index++)
        {
            _places[index] = (nint)(_frame.Green(_probes[index].Y) + _probes[index].X);
        }
    }

    /// <summary>Whether the displacement that was found last explains far more than moving water or leaves could.</summary>
    public bool IsCertain { get; private set; }

    /// <summary>Takes the landmarks that <see cref="Track"/> looks for in the frame.</summary>
    public void Aim(Planes background, float gain, float offset)
    {
        nint down = background.RowStride;
        for (int index = 0; index < _probes.Length; index++)
        {
            Probe probe = _probes[index];
            float* cells = background.Green(probe.Y) + probe.X;
            _landmarks.Pointer[index] = new(
                (Vector256.Load(cells) * gain) + Vector256.Create(offset),
                (Vector256.Load(cells + 1) - Vector256.Load(cells - 1)) * (gain / 2),
                (Vector256.Load(cells + down) - Vector256.Load(cells - down)) * (gain / 2));
        }
    }

    /// <summary>Without saved landmarks, the next frame is not seen to move.</summary>
    public void Transfer(string name, ref StateTransfer state)
    {
        if (state.Has(name))
        {
            state.Values(name, MemoryMarshal.Cast<Landmark, float>(_landmarks.Span), float.MinValue, float.MaxValue);
        }
    }

    /// <summary>No displacement, unless one explains the frame clearly better in all parts of the picture.</summary>
    public Pose Track(Pose last)
    {
        if (_probes.Length == 0)
        {
            return default;
        }

        last = last.Largest <= _reach ? last : default;
        MatchGain(last);
        Pose start = Search(last);
        start = last != default && Vector128.Sum(Misfits(last)) < Vector128.Sum(Misfits(start)) ? last : start;
        Pose pose = Refine(start);
        if (start == default && pose.Largest < SmallestShake)
        {
            return default;
        }

        for (int step = 1; step < Refinements; step++)
        {
            pose = Refine(pose);
        }

        Vector128<float> still = Misfits(default), moved = Misfits(pose);
        float margin = last != default ? GoingOnShare : StartingShare;
        bool better = Vector128.Sum(moved) < margin * Vector128.Sum(still);
        int agreeing = Vector128.CountWhereAllBitsSet(Vector128.LessThan(moved, still * ((1 + margin) / 2)));
        IsCertain = Vector128.Sum(moved) < CertainShare * Vector128.Sum(still);
        return better && agreeing >= 3 ? pose : default;
    }

    private static Vector256<float> Misfit(Vector256<float> seen, Vector256<float> expected) =>
        Vector256.MinNative(Vector256.Abs(seen - expected), Vector256.Create(LargestMisfit));

    /// <summary>
    /// Scales the landmarks to a leap of the light, which on a regular pattern some wrong shift would otherwise fit best.
    /// </summary>
    private void MatchGain(Pose last)
    {
        nint shift = (Probes.Round(last.Y) * _frame.RowStride) + Probes.Round(last.X);
        Span<Landmark> landmarks = _landmarks.Span;
        for (int index = 0; index < landmarks.Length; index++)
        {
            _ratios[index] = (Math.Abs(Cells(index)[shift]) + 1) / (Math.Abs(landmarks[index].Expected[0]) + 1);
        }

        float gain = Selection.Nth(_ratios.Span, landmarks.Length / 2);
        Vector256<float> saved = default;
        for (int index = 0; index < landmarks.Length; index++)
        {
            Vector256<float> seen = Vector256.Load(Cells(index) + shift), expected = landmarks[index].Expected;
            saved += Misfit(seen, expected) - (Misfit(seen, expected * gain) / StartingShare);
        }

        foreach (ref Landmark landmark in Vector256.Sum(saved) > 0 ? landmarks : default)
        {
            landmark = new(landmark.Expected * gain, landmark.SlopeX * gain, landmark.SlopeY * gain);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private float* Cells(int strip) => (float*)_places.Pointer[strip];

    private Pose Search(Pose last)
    {
        (int X, int Y, float Misfit) best = (0, 0, Misfit(0, 0) * 0.98f);
        Try(Probes.Round(last.X), Probes.Round(last.Y), ref best);
        int limit = _reach * 3 / 4 / CoarseStep * CoarseStep;
        for (int y = -limit; y <= limit; y += CoarseStep)
        {
            for (int x = -limit; x <= limit; x += CoarseStep)
            {
                Try(x, y, ref best);
            }
        }

        for (int round = 0; round < 3; round++)
        {
            (int x, int y, _) = best;
            for (int neighbor = 0; neighbor < 9; neighbor++)
            {
                Try(x + (neighbor % 3) - 1, y + (neighbor / 3) - 1, ref best);
            }

            if ((x, y) == (best.X, best.Y))
            {
                break;
            }
        }

        return Pose.Shift(best.X, best.Y);
    }

    private void Try(int x, int y, ref (int X, int Y, float Misfit) best)
    {
        if (Math.Max(Math.Abs(x), Math.Abs(y)) <= _reach && (x, y) != (best.X, best.Y))
        {
            float misfit = Misfit(x, y, best.Misfit);
            best = misfit < best.Misfit ? (x, y, misfit) : best;
        }
    }

    /// <summary>The misfit at a whole shift. The sum stops once it is past the bound, which for a still camera is soon.</summary>
    private float Misfit(int x, int y, float bound = float.MaxValue)
    {
        nint shift = (y * _frame.RowStride) + x;
        float total = 0;
        for (int next = 0; next < _probes.Length && total < bound;)
        {
            Vector256<float> sum = default;
            for (int stop = Math.Min(next + 32, _probes.Length); next < stop; next++)
            {
                sum += Misfit(Vector256.Load(Cells(next) + shift), _landmarks.Pointer[next].Expected);
            }

            total += Vector256.Sum(sum);
        }

        return total;
    }

    /// <summary>The misfit in each quarter of the picture.</summary>
    private Vector128<float> Misfits(Pose pose)
    {
        Span<Vector256<float>> sums = [default, default, default, default];
        for (int index = 0; index < _probes.Length; index++)
        {
            Probe probe = _probes[index];
            sums[(probe.U < 0 ? 0 : 1) + (probe.V < 0 ? 0 : 2)] += Misfit(Seen(index, pose), _landmarks.Pointer[index].Expected);
        }

        return Vector128.Create(Vector256.Sum(sums[0]), Vector256.Sum(sums[1]), Vector256.Sum(sums[2]), Vector256.Sum(sums[3]));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector256<float> Seen(int index, in Pose pose)
    {
        (float x, float y) = pose.At(_probes[index].U, _probes[index].V);
        (float left, float top) = (MathF.Floor(x), MathF.Floor(y));
        float* cells = Cells(index) + (Probes.Round(top) * _frame.RowStride) + Probes.Round(left);
        return Warp.Between(cells, _frame.RowStride, x - left, y - top);
    }

    private Pose Refine(Pose pose)
    {
        // Each strip gives the sums xx, xy, yy, xr, yr of its slopes and residual; these are their moments in 1, u, v, uu, uv and vv.
        Vector256<float> xx = default, xy = default, yy = default, xr = default, yr = default;
        for (int index = 0; index < _probes.Length; index++)
        {
            (float u, float v) = (_probes[index].U, _probes[index].V);
            Landmark* landmark = _landmarks.Pointer + index;
            Vector256<float> residual = landmark->Expected - Seen(index, pose), weight = Warp.Weight(residual, LargestMisfit);
            Vector256<float> x = weight * landmark->SlopeX, y = weight * landmark->SlopeY,
                moments = Vector256.Create(1, u, v, u * u, u * v, v * v, 0, 0);
            xx += moments * Vector256.Dot(x, landmark->SlopeX);
            xy += moments * Vector256.Dot(x, landmark->SlopeY);
            yy += moments * Vector256.Dot(y, landmark->SlopeY);
            xr += moments * Vector256.Dot(x, residual);
            yr += moments * Vector256.Dot(y, residual);
        }

        ReadOnlySpan<byte> momentOf = [0, 1, 2, 1, 3, 4, 2, 4, 5];
        Span<double> step = stackalloc double[6];
        double damping = 100 + (0.005 * (xx[0] + yy[0]));
        for (int row = 0; row < 6; row++)
        {
            step[row] = row < 3 ? xr[row] : yr[row - 3];
            for (int column = 0; column <= row; column++)
            {
                Vector256<float> sums = row < 3 ? xx : column < 3 ? xy : yy;
                _normal[row, column] = sums[momentOf[(row % 3 * 3) + (column % 3)]] + (row == column ? damping : 0);
            }
        }

        Cholesky.Factor(_normal, relativeError: 0);
        Cholesky.Solve(_normal, step);
        return pose.Plus(step) is var next && next.Largest <= _reach ? next : pose;
    }

    private readonly struct Landmark(Vector256<float> expected, Vector256<float> slopeX, Vector256<float> slopeY)
    {
        public readonly Vector256<float> Expected = expected;
        public readonly Vector256<float> SlopeX = slopeX;
        public readonly Vector256<float> SlopeY = slopeY;
    }
}
