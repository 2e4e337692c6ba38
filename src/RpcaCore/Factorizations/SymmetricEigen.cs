using RpcaCore.Kernels;

namespace RpcaCore.Factorizations;

/// <summary>
/// Eigenvalues of a symmetric matrix by Householder reduction and the implicit QL iteration; then, for a price in proportion to
/// their number, its leading eigenvectors. Errors are a small multiple of epsilon times the largest eigenvalue.
/// </summary>
internal sealed class SymmetricEigen
{
    private readonly Scheduler _scheduler;
    private readonly Block<double> _lower;
    private readonly Block<double> _strips;
    private readonly Buffer<double> _diagonal;
    private readonly Buffer<double> _offDiagonal;
    private readonly Buffer<double> _values;
    private readonly Buffer<int> _positions;
    private readonly Buffer<double> _update;
    private readonly Buffer<double> _product;
    private readonly Buffer<double> _reflector;
    private readonly Buffer<double> _nextReflector;
    private readonly RotationLog _rotations;
    private int _order;

    public SymmetricEigen(int largestOrder, Arena arena, Scheduler scheduler)
    {
        _scheduler = scheduler;
        int padded = Block<double>.Padded(largestOrder + 1);
        _lower = arena.Reserve<double>(largestOrder + 1, padded);
        _strips = arena.Block<double>(scheduler.Threads * largestOrder, EigenKernels.StripColumns);
        _diagonal = arena.Buffer<double>(largestOrder);
        _offDiagonal = arena.Buffer<double>(largestOrder);
        _values = arena.Buffer<double>(largestOrder);
        _positions = arena.Buffer<int>(largestOrder);
        _update = arena.Buffer<double>(padded);
        _product = arena.Buffer<double>(padded);
        _reflector = arena.Buffer<double>(padded);
        _nextReflector = arena.Buffer<double>(padded);
        _rotations = new(largestOrder, arena);
    }

    /// <summary>The eigenvalues, largest first.</summary>
    public ReadOnlySpan<double> Values => _values.First(_order);

    /// <summary>Finds the eigenvalues of a finite matrix, of which only the upper triangle is read.</summary>
    /// <returns>False if the iteration did not converge, which no matrix is known to cause.</returns>
    public bool Factor(Block<double> upper)
    {
        _order = upper.Rows;
        int exponent = Load(upper);
        Reduce();
        bool converged = TridiagonalQl.Diagonalize(_diagonal.First(_order), _offDiagonal.First(_order), _rotations);
        for (int index = 0; index < _order; index++)
        {
            Ranking.Insert(_values.Span, _positions.Span, index, Math.ScaleB(_diagonal[index], exponent));
        }

        return converged;
    }

    /// <summary>Writes the leading eigenvectors into the rows of <paramref name="vectors"/>.</summary>
    public void LeadingVectors(Block<double> vectors)
    {
        int strips = (vectors.Rows + EigenKernels.StripColumns - 1) / EigenKernels.StripColumns;
        (_order < 48 ? Scheduler.Inline : _scheduler).Run(new VectorsJob(this, vectors), strips);
    }

    /// <summary>Copies the triangle, scaled by a power of two so that squares neither overflow nor vanish, and returns the power.</summary>
    private int Load(Block<double> upper)
    {
        Block<double> lower = _lower.Top(_order).Strip(0, _order);
        Packing.Transpose(upper.Strip(0, _order), lower);
        double largest = 0;
        for (int row = 0; row < _order; row++)
        {
            _lower.PaddedRow(row)[(row + 1)..].Clear();
            largest = Math.Max(largest, Reductions.LargestMagnitude<double>(_lower.Row(row)[..(row + 1)]));
        }

        int exponent = largest > 0 ? Math.Max(Math.ILogB(largest), -1022) : 0;
        for (int row = 0; row < _order; row++)
        {
            Span<double> entries = _lower.Row(row)[..(row + 1)];
            VectorOps.Scale(entries, Math.ScaleB(1, -exponent), entries);
        }

        return exponent;
    }

    /// <summary>Reduces to tridiagonal form from the last row up. Each row is left holding its reflector, of length sqrt(2).</summary>
    private void Reduce()
    {
        Buffer<double> reflector = _reflector, next = _nextReflector, update = _update, product = _product;
        reflector.Span.Clear();
        update.Span.Clear();
        for (int last = _order - 1; last >= 0; last--)
        {
            // The last reflection is still owed to the matrix. This row gets it now, and the rest in the pass that also multiplies.
            Span<double> row = _lower.Row(last)[..(last + 1)];
            VectorOps.AddScaled(row, -reflector[last], update.First(last + 1));
            VectorOps.AddScaled(row, -update[last], reflector.First(last + 1));
            _diagonal[last] = row[last];
            if (last == 0)
            {
                break;
            }

            Span<double> u = next.First(last);
            next.Span.Clear();
            row[..last].CopyTo(u);
            _offDiagonal[last - 1] = MakeReflector(u);
            EigenKernels.UpdateAndMultiply(_lower, last, reflector, update, next, product);
            u.CopyTo(row);

            Span<double> w = product.First(last);
            VectorOps.AddScaled(w, -0.5 * VectorOps.Dot<double>(u, w), u);
            (reflector, next, update, product) = (next, reflector, product, update);
        }
    }

    /// <summary>Turns x into the u for which (I - u u') x is zero but for its last entry, and returns that entry.</summary>
    private static double MakeReflector(Span<double> x)
    {
        double pivot = x[^1], rest = VectorOps.Dot<double>(x[..^1], x[..^1]);
        if (rest < 1e-200)
        {
            x.Clear();
            return pivot;
        }

        double image = -Math.CopySign(Math.Sqrt(rest + (pivot * pivot)), pivot);
        x[^1] = pivot - image;
        VectorOps.Scale(x, 1 / Math.Sqrt(image * (image - pivot)), x);
        return image;
    }

    private readonly struct VectorsJob(SymmetricEigen eigen, Block<double> vectors) : IJob
    {
        public void Run(int chunk, int worker)
        {
            int order = eigen._order, first = chunk * EigenKernels.StripColumns;
            int count = Math.Min(EigenKernels.StripColumns, vectors.Rows - first);
            Block<double> strip = eigen._strips.Band(worker * order, order);
            strip.Clear();
            for (int column = 0; column < count; column++)
            {
                strip[eigen._positions[first + column], column] = 1;
            }

            eigen._rotations.Replay(strip);
            for (int row = 2; row < order; row++)
            {
                EigenKernels.ReflectStrip(strip, eigen._lower.Row(row)[..row]);
            }

            Packing.Transpose(strip.Strip(0, count), vectors.Band(first, count));
        }
    }
}
