using System.Numerics;
using RpcaCore.Factorizations;
using RpcaCore.Kernels;

namespace RpcaCore;

/// <summary>
/// All singular values, from the eigenvalues of A'A. Squaring costs digits, so it sums as finely as the threshold requires.
/// </summary>
internal sealed class GramRoute<T> : ISpectrumRoute<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Down to this tolerance, a Gram matrix in double always has digits enough.</summary>
    public const double FinestTolerance = 1e-7;

    private readonly Problem<T> _problem;
    private readonly int _panelHeight;
    private readonly ChunkSums _sums;
    private readonly SymmetricEigen _eigen;
    private readonly Buffer<T> _leading;
    private readonly Buffer<double> _wideLeading;
    private readonly WorkerBlocks<T> _leadingParts;
    private readonly WorkerBlocks<double> _widePanels;
    private Summing _summing;

    public GramRoute(Problem<T> problem, Panels panels)
    {
        (_problem, _panelHeight) = (problem, panels.Height);
        (Arena arena, Scheduler scheduler, int columns) = (problem.Arena, problem.Scheduler, problem.Columns);

        // Two more rows hold B'p and p'p for the deflation.
        _sums = new(panels.ChunkCount, columns + 2, Block<T>.Padded(columns), arena, scheduler);
        _eigen = new(columns, arena, scheduler);
        if (typeof(T) == typeof(float))
        {
            _leading = arena.Buffer<T>(columns);
            _wideLeading = arena.Buffer<double>(columns);
            _leadingParts = new(panels.Height, 1, arena, scheduler);
            _widePanels = new(panels.Height, columns, arena, scheduler);
        }
    }

    private enum Summing
    {
        Plain,

        /// <summary>With p = A v for the leading vector v, only B = A - p v' is squared in single precision.</summary>
        Deflated,

        InDouble,
    }

    /// <summary>Chooses the cheapest summing that resolves the threshold, judging by the last spectrum. False if none does.</summary>
    public bool Prepare(double threshold, Spectrum spectrum)
    {
        // An error e in A'A moves L by about e / threshold, which must stay well below the tolerance.
        double allowed = 0.1 * _problem.Tolerance * _problem.Norm;
        allowed *= Math.Max(threshold, allowed);
        double leading = spectrum.Largest * spectrum.Largest, trailing = spectrum.TrailingSquares();
        double roundingPerSquare = 5 * Simd.Epsilon<T>() / Math.Sqrt((double)_problem.Columns * _problem.Rows / _panelHeight);
        _summing = typeof(T) == typeof(double) || roundingPerSquare * (leading + trailing) <= allowed ? Summing.Plain
            : roundingPerSquare * trailing <= allowed && spectrum.Vectors.Rows > 0 ? Summing.Deflated
            : Summing.InDouble;
        if (_summing == Summing.Deflated)
        {
            VectorOps.Convert<double, T>(spectrum.Vectors.Row(0), 1, _leading.Span);
            VectorOps.Convert<T, double>(_leading.Span, 1, _wideLeading.Span);
        }

        return 2 * Simd.Epsilon<double>() * leading <= allowed;
    }

    public void Absorb(Block<T> rows, Panel panel, int worker, Ahead<T> ahead)
    {
        int columns = rows.Columns;
        Block<double> sums = _sums.For(panel, columns + 2);
        if (_summing == Summing.InDouble)
        {
            Block<double> wide = _widePanels[worker].Top(rows.Rows);
            Packing.Convert(rows, wide);
            Products.AccumulateGram(wide, sums.Top(columns));
            return;
        }

        if (_summing == Summing.Deflated)
        {
            Block<T> parts = _leadingParts[worker].Top(rows.Rows);
            double squares = 0;
            for (int row = 0; row < rows.Rows; row++)
            {
                T part = parts[row, 0] = VectorOps.Dot<T>(rows.Row(row), _leading.Span);
                VectorOps.AddScaled(rows.Row(row), -part, _leading.Span);
                squares += double.CreateTruncating(part) * double.CreateTruncating(part);
            }

            sums[columns + 1, 0] += squares;
            Products.AccumulateTransposed(parts, rows, sums.Band(columns, 1));
        }

        Products.AccumulateGram(rows, sums.Top(columns), ahead.First);
    }

    public void FindValues(Cut cut, Spectrum spectrum)
    {
        int columns = _problem.Columns;
        Block<double> sums = _sums.Total(columns + 2).Strip(0, columns);
        if (_summing == Summing.Deflated)
        {
            // A'A = B'B + w v' + v w', where w = B'p + (p'p / 2) v.
            Span<double> v = _wideLeading.Span, w = sums.Row(columns);
            VectorOps.AddScaled(w, sums[columns + 1, 0] / 2, v);
            for (int row = 0; row < columns; row++)
            {
                VectorOps.AddScaled(sums.Row(row)[row..], w[row], v[row..]);
                VectorOps.AddScaled(sums.Row(row)[row..], v[row], w[row..]);
            }
        }

        _eigen.Factor(sums.Top(columns));
        Span<double> values = spectrum.ResizeValues(columns);
        for (int index = 0; index < columns; index++)
        {
            values[index] = Math.Sqrt(Math.Max(_eigen.Values[index], 0));
        }
    }

    public void FindVectors(int count, Spectrum spectrum) => _eigen.LeadingVectors(spectrum.ResizeVectors(count));
}
