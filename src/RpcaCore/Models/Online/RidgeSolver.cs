using RpcaCore.Factorizations;
using RpcaCore.Kernels;

namespace RpcaCore.Models.Online;

/// <summary>Solves a small symmetric system to whose diagonal something positive is added, in whole vectors.</summary>
internal sealed class RidgeSolver(Arena arena, int capacity)
{
    private readonly Block<double> _system = arena.Block<double>(capacity, capacity), _inverse = arena.Block<double>(capacity, capacity);
    private readonly Block<double> _vectors = arena.Block<double>(2, capacity);

    /// <param name="lower">The matrix, of which the lower triangle is read.</param>
    /// <param name="ridge">What is added to each diagonal entry.</param>
    /// <param name="precision">The matrix's relative error.</param>
    /// <param name="vector">The right side, which becomes the solution.</param>
    public void Solve(Block<double> lower, ReadOnlySpan<double> ridge, double precision, Span<double> vector)
    {
        int count = vector.Length;
        Block<double> system = _system.Top(count).Strip(0, count), inverse = _inverse.Top(count).Strip(0, count);
        double leastPivot = double.PositiveInfinity;
        for (int k = 0; k < count; k++)
        {
            lower.Row(k)[..k].CopyTo(system.Row(k));
            system[k, k] = (lower[k, k] * (1 + precision)) + ridge[k];
            leastPivot = Math.Min(leastPivot, ridge[k] + (precision * lower[k, k]));
        }

        Span<double> padded = _vectors.PaddedRow(0), inner = _vectors.PaddedRow(1);
        Cholesky.InverseFactor(system, inverse, leastPivot, inner);
        vector.CopyTo(padded);
        RowKernels<double>.Project(inverse, padded, inner);
        RowKernels<double>.Combine(inverse, inner, padded);
        padded[..count].CopyTo(vector);
    }
}
