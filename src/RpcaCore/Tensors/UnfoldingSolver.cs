using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Solvers;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.Sweeps;
using RpcaCore.Tensors.Tucker;

namespace RpcaCore.Tensors;

/// <summary>
/// The default matrix solver on the unfolding along one axis, taken the tall way round. It holds a block of bounded size at a time, which
/// has one row from each of as many equal stretches of rows, so a large tensor is never copied.
/// </summary>
internal sealed class UnfoldingSolver<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostEntries = 1 << 16;
    private const int LeastColumns = 3;

    // A trial that takes longer than this is of an unfolding with no low rank.
    private const int MostTrialIterations = 150;

    private readonly Shape _shape;
    private readonly bool _rowsAreFibres;
    private readonly int _allRows, _blocks;
    private readonly BandSolver<T> _solver;
    private readonly Buffer<int> _rows;
    private readonly Block<T> _data, _fit;

    /// <param name="shape">The tensor's.</param>
    /// <param name="axis">One that <see cref="Suits"/>.</param>
    /// <param name="tolerance">That of the tensor's solve.</param>
    /// <param name="room">Two rows of <see cref="RoomFor"/> entries, which unfoldings can share.</param>
    /// <param name="resources">Memory and threads.</param>
    public UnfoldingSolver(Shape shape, int axis, double tolerance, Block<T> room, Resources resources)
    {
        (_shape, Axis, _rowsAreFibres) = (shape, axis, shape[axis] <= shape.Across(axis));
        (int rows, int columns) = BlockOf(shape, axis);
        _allRows = shape.Count / columns;
        _blocks = (_allRows + rows - 1) / rows;
        _solver = new(new(0, rows, columns, 1), new() { Tolerance = tolerance }, resources);
        _rows = resources.Arena.Buffer<int>(rows);
        (_data, _fit) = (room.Band(0, 1).Reshape(rows, columns), room.Band(1, 1).Reshape(rows, columns));
    }

    public int Axis { get; }

    /// <summary>Whether a block has columns enough to have a low rank, and rows enough to stand for the others.</summary>
    public static bool Suits(Shape shape, int axis) =>
        Math.Min(shape[axis], shape.Across(axis)) is >= LeastColumns and var columns
        && (shape.Count <= MostEntries || 2L * columns * columns <= MostEntries);

    public static int RoomFor(Shape shape, int axis)
    {
        (int rows, int columns) = BlockOf(shape, axis);
        return rows * Block<T>.StrideFor(columns);
    }

    /// <summary>Solves a block that has as many of some entries as it can, without their values.</summary>
    /// <param name="data">M.</param>
    /// <param name="entries">The entries to hold out.</param>
    /// <param name="predictions">Receives L at each, or NaN where the block says nothing.</param>
    /// <param name="limits">Those of the tensor's solve.</param>
    public SolveReport Predict(ReadOnlySpan<T> data, ReadOnlySpan<int> entries, Span<double> predictions, SolveLimits limits)
    {
        SplitMix random = default;
        for (int slot = 0; slot < _rows.Length; slot++)
        {
            _rows[slot] = RowOf(slot, random.NextBelow(_blocks));
        }

        foreach (int entry in entries)
        {
            int row = PlaceOf(entry).Row;
            _rows[row / _blocks] = row;
        }

        Gather(data);
        foreach (int entry in entries)
        {
            (int row, int column) = PlaceOf(entry);
            _data[row / _blocks, column] = _rows[row / _blocks] == row ? T.NaN : _data[row / _blocks, column];
        }

        SolveReport report = Solve(limits with { Iterations = MostTrialIterations });
        for (int probe = 0; probe < entries.Length; probe++)
        {
            (int row, int column) = PlaceOf(entries[probe]);
            predictions[probe] = _rows[row / _blocks] == row ? double.CreateTruncating(_fit[row / _blocks, column]) : double.NaN;
        }

        return report;
    }

    /// <summary>Solves every block, and writes L. Lines without a value keep what L has, as do blocks that there is no time for.</summary>
    public SolveReport Split(ReadOnlySpan<T> data, Span<T> lowRank, SolveLimits limits)
    {
        SolveReport all = default;
        for (int block = 0; block < _blocks && all.Status != SolveStatus.TimeLimit; block++)
        {
            for (int slot = 0; slot < _rows.Length; slot++)
            {
                _rows[slot] = RowOf(slot, block);
            }

            Gather(data);
            SolveReport report = Solve(limits with { Iterations = null });
            all = block == 0 ? report : BandReports.Combine(all, report);
            if (report.Status != SolveStatus.TimeLimit)
            {
                Scatter(lowRank);
            }
        }

        return all with { Noise = all.Noise / _blocks };
    }

    private static (int Rows, int Columns) BlockOf(Shape shape, int axis)
    {
        int columns = Math.Min(shape[axis], shape.Across(axis)), blocks = ((shape.Count - 1) / MostEntries) + 1;
        return ((((shape.Count / columns) - 1) / blocks) + 1, columns);
    }

    /// <summary>The last stretch may be short, and then repeats its last row.</summary>
    private int RowOf(int slot, int block) => Math.Min((slot * _blocks) + block, _allRows - 1);

    private int EntryAt(int row, int column) => _rowsAreFibres
        ? _shape.StartOfFibre(Axis, row) + (column * _shape.Stride(Axis))
        : _shape.StartOfFibre(Axis, column) + (row * _shape.Stride(Axis));

    private (int Row, int Column) PlaceOf(int entry)
    {
        (int fibre, int index) = (_shape.FibreOf(Axis, entry), entry / _shape.Stride(Axis) % _shape[Axis]);
        return _rowsAreFibres ? (fibre, index) : (index, fibre);
    }

    private void Gather(ReadOnlySpan<T> data)
    {
        for (int slot = 0; slot < _rows.Length; slot++)
        {
            for (int column = 0; column < _data.Columns; column++)
            {
                _data[slot, column] = data[EntryAt(_rows[slot], column)];
            }
        }
    }

    private void Scatter(Span<T> lowRank)
    {
        for (int slot = 0; slot < _rows.Length; slot++)
        {
            for (int column = 0; column < _fit.Columns; column++)
            {
                ref T fit = ref lowRank[EntryAt(_rows[slot], column)];
                fit = T.IsNaN(_fit[slot, column]) ? fit : _fit[slot, column];
            }
        }
    }

    private SolveReport Solve(SolveLimits limits) =>
        CallerMatrices<T>.Pin(_data.View, _fit.View, default, default, new Call(_solver, limits with { Listener = null }));

    private readonly struct Call(BandSolver<T> solver, SolveLimits limits) : ISolveCall<T>
    {
        public SolveReport Run(in CallerMatrices<T> matrices)
        {
            solver.Load(matrices, limits.Cancellation);
            solver.Solve(limits);
            return solver.Report;
        }
    }
}
