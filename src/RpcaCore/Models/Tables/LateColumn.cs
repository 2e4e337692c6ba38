using RpcaCore.Factorizations;
using RpcaCore.Kernels;

namespace RpcaCore.Models.Tables;

/// <summary>
/// Fills a column that has far fewer readings than the others, such as a sensor that was added late. The fills of so many gaps would
/// hold its weights where they are, so its misses are regressed on the rows' factors.
/// </summary>
internal sealed class LateColumn
{
    private const double SingularPivot = 1e-12;

    private readonly Block<double> _factors, _gram;

    /// <param name="arena">Owns the memory.</param>
    /// <param name="pattern">The pattern.</param>
    /// <param name="expected">Its fit of each row.</param>
    public LateColumn(Arena arena, Pattern pattern, Block<double> expected)
    {
        (_factors, _gram) = (arena.Block<double>(expected.Rows, pattern.Rank + 1), arena.Block<double>(pattern.Rank + 1, pattern.Rank + 1));
        for (int row = 0; row < expected.Rows; row++)
        {
            _factors[row, pattern.Rank] = 1;
            for (int k = 0; k < pattern.Rank; k++)
            {
                double factor = VectorOps.Dot<double>(pattern.Components.AsSpan(k * expected.Columns, expected.Columns), expected.Row(row));
                _factors[row, k] = double.IsNaN(factor) ? 0 : factor;
            }
        }
    }

    /// <summary>Replaces each NaN among a column's misses by what the others imply of it.</summary>
    public void Fill(Span<double> misses)
    {
        double[] weights = new double[_factors.Columns];
        _gram.Clear();
        for (int row = 0; row < misses.Length; row++)
        {
            for (int k = 0; k < weights.Length && !double.IsNaN(misses[row]); k++)
            {
                VectorOps.AddScaled<double>(_gram.Row(k), _factors[row, k], _factors.Row(row));
                weights[k] += misses[row] * _factors[row, k];
            }
        }

        Cholesky.Factor(_gram, SingularPivot);
        Cholesky.Solve<double>(_gram, weights);
        for (int row = 0; row < misses.Length; row++)
        {
            misses[row] = double.IsNaN(misses[row]) ? VectorOps.Dot<double>(weights, _factors.Row(row)) : misses[row];
        }
    }
}
