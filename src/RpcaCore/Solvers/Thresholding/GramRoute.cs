using System.Numerics;
using RpcaCore.Devices;
using RpcaCore.Factorizations;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.Sweeps;

namespace RpcaCore.Solvers.Thresholding;

/// <summary>
/// All singular values, from the eigenvalues of A'A. Squaring costs digits, so it sums as finely as the threshold requires.
/// </summary>
internal sealed class GramRoute<T> : SpectrumRoute<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Problem<T> _problem;
    private readonly IDeviceIterates<T>? _device;
    private readonly ChunkSums _sums;
    private readonly SymmetricEigen _eigen;
    private readonly Block<T> _basis;
    private readonly Block<double> _wideBasis, _factor;
    private readonly WorkerBlocks<T> _parts;
    private readonly WorkerBlocks<double> _widePanels;
    private Summing _summing;

    public GramRoute(Problem<T> problem, IDeviceIterates<T>? device)
    {
        (_problem, _device, Arena arena, int columns) = (problem, device, problem.Arena, problem.Columns);

        // Two more rows hold B'p and p'p for the deflation, whose basis is one vector. Only double precision turns by a whole basis.
        _sums = new(problem.Sweeper, columns + 2, Block<T>.Padded(columns));
        _eigen = new(columns, arena, problem.Scheduler);
        int vectors = IsSingle ? 1 : columns;
        (_basis, _wideBasis) = (arena.Reserve<T>(vectors, columns), arena.Reserve<double>(vectors, columns));
        _factor = arena.Reserve<double>(vectors, vectors);
        _parts = problem.Sweeper.NewPanels<T>(vectors);
        _widePanels = IsSingle ? problem.Sweeper.NewPanels<double>() : default;
    }

    private enum Summing
    {
        Plain,

        /// <summary>With p = A v for the leading vector v, only B = A - p v' is squared in single precision.</summary>
        Deflated,

        /// <summary>Panels of single precision are widened; or a device sums their products without rounding them.</summary>
        InDouble,

        /// <summary>
        /// A V is squared, for the last right vectors V. Its columns are graded and nearly orthogonal, so that Jacobi's method finds
        /// even the values whose squares are lost beside the largest.
        /// </summary>
        Turned,
    }

    private static bool IsSingle => typeof(T) == typeof(float);

    /// <summary>Chooses the cheapest summing that resolves the threshold, judging by the last spectrum.</summary>
    public SpectrumRoute<T> Prepare(double threshold, Spectrum spectrum)
    {
        // An error e in A'A moves L by about e / threshold, which must stay well below the tolerance.
        double allowed = 0.1 * _problem.Tolerance * _problem.Norm;
        allowed *= Math.Max(threshold, allowed);
        double leading = spectrum.Largest * spectrum.Largest, trailing = spectrum.TrailingSquares();
        double panels = (double)_problem.Rows / Sweeper.PanelRowsFor(_problem.Columns * sizeof(float));
        double roundingPerSquare = 5 * Simd.Epsilon<T>() / Math.Sqrt(_problem.Columns * Math.Max(panels, 1));
        _summing = !IsSingle ? (2 * Simd.Epsilon<T>() * leading <= allowed ? Summing.Plain : Summing.Turned)
            : roundingPerSquare * (leading + trailing) <= allowed ? Summing.Plain
            : roundingPerSquare * trailing <= allowed && spectrum.Vectors.Rows > 0 && _device is null ? Summing.Deflated
            : Summing.InDouble;
        if (_summing == Summing.Deflated)
        {
            Packing.Convert(spectrum.Vectors.Top(1), _basis);
            Packing.Convert(_basis, _wideBasis);
        }
        else if (_summing == Summing.Turned)
        {
            spectrum.Basis(_problem.Columns).CopyTo(_wideBasis);
            Packing.Transpose(_wideBasis, _factor);
            Packing.Convert(_factor, _basis);
        }

        return this;
    }

    public override void Absorb(Block<T> rows, Panel panel, Ahead<T> ahead)
    {
        int columns = rows.Columns;
        Block<double> sums = _sums.For(panel, columns + 2);
        Block<T> parts = _parts[panel];
        if (_summing == Summing.InDouble)
        {
            Packing.Convert(rows, _widePanels[panel]);
            Products.AccumulateGram(_widePanels[panel], sums.Top(columns));
            return;
        }

        if (_summing == Summing.Turned)
        {
            Products.Multiply(rows, _basis, parts);
            rows = parts;
        }
        else if (_summing == Summing.Deflated)
        {
            for (int row = 0; row < rows.Rows; row++)
            {
                T part = parts[row, 0] = VectorOps.Dot<T>(rows.Row(row), _basis.Row(0));
                VectorOps.AddScaled(rows.Row(row), -part, _basis.Row(0));
                sums[columns + 1, 0] += double.CreateTruncating(part) * double.CreateTruncating(part);
            }

            Products.AccumulateTransposed(parts, rows, sums.Band(columns, 1));
        }

        Products.AccumulateGram(rows, sums.Top(columns), ahead.First);
    }

    public override void FindValues(Cut cut, Spectrum spectrum)
    {
        int columns = _problem.Columns;
        Block<double> padded = _device is null ? _sums.Total(columns + 2) : _sums.For(_problem.Sweeper.Whole, columns + 2);
        Block<double> sums = padded.Strip(0, columns), gram = sums.Top(columns);
        _device?.SumGram(gram, isExact: _summing == Summing.InDouble);
        if (_summing == Summing.Deflated)
        {
            // A'A = B'B + w v' + v w', where w = B'p + (p'p / 2) v.
            Span<double> v = _wideBasis.Row(0), w = sums.Row(columns);
            VectorOps.AddScaled(w, sums[columns + 1, 0] / 2, v);
            for (int row = 0; row < columns; row++)
            {
                VectorOps.AddScaled(sums.Row(row)[row..], w[row], v[row..]);
                VectorOps.AddScaled(sums.Row(row)[row..], v[row], w[row..]);
            }
        }

        if (_problem.Options.Complex)
        {
            ComplexForm.CompleteGram(gram);
        }

        Span<double> values = spectrum.ResizeValues(columns);
        if (_summing == Summing.Turned)
        {
            Packing.Transpose(gram, _factor);
            Cholesky.Factor(_factor, 16 * Simd.Epsilon<T>());
            JacobiSvd.Factor(_factor, _wideBasis, values);
            return;
        }

        _eigen.Factor(gram);
        for (int index = 0; index < columns; index++)
        {
            values[index] = Math.Sqrt(Math.Max(_eigen.Values[index], 0));
        }
    }

    public override void FindVectors(int count, Spectrum spectrum)
    {
        if (_summing == Summing.Turned)
        {
            _wideBasis.CopyTo(spectrum.ResizeVectors(_problem.Columns));
        }
        else
        {
            _eigen.LeadingVectors(spectrum.ResizeVectors(count));
        }
    }
}
