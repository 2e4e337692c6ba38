using RpcaCore.Factorizations;
using RpcaCore.Kernels;

namespace RpcaCore.Models.Monitoring;

/// <summary>
/// Gives the inputs that are gaps the values that make a row's weighted features smallest, so that a gap can never cause an alarm.
/// </summary>
internal sealed class GapProjection
{
    private readonly Block<double> _directions, _precision, _factorRoom;
    private readonly double[] _weights, _weighted, _values;

    /// <param name="arena">Owns the memory.</param>
    /// <param name="directions">What each input adds to each feature.</param>
    /// <param name="weights">The inverse of each feature's variance.</param>
    public GapProjection(Arena arena, Block<double> directions, double[] weights)
    {
        int order = directions.Rows;
        (_directions, _weights, _weighted, _values) = (directions, weights, new double[order], new double[order]);
        (_precision, _factorRoom) = (arena.Block<double>(order, order), arena.Block<double>(order, order));
        for (int input = 0; input < order; input++)
        {
            Weigh(directions.Row(input));
            for (int other = 0; other <= input; other++)
            {
                _precision[input, other] = VectorOps.Dot<double>(_weighted, directions.Row(other));
            }
        }
    }

    /// <param name="features">The features, with any value for the gaps. Only the mixed ones change.</param>
    /// <param name="gaps">The inputs that are gaps, in rising order.</param>
    public void Apply(Span<double> features, ReadOnlySpan<int> gaps)
    {
        if (gaps.IsEmpty)
        {
            return;
        }

        Block<double> factor = _factorRoom.Reshape(gaps.Length, gaps.Length);
        for (int row = 0; row < gaps.Length; row++)
        {
            for (int column = 0; column <= row; column++)
            {
                factor[row, column] = _precision[gaps[row], gaps[column]];
            }
        }

        Cholesky.Factor(factor, relativeError: 1e-14);
        Weigh(features);
        for (int row = 0; row < gaps.Length; row++)
        {
            _values[row] = VectorOps.Dot<double>(_weighted, _directions.Row(gaps[row]));
        }

        Cholesky.Solve(factor, _values.AsSpan(0, gaps.Length));
        for (int row = gaps.Length - 1; row >= 0; row--)
        {
            VectorOps.AddScaled<double>(features[.._weighted.Length], -_values[row], _directions.Row(gaps[row]));
        }
    }

    /// <summary>How much of the features' weighted squares one input could explain away: its reconstruction-based contribution.</summary>
    public void Contributions(ReadOnlySpan<double> features, Span<double> contributions)
    {
        Weigh(features);
        for (int input = 0; input < contributions.Length; input++)
        {
            double pull = VectorOps.Dot<double>(_weighted, _directions.Row(input));
            contributions[input] = _precision[input, input] > 0 ? pull * pull / _precision[input, input] : 0;
        }
    }

    private void Weigh(ReadOnlySpan<double> features)
    {
        for (int k = 0; k < _weighted.Length; k++)
        {
            _weighted[k] = features[k] * _weights[k];
        }
    }
}
