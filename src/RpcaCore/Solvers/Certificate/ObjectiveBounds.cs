using System.Numerics;
using System.Runtime.InteropServices;
using RpcaCore.Factorizations;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.Sweeps;
using RpcaCore.Solvers.Thresholding;

namespace RpcaCore.Solvers.Certificate;

/// <summary>
/// Bounds on the convex objective that hold whatever the solver's precision and SVD. They are computed in double, from whole
/// spectra, and widened by what rounding can have cost.
/// </summary>
internal sealed class ObjectiveBounds<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Problem<T> _problem;
    private readonly ChunkSums _sums;
    private readonly SymmetricEigen _eigen;
    private readonly Block<double> _basis;
    private readonly WorkerBlocks<double> _matrices, _others;

    // For each chunk, the largest magnitude, and the least in the direction of a clipped entry.
    private readonly Buffer<(double Largest, double LeastClipped)> _extremes;

    // The relative error of the longest chain of sums.
    private readonly double _rounding;

    public ObjectiveBounds(Problem<T> problem)
    {
        (_problem, Sweeper sweeper, int columns) = (problem, problem.Sweeper, problem.Columns);
        _sums = new(sweeper, columns, Block<double>.Padded(columns));
        _eigen = new(columns, problem.Arena, problem.Scheduler);
        _basis = problem.Arena.Reserve<double>(columns, columns);
        (_matrices, _others) = (sweeper.NewPanels<double>(), sweeper.NewPanels<double>());
        _extremes = problem.Arena.Buffer<(double, double)>(sweeper.ChunkCount);
        _rounding = 4 * Simd.Epsilon<double>() * (Sweeper.LongestSum(problem.Rows) + columns);
    }

    /// <summary>Takes any finite matrix that is zero at the gaps, and scales it to be feasible for the dual.</summary>
    /// <returns>At most the optimum; and at least the matrix's largest singular value, which is never zero.</returns>
    public (double Bound, double SpectralNorm) Lower(IPanelSource<T> multiplier)
    {
        (Totals totals, Block<double> gram) = Measure(multiplier);
        (double largest, double leastClipped) = (0, double.PositiveInfinity);
        foreach ((double Largest, double LeastClipped) chunk in _extremes.Span)
        {
            (largest, leastClipped) = (Math.Max(largest, chunk.Largest), Math.Min(leastClipped, chunk.LeastClipped));
        }

        (largest, leastClipped) = (_problem.Sweeper.MaxOverProcesses(largest), -_problem.Sweeper.MaxOverProcesses(-leastClipped));

        // The last term stands for squares that vanished.
        double norm = Math.Sqrt((_eigen.Factor(gram) ? _eigen.Values[0] : totals.Squares) + (_rounding * totals.Squares) + 1e-280);
        double scale = Math.Max(norm, largest / _problem.Lambda);
        double bound = Math.Max(totals.Product - (_rounding * largest * _problem.Magnitudes.AbsoluteSum), 0) / scale;

        // What was clipped off adds lambda times itself to the objective, and this share of that to the bound. The gap of the true
        // problem is therefore no wider than that of a bound reduced by the share.
        return (bound * Math.Clamp(leastClipped / scale / _problem.Lambda, 0, 1), norm);
    }

    /// <summary>At least the objective of L; infinite if L is not finite.</summary>
    public double Upper(IPanelSource<T> lowRank)
    {
        (Totals totals, Block<double> gram) = Measure(lowRank);
        if (!double.IsFinite(totals.Squares))
        {
            return double.PositiveInfinity;
        }

        // In any orthonormal basis the lengths of L's columns sum to at least its nuclear norm, and in that of its right
        // singular vectors to exactly that. So errors in the vectors can only raise the bound.
        _eigen.Factor(gram);
        _eigen.LeadingVectors(gram);
        Packing.Transpose(gram, _basis);
        _problem.Sweeper.Run(new LengthsStep(this, lowRank));
        double nuclear = _rounding * _problem.Columns * Math.Sqrt(totals.Squares);
        foreach (double square in _sums.Total(1).Row(0))
        {
            nuclear += Math.Sqrt(square);
        }

        return (nuclear + (_problem.Lambda * totals.Misfit)) * (1 + _rounding);
    }

    private static Block<double> Widen(Block<T> panel, Block<double> scratch)
    {
        Packing.Convert(panel, scratch);
        return scratch;
    }

    private (Totals Totals, Block<double> Gram) Measure(IPanelSource<T> matrix)
    {
        _extremes.Span.Fill((0, double.PositiveInfinity));
        Totals totals = _problem.Sweeper.Run<MeasureStep, Totals>(new(this, matrix));
        Block<double> gram = _sums.Total(_problem.Columns).Strip(0, _problem.Columns);
        if (_problem.Options.Complex)
        {
            ComplexForm.CompleteGram(gram);
        }

        return (totals, gram);
    }

    private Totals Measure(Block<double> matrix, Block<double> data, Panel panel)
    {
        Vector<double> largest = default, squares = default, products = default, misfits = default;
        Vector<double> none = new(double.PositiveInfinity), least = none, low = new(_problem.Clipping.Values.Low),
            high = new(_problem.Clipping.Values.High);
        for (int row = 0; row < matrix.Rows; row++)
        {
            Span<Vector<double>> xs = MemoryMarshal.Cast<double, Vector<double>>(matrix.PaddedRow(row));
            Span<Vector<double>> ms = MemoryMarshal.Cast<double, Vector<double>>(data.PaddedRow(row));
            Vector<double> rowSquares = default, rowProducts = default, rowMisfits = default;
            for (int index = 0; index < xs.Length; index++)
            {
                Vector<double> x = xs[index], m = ms[index], observed = Vector.Equals<double>(m, m);
                largest = Vector.MaxNative(largest, Vector.Abs(x));
                least = Vector.MinNative(least, Vector.ConditionalSelect(Vector.Equals<double>(m, high), x, none));
                least = Vector.MinNative(least, Vector.ConditionalSelect(Vector.Equals<double>(m, low), -x, none));
                rowSquares += x * x;
                rowProducts += (x * m) & observed;
                rowMisfits += Vector.Abs(m - x) & observed;
            }

            (squares, products, misfits) = (squares + rowSquares, products + rowProducts, misfits + rowMisfits);
        }

        ref (double Largest, double LeastClipped) chunk = ref _extremes[panel.Chunk];
        chunk = (Math.Max(chunk.Largest, Simd.Max(largest)), Math.Min(chunk.LeastClipped, -Simd.Max(-least)));
        Products.AccumulateGram(matrix, _sums.For(panel, matrix.Columns));
        return new(Vector.Sum(squares), Vector.Sum(products), Vector.Sum(misfits));
    }

    /// <summary>Of a matrix X: its squares; and over the observed entries, the sums of X M and of |M - X|.</summary>
    private readonly record struct Totals(double Squares, double Product, double Misfit);

    private readonly struct MeasureStep(ObjectiveBounds<T> bounds, IPanelSource<T> matrix) : IPanelStep<Totals>
    {
        public Totals Run(Panel panel) => bounds.Measure(
            Widen(matrix.Read(panel), bounds._matrices[panel]), Widen(bounds._problem.Data.Read(panel), bounds._others[panel]), panel);
    }

    /// <summary>Sums the squares of each column of the matrix times the basis.</summary>
    private readonly struct LengthsStep(ObjectiveBounds<T> bounds, IPanelSource<T> matrix) : IPanelStep<double>
    {
        public double Run(Panel panel)
        {
            Products.Multiply(Widen(matrix.Read(panel), bounds._matrices[panel]), bounds._basis, bounds._others[panel]);
            bounds._sums.AddSquares(panel, bounds._others[panel]);
            return 0;
        }
    }
}
