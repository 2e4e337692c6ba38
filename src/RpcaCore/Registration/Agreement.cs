using System.Numerics;
using System.Runtime.CompilerServices;

namespace RpcaCore.Registration;

/// <summary>
/// Measures around each cell how far the aligned fields agree beyond chance. Water, leaves and an empty sky agree nowhere, and would
/// only pull a pose at random.
/// </summary>
internal sealed unsafe class Agreement(Arena arena, Level largest, Scheduler scheduler)
{
    // Over this reach in cells, the energy of a sum of unrelated fields varies by about a quarter. Chance is twice that.
    private const float Reach = 6, Chance = 0.5f;

    // This keeps a say for all cells where two or three pictures agree nowhere beyond chance.
    private const float LeastWeight = 1e-3f;

    private readonly Smoothing _smoothing = new(arena, largest.Width, largest.Height, largest.Height);
    private readonly Block<float> _energies = arena.Reserve<float>(2, largest.Length / 2);

    /// <summary>Writes the appearance's weights, and returns their mean square, which is the level's evidence for each cell.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Measure(Block<float> fields, int members, Appearance appearance)
    {
        Level level = appearance.Level;
        Block<float> ofSum = level.Plane(_energies.RowPointer(0)), ofEach = level.Plane(_energies.RowPointer(1));
        var chunks = new Chunks(level.Length / 2, grain: 1024);
        scheduler.Run(new EnergyJob(fields, chunks, _energies), chunks.Count);
        _smoothing.Run(ofSum, ofSum, Reach);
        _smoothing.Run(ofEach, ofEach, Reach);
        Vector<float> squares = default, least = new(LeastWeight), chance = new(1 + Chance), tiny = new(1e-20f);
        for (int at = 0; at < level.Length / 2; at += Vector<float>.Count)
        {
            Vector<float> share = ((Vector.Load(ofSum.Pointer + at) / (Vector.Load(ofEach.Pointer + at) + tiny)) - chance) / (members - 1);
            share = Vector.MaxNative(share, default);
            (share + least).Store(appearance.Weights.Pointer + at);
            squares += share * share;
        }

        return Vector.Sum(squares) / (level.Width * level.Height);
    }

    private readonly struct EnergyJob(Block<float> fields, Chunks chunks, Block<float> energies) : IJob
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run(int chunk, int worker)
        {
            for ((int at, int end) = chunks[chunk]; at < end; at += Vector<float>.Count)
            {
                Vector<float> real = default, imaginary = default, squares = default;
                float* cells = fields.Pointer + at;
                for (int row = 0; row < fields.Rows; row++, cells += fields.Stride)
                {
                    Vector<float> x = Vector.Load(cells), y = Vector.Load(cells + (fields.Columns / 2));
                    (real, imaginary, squares) = (real + x, imaginary + y, squares + (x * x) + (y * y));
                }

                ((real * real) + (imaginary * imaginary)).Store(energies.RowPointer(0) + at);
                squares.Store(energies.RowPointer(1) + at);
            }
        }
    }
}
