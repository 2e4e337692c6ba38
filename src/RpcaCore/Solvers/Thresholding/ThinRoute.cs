using System.Numerics;
using RpcaCore.Factorizations;
using RpcaCore.Kernels;

namespace RpcaCore;

/// <summary>
/// One block power step from the last right vectors V: P = A V and Z = A'P, both while a panel is in cache. What remains is the
/// SVD of A within the span of P, which needs only small matrices.
/// </summary>
internal sealed class ThinRoute<T> : ISpectrumRoute<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly int _columns;
    private readonly ChunkSums _sums;
    private readonly Block<T> _projections;
    private readonly Block<T> _basisStore;
    private readonly Block<double> _tallStore;
    private readonly Block<double> _wideStore;
    private readonly Block<double> _gramStore;
    private readonly Block<double> _mixingStore;
    private Block<T> _basis;
    private Block<double> _products;
    private SplitMix _random;

    public ThinRoute(Problem<T> problem, Panels panels, int mostWidth)
    {
        Arena arena = problem.Arena;
        _columns = problem.Columns;
        _sums = new(panels.ChunkCount, mostWidth, Block<T>.Padded(_columns), arena, problem.Scheduler);
        _projections = arena.Block<T>(problem.Rows, mostWidth);
        _basisStore = arena.Reserve<T>(_columns, mostWidth);
        _tallStore = arena.Reserve<double>(_columns, mostWidth);
        _wideStore = arena.Reserve<double>(mostWidth, _columns);
        _gramStore = arena.Reserve<double>(mostWidth, mostWidth);
        _mixingStore = arena.Reserve<double>(mostWidth, mostWidth);
    }

    public int Width { get; private set; }

    /// <summary>After <see cref="FindValues"/>, row i combines the columns of P into the i-th left singular vector.</summary>
    public Block<double> Mixing { get; private set; }

    public void Reset() => _random = default;

    /// <summary>Starts the next step from the spectrum's vectors, and from random ones where it has too few.</summary>
    public void Prepare(int width, Spectrum spectrum)
    {
        int known = Math.Min(spectrum.Vectors.Rows, spectrum.CountAbove(0));
        Block<double> vectors = spectrum.ResizeVectors(Math.Max(width, known)).Top(width);
        if (known < width)
        {
            vectors.Band(known, width - known).Clear();
            GramSchmidt.OrthonormalizeRows(vectors, known, ref _random);
        }

        Width = width;
        _basis = _basisStore.Reshape(_columns, width);
        Block<double> rounded = _tallStore.Reshape(_columns, width);
        Packing.Transpose(vectors, rounded);
        Packing.Convert(rounded, _basis);
        if (typeof(T) != typeof(double))
        {
            Packing.Convert(_basis, rounded);
        }
    }

    /// <summary>A panel's rows of P, as a step of the given width left them.</summary>
    public Block<T> Projections(Panel panel, int width) => panel.Of(_projections).Reshape(panel.Rows, width);

    public void Absorb(Block<T> rows, Panel panel, int worker, Ahead<T> ahead)
    {
        Block<T> projections = Projections(panel, Width);
        Products.Multiply(rows, _basis, projections, ahead.First);
        Products.AccumulateTransposed(projections, rows, _sums.For(panel, Width), ahead.Second);
    }

    public void FindValues(Cut cut, Spectrum spectrum)
    {
        _products = _sums.Total(Width).Strip(0, _columns);
        Block<double> gram = _gramStore.Reshape(Width, Width), tall = _tallStore.Reshape(_columns, Width);
        Mixing = _mixingStore.Reshape(Width, Width);

        // P'P is Z'V. Its factor whitens P into an orthonormal Q, less any direction that rounding has swamped.
        Products.Multiply(_products, tall, gram);
        double largest = 0;
        for (int index = 0; index < Width; index++)
        {
            largest = Math.Max(largest, gram[index, index]);
        }

        Cholesky.Factor(gram, 16 * Simd.Epsilon<T>(), 4 * Simd.Epsilon<T>() * Math.Sqrt(largest));
        Cholesky.Invert(gram, Mixing);

        // The rows of Q'A are graded and nearly orthogonal, so the factor of their Gram matrix keeps even the small values.
        Block<double> compressed = _wideStore.Reshape(Width, _columns);
        Products.Multiply(Mixing, _products, compressed);
        Packing.Transpose(compressed, tall);
        Products.Multiply(compressed, tall, gram);
        Cholesky.Factor(gram, 1e-14);
        JacobiSvd.Factor(gram, Mixing, spectrum.ResizeValues(Width));
    }

    public void FindVectors(int count, Spectrum spectrum)
    {
        Span<double> values = spectrum.Values;
        Block<double> vectors = spectrum.ResizeVectors(Math.Min(count, Width));
        Products.Multiply(Mixing.Top(vectors.Rows), _products, vectors);
        for (int index = 0; index < vectors.Rows; index++)
        {
            // A value that the Gram matrix could not resolve comes with a vector of another length.
            double length = Math.Sqrt(VectorOps.Dot<double>(vectors.Row(index), vectors.Row(index)));
            if (!(values[index] > 0 && Math.Abs(length - values[index]) < 0.01 * values[index]))
            {
                values[index..].Clear();
                break;
            }

            VectorOps.Scale(vectors.Row(index), 1 / length, vectors.Row(index));
        }
    }
}
