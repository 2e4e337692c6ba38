using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;

namespace RpcaCore.Registration;

/// <summary>
/// Turns a grey picture into the direction of its edges, as the cosine and sine of twice the gradient's angle. A change of light alters
/// an edge's strength and may flip its sign, and this keeps neither. So faint texture has the same vote as a bright thing that moves.
/// </summary>
internal sealed unsafe class EdgeFields
{
    // In cells: the blur of a picture at its own size, and of one that shrinks.
    private const float OwnReach = 1.25f, ShrinkingReach = 1.6f;

    // Likewise, the area whose gradients make an edge's unit, and the area whose mean direction is taken off.
    private const float UnitReach = 2.5f, MeanReach = 11;

    // A gradient's direction is that of the noise, and fades out, below this many times the energy of the calmest share of the cells.
    private const float NoiseGain = 3, CalmShare = 0.04f;

    // A picture without noise has this share of its mean energy in that place.
    private const float FaintShare = 5e-4f;

    private readonly Smoothing _smoothing;
    private readonly Block<float> _planes;

    public EdgeFields(Arena arena, int width, int height, Level finest) =>
        (_smoothing, _planes) = (new(arena, width, height, finest.Height), arena.Reserve<float>(2, finest.Length / 2));

    /// <summary>Writes the field at one level.</summary>
    /// <param name="grey">The picture, or what the call for the next finer level returned.</param>
    /// <param name="level">The level.</param>
    /// <param name="field">Receives the field.</param>
    /// <returns>The picture at this level.</returns>
    public Block<float> Take(Block<float> grey, Level level, float* field)
    {
        Block<float> shrunk = level.Plane(_planes.RowPointer(0)), around = level.Plane(_planes.RowPointer(1));
        _smoothing.Run(grey, shrunk, grey.Columns == shrunk.Columns ? OwnReach : ShrinkingReach);
        float mean = Square(shrunk, level.Plane(field, 0), level.Plane(field, 1), around);
        _smoothing.Run(around, around, UnitReach);
        Vector<float> faint = new((FaintShare * mean) + (NoiseGain * Calmest(around)) + 1e-12f);
        for (int at = 0, length = level.Length / 2; at < length; at += Vector<float>.Count)
        {
            Vector<float> gain = Vector<float>.One / (Vector.Load(around.Pointer + at) + faint);
            (Vector.Load(field + at) * gain).Store(field + at);
            (Vector.Load(field + length + at) * gain).Store(field + length + at);
        }

        // Waves or stripes would otherwise match at every shift.
        for (int plane = 0; plane < 2; plane++)
        {
            _smoothing.Run(level.Plane(field, plane), around, MeanReach);
            VectorOps.AddScaled<float>(level.Plane(field, plane).Extent, -1, around.Extent);
        }

        return shrunk;
    }

    /// <summary>The energy of the calmest places, which is that of the noise.</summary>
    private static float Calmest(Block<float> energy)
    {
        Span<float> sample = stackalloc float[256];
        int count = 0;
        for (int index = 0; index < sample.Length; index++)
        {
            sample[count] = energy[index * energy.Rows / sample.Length, (int)(index * 0.618034 % 1 * energy.Columns)];
            count += float.IsNaN(sample[count]) ? 0 : 1;
        }

        return Selection.Quantile(sample[..count], CalmShare);
    }

    /// <summary>Squares the gradient as a complex number, and returns the mean of its energy. The rim has no gradient.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static float Square(Block<float> grey, Block<float> real, Block<float> imaginary, Block<float> energy)
    {
        Vector<float> sum = default, count = default, lastColumn = new(grey.Columns - 1);
        for (int row = 0; row < grey.Rows; row++)
        {
            bool isRim = row == 0 || row == grey.Rows - 1;
            float* cells = grey.RowPointer(Math.Clamp(row, 1, grey.Rows - 2));
            for (int column = 0; column < grey.Stride; column += Vector<float>.Count)
            {
                Vector<float> columns = Vector<float>.Indices + new Vector<float>(column);
                Vector<float> isOutside = isRim ? Vector<float>.AllBitsSet
                    : Vector.Equals<float>(columns, default) | Vector.GreaterThanOrEqual<float>(columns, lastColumn);
                Vector<float> x = (Vector.Load(cells + column + 1) - Vector.Load(cells + column - 1)) | isOutside;
                Vector<float> y = Vector.Load(cells + column + grey.Stride) - Vector.Load(cells + column - grey.Stride);
                Vector<float> square = (x * x) + (y * y), isSeen = Vector.Equals<float>(square, square);
                ((x * x) - (y * y)).Store(real.RowPointer(row) + column);
                (2 * x * y).Store(imaginary.RowPointer(row) + column);
                square.Store(energy.RowPointer(row) + column);
                (sum, count) = (sum + (square & isSeen), count + (Vector<float>.One & isSeen));
            }
        }

        return Vector.Sum(sum) / Math.Max(Vector.Sum(count), 1);
    }
}
