using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using RpcaCore.Factorizations;
using RpcaCore.Kernels;

namespace RpcaCore.Registration;

/// <summary>
/// How much of a picture's next step to take. Slopes are too flat for points of light, whose steps overshoot, and too steep under noise.
/// The last two steps show which it is (Barzilai and Borwein).
/// </summary>
internal struct Pace
{
    private const float Least = 0.15f, Most = 1.5f;

    private Vector256<float> _last;
    private float _gain;

    public float Next(Vector256<float> step)
    {
        float before = Vector256.Dot(_last, _last), left = Vector256.Dot(step, _last) / before;
        (_gain, _last) = (before > 0 ? Math.Clamp(_gain / Math.Max(1 - left, 0.5f), Least, Most) : 1, step);
        return _gain;
    }
}

/// <summary>
/// RASL's step for one picture. The warp is linearised, and its change is solved for together with the picture's place in the low-rank
/// part. What neither explains is the sparse part, which loses its weight.
/// </summary>
internal sealed unsafe class PoseFit(Arena arena, Level largest, PictureMotion motion)
{
    private const int MostTerms = Appearance.MostRank + 6 + 1, PanelColumns = 512;

    // A misfit's weight is a quarter at this many times the mean misfit.
    private const float ScalePerMisfit = 2.5f;

    // A direction that the edges leave open, as stripes do, gets no step. The slopes hold for about a cell.
    private const double Damping = 1e-3, LongestStep = 1;

    private readonly Block<float> _fields = arena.Reserve<float>(2, largest.Length);
    private readonly Block<float> _panel = arena.Block<float>(MostTerms, PanelColumns);
    private readonly Block<double> _normal = arena.Block<double>(MostTerms, MostTerms);
    private readonly int _parameters = motion switch { PictureMotion.Shift => 2, PictureMotion.Rigid => 3, _ => 6 };

    private float* Seen => _fields.RowPointer(0);

    private float* LowRank => _fields.RowPointer(1);

    /// <summary>Writes the aligned field, with the low-rank part in its gaps.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Complete(Appearance appearance, int rank, float* field, Matrix3x2 pose, float* target)
    {
        Project(appearance, rank, field, pose);
        for (int at = 0; at < appearance.Level.Length; at += Warp.Strip)
        {
            Vector256<float> lowRank = Vector256.Load(LowRank + at), misfit = Vector256.Load(Seen + at) - lowRank;
            (lowRank + (misfit & Vector256.Equals(misfit, misfit))).Store(target + at);
        }
    }

    /// <summary>Takes one Gauss-Newton step, and returns its length at the picture's rim, in cells.</summary>
    public double Step(Appearance appearance, int rank, float* field, ref Matrix3x2 pose, ref Pace pace)
    {
        Level level = appearance.Level;
        float radius = (level.Center * level.Scale).Length();
        int unknowns = rank + _parameters;
        Accumulate(appearance, rank, Project(appearance, rank, field, pose), radius);
        Span<double> solution = stackalloc double[MostTerms];
        solution.Clear();
        double damping = Damping * (_normal[rank, rank] + _normal[rank + 1, rank + 1]);
        for (int term = 0; term < unknowns; term++)
        {
            solution[term] = _normal[unknowns, term];
            _normal[term, term] += term < rank ? appearance.Ridges[term] * _normal[term, term] : damping;
        }

        Block<double> normal = _normal.Corner(unknowns, unknowns);
        Cholesky.Factor(normal, relativeError: 1e-6);
        Cholesky.Solve(normal, solution[..unknowns]);
        Span<double> step = solution.Slice(rank, 6);
        double gain = pace.Next(Vector256.Narrow(Vector256.Create<double>(step), Vector256.Create(step[4], step[5], 0, 0)));
        double length = gain * Math.Sqrt(VectorOps.Dot<double>(step, step)) / Math.Min(level.Scale.X, level.Scale.Y);
        VectorOps.Scale<double>(step, -gain * Math.Min(1, LongestStep / length), step);
        VectorOps.Scale<double>(step[2..], 1 / radius, step[2..]);
        Matrix3x2 change = motion == PictureMotion.Affine
            ? new(1 + (float)step[2], (float)step[4], (float)step[3], 1 + (float)step[5], 0, 0)
            : Matrix3x2.CreateRotation((float)step[2]);
        pose = change with { M31 = (float)step[0], M32 = (float)step[1] } * pose;
        return length;
    }

    /// <summary>Aligns the field and finds its low-rank part. Returns the scale of the misfit between the two.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private float Project(Appearance appearance, int rank, float* field, Matrix3x2 pose)
    {
        Level level = appearance.Level;
        level.Resample(field, pose, Seen);
        Span<float> lowRank = new(LowRank, level.Length), weights = stackalloc float[Appearance.MostRank];
        new Span<float>(Seen, level.Length).CopyTo(lowRank);
        int count = Math.Max(Gaps.Clear(lowRank), 1);
        float seenShare = count / (2f * level.Width * level.Height);
        for (int index = 0; index < rank; index++)
        {
            weights[index] = VectorOps.Dot<float>(lowRank, appearance.Basis.Row(index)) / seenShare / (1 + appearance.Ridges[index]);
        }

        lowRank.Clear();
        for (int index = 0; index < rank; index++)
        {
            VectorOps.AddScaled<float>(lowRank, weights[index], appearance.Basis.Row(index));
        }

        // Misfit is measured where the low-rank part has edges. Otherwise a few stars on an empty sky would all pass for outliers.
        Vector256<float> sum = default, energy = default;
        for (int at = 0; at < level.Length; at += Warp.Strip)
        {
            Vector256<float> expected = Vector256.Load(LowRank + at), misfit = Vector256.Abs(Vector256.Load(Seen + at) - expected);
            Vector256<float> isSeen = Vector256.Equals(misfit, misfit), weight = (expected * expected) & isSeen;
            (sum, energy) = (sum + (weight * (misfit & isSeen)), energy + weight);
        }

        return (ScalePerMisfit * Vector256.Sum(sum) / (Vector256.Sum(energy) + 1e-20f)) + 1e-6f;
    }

    /// <summary>Sums the weighted products of the basis, the slope along each parameter and the field itself, in that order.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Accumulate(Appearance appearance, int rank, float scale, float radius)
    {
        (Level level, Block<float> basis, Block<float> panel) = (appearance.Level, appearance.Basis, _panel.Top(rank + _parameters + 1));
        (nint next, int filled, int pitch) = (panel.Stride, 0, level.Pitch);
        (Vector2 slopeGain, Vector2 perCell, Vector2 center) = (new Vector2(0.5f) / level.Scale, level.Scale / radius, level.Center);
        Vector256<float> first = Vector256.Create(2f), last = Vector256.Create(level.Width - 3f);
        _normal.Clear();
        for (int plane = 0; plane < 2; plane++)
        {
            // The rim has no edges, so the cells beside it have no slope.
            for (int row = 2; row < level.Height - 2; row++)
            {
                float v = (row - center.Y) * perCell.Y;
                for (int column = 0; column < level.Width; column += Warp.Strip)
                {
                    int at = (((plane * level.Height) + row) * pitch) + column;
                    Vector256<float> columns = Vector256<float>.Indices + Vector256.Create((float)column);
                    Vector256<float> seen = Vector256.Load(Seen + at), u = (columns - Vector256.Create(center.X)) * perCell.X;
                    Vector256<float> counts = Vector256.Equals(seen, seen)
                        & Vector256.GreaterThanOrEqual(columns, first) & Vector256.LessThanOrEqual(columns, last);

                    // The slopes are the low-rank part's, which has less noise than the picture.
                    float* lowRank = LowRank + at, terms = panel.Pointer + filled;
                    Vector256<float> trust = Vector256.Load(appearance.Weights.Pointer + (row * pitch) + column);
                    Vector256<float> root = Vector256.Sqrt(trust * Warp.Weight(seen - Vector256.Load(lowRank), scale)) & counts;
                    Vector256<float> x = (Vector256.Load(lowRank + 1) - Vector256.Load(lowRank - 1)) * slopeGain.X * root;
                    Vector256<float> y = (Vector256.Load(lowRank + pitch) - Vector256.Load(lowRank - pitch)) * slopeGain.Y * root;
                    for (int index = 0; index < rank; index++, terms += next)
                    {
                        (Vector256.Load(basis.Pointer + (index * basis.Stride) + at) * root).Store(terms);
                    }

                    x.Store(terms);
                    y.Store(terms + next);
                    if (motion == PictureMotion.Affine)
                    {
                        (x * u).Store(terms + (2 * next));
                        (x * v).Store(terms + (3 * next));
                        (y * u).Store(terms + (4 * next));
                        (y * v).Store(terms + (5 * next));
                    }
                    else if (motion == PictureMotion.Rigid)
                    {
                        ((y * u) - (x * v)).Store(terms + (2 * next));
                    }

                    ((seen & counts) * root).Store(terms + (_parameters * next));
                    if ((filled += Warp.Strip) == PanelColumns)
                    {
                        AppearanceFit.AddProducts(panel, _normal);
                        filled = 0;
                    }
                }
            }
        }

        AppearanceFit.AddProducts(panel.Strip(0, filled), _normal);
    }
}
