using RpcaCore.Kernels;

namespace RpcaCore.Solvers.Thresholding;

/// <summary>
/// Which singular values are wanted: those above a threshold, given outright or as a share of the largest; or a number of them.
/// </summary>
internal readonly record struct Cut(double Amount, bool IsShare, int LeastCount = 0)
{
    /// <summary>The most values to keep, if that is fewer than the problem allows.</summary>
    public int? MostCount { get; init; }

    /// <summary>Whether even the values barely above the threshold must be found, which a block misses unless a gap follows them.</summary>
    public bool IsSharp { get; init; }

    public static Cut Leading(int count) => new(1, true, count);

    public static Cut At(double threshold) => new(threshold, false);

    public static Cut ShareOfLargest(double share) => new(share, true);

    public double Resolve(double largest) => IsShare ? Amount * largest : Amount;
}

/// <summary>The leading singular values of a tall matrix, and the right vectors of the first of them.</summary>
internal sealed class Spectrum(int columns, bool isComplex, Arena arena)
{
    // Across such a fall, one power step gains two and a half digits.
    private const double WideGap = 0.05;

    private readonly Buffer<double> _values = arena.Buffer<double>(columns);
    private readonly Block<double> _vectors = arena.Reserve<double>(columns, columns);
    private int _valueCount;
    private int _vectorCount;
    private SplitMix _random;

    /// <summary>Largest first.</summary>
    public Span<double> Values => _values.First(_valueCount);

    /// <summary>One vector a row.</summary>
    public Block<double> Vectors => _vectors.Top(_vectorCount);

    public double Largest => _valueCount > 0 ? _values[0] : 0;

    public void Reset() => (_valueCount, _vectorCount, _random) = (0, 0, default);

    /// <summary>Orthonormal rows to start from: the vectors, and random ones where there are too few.</summary>
    public Block<double> Basis(int width)
    {
        int known = Math.Min(Math.Min(_vectorCount, CountAbove(0)), width);
        Block<double> vectors = ResizeVectors(Math.Max(width, Math.Min(_vectorCount, CountAbove(0)))).Top(width);
        vectors.Below(known).Clear();
        ComplexForm.Orthonormalize(vectors, isComplex, ref _random, known);
        return vectors;
    }

    public bool HasWideGapAfter(int count) => count > 0 && count < _valueCount && _values[count] < WideGap * _values[count - 1];

    public Span<double> ResizeValues(int count) => _values.First(_valueCount = count);

    /// <summary>Keeps the vectors that are there; any new ones are undefined.</summary>
    public Block<double> ResizeVectors(int count) => _vectors.Top(_vectorCount = count);

    public int CountAbove(double threshold)
    {
        int count = 0;
        while (count < _valueCount && _values[count] > threshold)
        {
            count++;
        }

        return count;
    }

    /// <summary>The sum of all squared values but the largest, with those not found taken as large as they can be.</summary>
    public double TrailingSquares()
    {
        double sum = 0;
        for (int index = 1; index < columns && _valueCount > 0; index++)
        {
            double value = _values[Math.Min(index, _valueCount - 1)];
            sum += value * value;
        }

        return sum;
    }
}
