using System.Numerics;
using RpcaCore.Kernels;

namespace RpcaCore.Factorizations;

/// <summary>
/// The block form of the power method, for a tall or square matrix whose largest entry is within a factor of a million of 1.
/// Each pass finds P = A V and P'A together; whitening with P'P gives Q'A for an orthonormal basis Q of P, and its SVD gives the new
/// values and vectors. A vector is found when its residual is below tolerance x the largest value.
/// </summary>
internal sealed class SubspaceSvd<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // From random vectors, a value that stands twice above the rest needs this many passes to show itself.
    private const int PassesToShow = 3;

    private readonly SubspacePass<T> _pass;
    private readonly int _mostValues;
    private readonly Block<double> _basis;
    private readonly Block<double> _next;
    private readonly Block<double> _inverse;
    private readonly Block<double> _residual;
    private readonly Block<T> _vectors;
    private readonly Buffer<double> _values;
    private readonly Buffer<double> _squares;
    private SplitMix _random;
    private int _width;
    private int _count;

    public SubspaceSvd(int columns, int mostValues, Arena arena, Scheduler scheduler)
    {
        _mostValues = Math.Min(mostValues, columns);
        int width = WidthFor(_mostValues, columns);
        _pass = new(columns, width, arena, scheduler);
        _basis = arena.Reserve<double>(width, columns);
        _next = arena.Reserve<double>(width, columns);
        _inverse = arena.Reserve<double>(width, width);
        _residual = arena.Block<double>(1, columns);
        _vectors = arena.Reserve<T>(width, columns);
        _values = arena.Buffer<double>(width);
        _squares = arena.Buffer<double>(width);
    }

    /// <summary>The wanted values, largest first.</summary>
    public ReadOnlySpan<double> Values => _values.First(_count);

    /// <summary>Their right vectors, as orthonormal rows.</summary>
    public Block<T> Vectors => _vectors.Top(_count);

    /// <summary>A lower estimate of the first value that was not wanted, or 0 if there is none.</summary>
    public double NextValue => _count < _width ? _values[_count] : 0;

    /// <summary>
    /// The vectors carried for a number of wanted ones. The spare ones set the rate of convergence, and fill whole registers.
    /// </summary>
    public static int WidthFor(int count, int columns) => Math.Min(columns, Block<T>.Padded(count + Math.Max(3, count / 4)));

    /// <summary>Forgets the seeds, so that what follows does not depend on earlier matrices.</summary>
    public void Reset() => (_count, _width, _random) = (0, 0, default);

    /// <summary>Finds the wanted values, widening the block while they fill it. Cancellation is checked once a pass.</summary>
    public PartialSvdResult Factor(Block<T> matrix, PartialSvdRequest request, CancellationToken cancellation = default)
    {
        if (!request.Seeded)
        {
            Reset();
        }

        int most = Math.Min(request.MostValues, _mostValues), columns = matrix.Columns, passes = 0;
        int earliest = _width == 0 ? PassesToShow : 0;
        int width = WidthFor(request.Cut(0) < 0 ? most : Math.Min(most, _count + 1), columns);

        // The last spare vector starts afresh, or a new direction at right angles to the seeds could stay hidden.
        Resize(Math.Clamp(_width - 1, 0, Math.Max(0, width - 1)));
        bool converged = most == 0;
        for (_count = 0; !converged && passes < request.MostPasses; passes++)
        {
            cancellation.ThrowIfCancellationRequested();
            Resize(width);
            double whiteningError = Improve(matrix), cut = request.Cut(_values[0]);
            for (_count = 0; _count < Math.Min(most, _width) && _values[_count] > cut;)
            {
                _count++;
            }

            double limit = Math.Max(request.Tolerance, 2 * Simd.Epsilon<T>() * Math.Sqrt(columns)) * _values[0];
            if (WidthFor(_count, columns) > _width)
            {
                (width, earliest) = (WidthFor(Math.Min(most, 2 * _count), columns), passes + 1 + PassesToShow);
            }
            else
            {
                bool nothingHidden = passes + 1 >= earliest || _width == columns;
                converged = nothingHidden && whiteningError <= limit && IsSettled(limit, _count < most ? cut : -1);
            }

            _next.Top(_width).CopyTo(_basis.Top(_width));
        }

        Round(_basis.Top(_count));
        return new(_count, passes, converged);
    }

    /// <summary>Drops the last vectors, or adds random ones.</summary>
    private void Resize(int width)
    {
        for (int row = _width; row < width; row++)
        {
            _basis.PaddedRow(row).Clear();
        }

        GramSchmidt.OrthonormalizeRows(_basis.Top(width), _width, ref _random);
        _width = width;
    }

    private Block<T> Round(Block<double> rows)
    {
        Packing.Convert(rows, _vectors.Top(rows.Rows));
        return _vectors.Top(rows.Rows);
    }

    /// <summary>
    /// One pass, which leaves the new values and vectors. Returns the error that nearly dependent columns of P may have caused.
    /// </summary>
    private double Improve(Block<T> matrix)
    {
        (Block<double> gram, Block<double> products) = _pass.Run(matrix, Round(_basis.Top(_width)));
        Block<double> inverse = _inverse.Corner(_width, _width), next = _next.Top(_width);
        for (int row = 0; row < _width; row++)
        {
            _squares[row] = gram[row, row];
        }

        double epsilon = Simd.Epsilon<T>(), error = 0;
        Cholesky.Factor(gram, 256 * epsilon);
        Cholesky.Invert(gram, inverse);
        Products.Multiply(inverse, products, next);
        JacobiSvd.Factor(next, default, _values.Span);
        for (int row = 0; row < _width; row++)
        {
            double pivot = gram[row, row];
            error = Math.Max(error, Math.Sqrt(_squares[row]) * (pivot > 0 ? epsilon * _squares[row] / (pivot * pivot) : 1));
            VectorOps.Scale(next.Row(row), _values[row] > 0 ? 1 / _values[row] : 0, next.Row(row));
        }

        GramSchmidt.OrthonormalizeRows(next, 0, ref _random);
        return error;
    }

    /// <summary>Whether the wanted vectors are found and, if a cut ended them, the next value is known to lie below it.</summary>
    private bool IsSettled(double limit, double cut)
    {
        if (cut >= 0 && _count < _width && Residual(_count) > Math.Max(limit, (cut - _values[_count]) / 2))
        {
            return false;
        }

        int settled = _count;
        while (settled > 0 && Residual(settled - 1) <= limit)
        {
            settled--;
        }

        return settled == 0;
    }

    /// <summary>The length of the part of A'u that lies outside the old vectors.</summary>
    private double Residual(int index)
    {
        Span<double> rest = _residual.Row(0);
        _next.Row(index).CopyTo(rest);
        for (int row = 0; row < _width; row++)
        {
            VectorOps.AddScaled(rest, -VectorOps.Dot<double>(_basis.Row(row), rest), _basis.Row(row));
        }

        return _values[index] * Math.Sqrt(VectorOps.Dot<double>(rest, rest));
    }
}
