using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;

namespace RpcaCore.Registration;

/// <summary>Blurs a plane, and shrinks it to any size. Gaps take the mean of what is near them, unless that is almost nothing.</summary>
internal sealed unsafe class Smoothing(Arena arena, int mostWidth, int mostHeight, int mostTargetHeight)
{
    private const float LeastShare = 0.05f;

    private readonly Buffer<float> _weights = arena.Buffer<float>(Math.Max(mostWidth, mostHeight));
    private readonly Block<float> _lines = arena.Reserve<float>(2, Level.PitchOf(mostWidth) * Level.PitchOf(mostTargetHeight));

    /// <param name="source">The plane.</param>
    /// <param name="target">One that is no larger, or the same.</param>
    /// <param name="reach">The target's cells from the middle of the bell to its foot: three standard deviations.</param>
    public void Run(Block<float> source, Block<float> target, float reach)
    {
        // Only the way down is vectorised, so the plane is transposed for the way across.
        Block<float> shortened = Level.Plane(_lines.RowPointer(0), target.Rows, source.Columns);
        Block<float> turned = Level.Plane(_lines.RowPointer(1), source.Columns, target.Rows);
        Block<float> both = Level.Plane(_lines.RowPointer(0), target.Columns, target.Rows);
        Down(source, shortened, reach);
        Packing.Transpose(shortened, turned);
        Down(turned, both, reach);
        Packing.Transpose(both, target);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Down(Block<float> source, Block<float> target, float reach)
    {
        float step = (float)source.Rows / target.Rows, foot = reach * step;
        float* weights = _weights.Pointer;
        for (int row = 0; row < target.Rows; row++)
        {
            float middle = ((row + 0.5f) * step) - 0.5f, total = 0;
            int first = Math.Max((int)(middle - foot + 1), 0), taps = Math.Min((int)(middle + foot), source.Rows - 1) - first + 1;
            for (int tap = 0; tap < taps; tap++)
            {
                float away = (first + tap - middle) / foot, bell = 1 - (away * away);
                total += weights[tap] = bell * bell * bell;
            }

            float* top = source.RowPointer(first), results = target.RowPointer(row);
            for (int column = 0; column < source.Columns; column += Vector<float>.Count)
            {
                Vector<float> sum = default, share = default;
                float* cells = top + column;
                for (int tap = 0; tap < taps; tap++, cells += source.Stride)
                {
                    Vector<float> values = Vector.Load(cells), weight = new(weights[tap]), isSeen = Vector.Equals<float>(values, values);
                    (sum, share) = (sum + ((values * weight) & isSeen), share + (weight & isSeen));
                }

                // All bits set is NaN.
                ((sum / share) | Vector.LessThan<float>(share, new(LeastShare * total))).Store(results + column);
            }
        }
    }
}
