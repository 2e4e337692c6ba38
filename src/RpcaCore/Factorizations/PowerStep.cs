using System.Numerics;
using RpcaCore.Kernels;

namespace RpcaCore.Factorizations;

/// <summary>
/// One block power step from orthonormal right vectors V: P = A V and Z = A'P, both while a panel of A is in cache. What remains is the
/// SVD of A within the span of P, which needs only small matrices. The caller drives the pass over the panels and adds up their sums.
/// </summary>
internal sealed class PowerStep<T>(int columns, int mostWidth, Arena arena)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Z'V carries rounding of a few epsilons of its entry, and of a few epsilons times the largest value for each unit of a column of P.
    private const double RelativeRounding = 16;
    private const double AbsoluteRounding = 4;

    // The second Gram matrix is formed in double, so its pivots mean nothing below some fifty epsilons of their entries.
    private const double LeastPivotShare = 1e-14;

    // A value that the Gram matrices could not resolve comes with a vector of another length. Resolved ones agree to many digits.
    private const double LengthMismatch = 0.01;

    private readonly Block<T> _basisStore = arena.Reserve<T>(columns, mostWidth);
    private readonly Block<double> _tallStore = arena.Reserve<double>(columns, mostWidth);
    private readonly Block<double> _wideStore = arena.Reserve<double>(mostWidth, columns);
    private readonly Block<double> _gramStore = arena.Reserve<double>(mostWidth, mostWidth);
    private readonly Block<double> _mixingStore = arena.Reserve<double>(mostWidth, mostWidth);
    private Block<T> _basis;
    private Block<double> _products;

    /// <summary>The number of vectors.</summary>
    public int Width => _basis.Columns;

    /// <summary>V, with a vector in each column.</summary>
    public Block<T> Basis => _basis;

    /// <summary>Row i combines the columns of P into the i-th left singular vector. <see cref="FindValues"/> sets it.</summary>
    public Block<double> Mixing => _mixingStore.Reshape(Width, Width);

    /// <summary>Values below this share of the largest are lost in rounding.</summary>
    public static double Resolution => AbsoluteRounding * Simd.Epsilon<T>();

    /// <summary>Begins a step from the rows of <paramref name="vectors"/>.</summary>
    public void Start(Block<double> vectors)
    {
        _basis = _basisStore.Reshape(columns, vectors.Rows);
        Block<double> rounded = _tallStore.Reshape(columns, Width);
        Packing.Transpose(vectors, rounded);
        Packing.Convert(rounded, _basis);
        if (typeof(T) != typeof(double))
        {
            Packing.Convert(_basis, rounded);
        }
    }

    /// <summary>
    /// Writes a panel's rows of P and adds its share of Z' to <paramref name="sums"/>. Each of the two products fetches a block ahead.
    /// Threads may call this side by side.
    /// </summary>
    public void Absorb(Block<T> panel, Block<T> projections, Block<double> sums, Block<T> firstAhead, Block<T> secondAhead)
    {
        Products.Multiply(panel, _basis, projections, firstAhead);
        Products.AccumulateTransposed(projections, panel, sums, secondAhead);
    }

    /// <summary>Finds the values, largest first, from the total Z', which must last until the vectors have been found.</summary>
    /// <returns>The error that nearly dependent columns of P may have caused in them.</returns>
    public double FindValues(Block<double> products, Span<double> values)
    {
        _products = products;
        Block<double> gram = _gramStore.Reshape(Width, Width), tall = _tallStore.Reshape(columns, Width);
        Products.Multiply(products, tall, gram);
        double error = Whiten(gram, squares: values[..Width]);

        // The rows of Q'A are graded and nearly orthogonal, so the factor of their Gram matrix keeps even the small values.
        Block<double> compressed = _wideStore.Reshape(Width, columns);
        Products.Multiply(Mixing, products, compressed);
        Packing.Transpose(compressed, tall);
        Products.Multiply(compressed, tall, gram);
        Cholesky.Factor(gram, LeastPivotShare);
        JacobiSvd.Factor(gram, Mixing, values, Simd.Epsilon<T>());
        return error;
    }

    /// <summary>Writes the right vectors as rows.</summary>
    /// <returns>How many of the leading values are resolved. Only their vectors have length 1.</returns>
    public int FindVectors(ReadOnlySpan<double> values, Block<double> vectors)
    {
        Products.Multiply(Mixing, _products, vectors);
        for (int index = 0; index < Width; index++)
        {
            double length = Math.Sqrt(VectorOps.Dot<double>(vectors.Row(index), vectors.Row(index)));
            if (!(Math.Abs(length - values[index]) < LengthMismatch * values[index]))
            {
                return index;
            }

            VectorOps.Scale(vectors.Row(index), 1 / length, vectors.Row(index));
        }

        return Width;
    }

    /// <summary>From P'P, which is Z'V, finds the mixing that turns P into an orthonormal Q, less any direction lost in rounding.</summary>
    private double Whiten(Block<double> gram, Span<double> squares)
    {
        double epsilon = Simd.Epsilon<T>(), largest = 0, error = 0;
        for (int index = 0; index < Width; index++)
        {
            squares[index] = Math.Max(gram[index, index], 0);
            largest = Math.Max(largest, squares[index]);
        }

        Cholesky.Factor(gram, RelativeRounding * epsilon, Resolution * Math.Sqrt(largest));
        Cholesky.Invert(gram, Mixing);
        for (int index = 0; index < Width; index++)
        {
            double pivot = gram[index, index];
            error = Math.Max(error, Math.Sqrt(squares[index]) * (pivot > 0 ? epsilon * squares[index] / (pivot * pivot) : 1));
        }

        return error;
    }
}
