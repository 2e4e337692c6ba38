using System.Numerics;
using System.Runtime.InteropServices;
using RpcaCore.Factorizations;
using RpcaCore.Kernels;

namespace RpcaCore;

/// <summary>
/// Bounds on the convex objective that hold whatever the solver's precision and SVD. They are computed in double, from whole
/// spectra, and widened by what rounding can have cost.
/// </summary>
internal sealed class ObjectiveBounds<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostChunks = 8;

    private readonly Problem<T> _problem;
    private readonly Panels _panels;
    private readonly ChunkSums _sums;
    private readonly SymmetricEigen _eigen;
    private readonly Block<double> _basis;
    private readonly WorkerBlocks<double> _matrices, _others;
    private readonly Buffer<Totals> _chunkTotals;

    // The relative error of the longest chain of sums.
    private readonly double _rounding;

    public ObjectiveBounds(Problem<T> problem)
    {
        _problem = problem;
        (int rows, int columns, Arena arena, Scheduler scheduler) = (problem.Rows, problem.Columns, problem.Arena, problem.Scheduler);
        _panels = new(
            rows, (long)columns * sizeof(double), (long)rows * columns < 8192 ? 1 : (int)Math.Clamp(rows / (4L * columns), 2, MostChunks));
        _sums = new(_panels.ChunkCount, columns, Block<double>.Padded(columns), arena, scheduler);
        _eigen = new(columns, arena, scheduler);
        _basis = arena.Block<double>(columns, columns);
        _matrices = new(_panels.Height, columns, arena, scheduler);
        _others = new(_panels.Height, columns, arena, scheduler);
        _chunkTotals = arena.Buffer<Totals>(_panels.ChunkCount);
        _rounding = 4 * Simd.Epsilon<double>() * (_panels.Height + (rows / _panels.Height) + MostChunks + columns);
    }

    /// <summary>At least the largest singular value of a finite matrix, and never zero.</summary>
    public double SpectralNorm(Block<T> matrix) => SpectralNorm(Measure(matrix));

    /// <summary>At most the optimum, given any finite matrix that is zero at the gaps. It is scaled to be feasible for the dual.</summary>
    public double Lower(Block<T> multiplier)
    {
        Totals totals = Measure(multiplier);
        double product = totals.Product - (_rounding * totals.Largest * _problem.Magnitudes.AbsoluteSum);
        return Math.Max(product, 0) / Math.Max(SpectralNorm(totals), totals.Largest / _problem.Lambda);
    }

    /// <summary>At least the objective of L; infinite if L is not finite.</summary>
    public double Upper(Block<T> lowRank)
    {
        Totals totals = Measure(lowRank);
        if (!double.IsFinite(totals.Squares))
        {
            return double.PositiveInfinity;
        }

        // In any orthonormal basis the lengths of L's columns sum to at least its nuclear norm, and in that of its right
        // singular vectors to exactly that. So errors in the vectors can only raise the bound.
        Block<double> gram = _sums.Total(_problem.Columns).Strip(0, _problem.Columns);
        _eigen.Factor(gram);
        _eigen.LeadingVectors(gram);
        Packing.Transpose(gram, _basis);
        _problem.Scheduler.Run(new LengthsJob(this, lowRank), _panels.ChunkCount);
        double nuclear = _rounding * _problem.Columns * Math.Sqrt(totals.Squares);
        foreach (double square in _sums.Total(1).Row(0))
        {
            nuclear += Math.Sqrt(square);
        }

        return (nuclear + (_problem.Lambda * totals.Misfit)) * (1 + _rounding);
    }

    private static Totals MeasureRow(ReadOnlySpan<double> entries, ReadOnlySpan<double> data)
    {
        ReadOnlySpan<Vector<double>> xs = MemoryMarshal.Cast<double, Vector<double>>(entries),
            ms = MemoryMarshal.Cast<double, Vector<double>>(data);
        Vector<double> largest = default, squares = default, products = default, misfits = default;
        for (int index = 0; index < xs.Length; index++)
        {
            Vector<double> x = xs[index], m = ms[index], seen = Vector.Equals<double>(m, m);
            largest = Vector.MaxNative(largest, Vector.Abs(x));
            squares += x * x;
            products += (x * m) & seen;
            misfits += Vector.Abs(m - x) & seen;
        }

        return new(Simd.Max(largest), Vector.Sum(squares), Vector.Sum(products), Vector.Sum(misfits));
    }

    private double SpectralNorm(Totals totals)
    {
        // The last term stands for squares that vanished.
        bool converged = _eigen.Factor(_sums.Total(_problem.Columns).Strip(0, _problem.Columns));
        return Math.Sqrt((converged ? _eigen.Values[0] : totals.Squares) + (_rounding * totals.Squares) + 1e-280);
    }

    /// <summary>One pass, which also sums the Gram matrix.</summary>
    private Totals Measure(Block<T> matrix)
    {
        _problem.Scheduler.Run(new MeasureJob(this, matrix), _panels.ChunkCount);
        Totals totals = default;
        foreach (Totals chunk in _chunkTotals.Span)
        {
            totals = totals.Plus(chunk);
        }

        return totals;
    }

    private static Block<double> Widen(Block<T> matrix, Panel panel, Block<double> scratch)
    {
        Packing.Convert(panel.Of(matrix), scratch.Top(panel.Rows));
        return scratch.Top(panel.Rows);
    }

    /// <summary>Of a matrix X: its largest magnitude and squares; and over the observed entries, the sums of X M and of |M - X|.</summary>
    private readonly record struct Totals(double Largest, double Squares, double Product, double Misfit)
    {
        public Totals Plus(Totals other) =>
            new(Math.Max(Largest, other.Largest), Squares + other.Squares, Product + other.Product, Misfit + other.Misfit);
    }

    private readonly struct MeasureJob(ObjectiveBounds<T> bounds, Block<T> matrix) : IJob
    {
        public void Run(int chunk, int worker)
        {
            Totals totals = default;
            foreach (Panel panel in bounds._panels[chunk])
            {
                Block<double> rows = Widen(matrix, panel, bounds._matrices[worker]),
                    data = Widen(bounds._problem.Data, panel, bounds._others[worker]);
                Totals part = default;
                for (int row = 0; row < panel.Rows; row++)
                {
                    part = part.Plus(MeasureRow(rows.PaddedRow(row), data.PaddedRow(row)));
                }

                totals = totals.Plus(part);
                Products.AccumulateGram(rows, bounds._sums.For(panel, rows.Columns));
            }

            bounds._chunkTotals[chunk] = totals;
        }
    }

    /// <summary>Sums the squares of each column of the matrix times the basis.</summary>
    private readonly struct LengthsJob(ObjectiveBounds<T> bounds, Block<T> matrix) : IJob
    {
        public void Run(int chunk, int worker)
        {
            foreach (Panel panel in bounds._panels[chunk])
            {
                Block<double> turned = bounds._others[worker].Top(panel.Rows);
                Products.Multiply(Widen(matrix, panel, bounds._matrices[worker]), bounds._basis, turned);
                Span<Vector<double>> squares = MemoryMarshal.Cast<double, Vector<double>>(bounds._sums.For(panel, 1).PaddedRow(0));
                for (int index = 0; index < squares.Length; index++)
                {
                    Vector<double> sum = default;
                    for (int row = 0; row < panel.Rows; row++)
                    {
                        Vector<double> entries = Vector.LoadUnsafe(ref turned[row, index * Vector<double>.Count]);
                        sum += entries * entries;
                    }

                    squares[index] += sum;
                }
            }
        }
    }
}
