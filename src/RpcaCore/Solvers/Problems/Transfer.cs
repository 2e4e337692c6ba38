using System.Runtime.CompilerServices;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Sweeps;

namespace RpcaCore.Solvers.Problems;

/// <summary>Moves panels from, or to, one of the caller's matrices. For a store, each worker gathers many panels into one band.</summary>
internal sealed class Transfer<T>
    where T : unmanaged
{
    /// <summary>Enough that each column of a band is worth a read of its own, where a file has the other order.</summary>
    public const int BandBytes = 2 << 20;

    // A smaller result is better left in the cache, for the caller to read.
    private const int BytesWorthStreaming = 4 << 20;

    private readonly Sweeper _sweeper;
    private readonly Placement _place;
    private readonly int _bandRows;
    private readonly LongBuffer<T> _bands;
    private readonly (int First, int Rows)[] _held;
    private readonly bool _streams;

    public Transfer(Sweeper sweeper, Placement place)
    {
        (_sweeper, _place, int threads) = (sweeper, place, sweeper.Resources.Scheduler.Threads);
        long rowBytes = (long)sweeper.Columns * Unsafe.SizeOf<T>();
        _bandRows = (int)Math.Min(sweeper.Rows, sweeper.PanelRows * Math.Max(1, BandBytes / rowBytes / sweeper.PanelRows));
        _bands = sweeper.Arena.Untouched<T>((long)threads * _bandRows * sweeper.Columns);
        _held = new (int, int)[threads];
        _streams = !place.IsWide && sweeper.Rows * rowBytes >= BytesWorthStreaming;
    }

    /// <summary>Reads a panel. For a store, every panel of the pass must be read.</summary>
    public void Read(in CallerMatrix<T> matrix, Panel panel, Block<T> target)
    {
        if (matrix.Store is { } store && Hold(panel))
        {
            (int row, int column, _, _) = Rectangle(_held[panel.Worker].First, _held[panel.Worker].Rows);
            store.Read(row, column, Band(panel.Worker));
        }

        _place.Copy(Window(matrix, panel), target.View);
        target.ClearPadding();
    }

    /// <summary>Writes a panel, unless the caller left the matrix out. For a store, every panel of the chunk must be written.</summary>
    public void Write(Block<T> source, Panel panel, in CallerMatrix<T> matrix)
    {
        if (matrix.IsAbsent)
        {
            return;
        }

        if (matrix.Store is not { } store)
        {
            MatrixView<T> window = Window(matrix, panel);
            if (!_streams || !Streaming.TryCopy(source, window))
            {
                _place.Copy(source.View, window);
            }

            return;
        }

        Hold(panel);
        _place.Copy(source.View, Window(matrix, panel));
        (int first, int rows) = _held[panel.Worker];
        if (panel.FirstRow + panel.Rows == first + rows)
        {
            (int row, int column, _, _) = Rectangle(first, rows);
            store.Write(row, column, Band(panel.Worker));
        }
    }

    private (int Row, int Column, int Rows, int Columns) Rectangle(int first, int count) =>
        _place.Rectangle(_sweeper.FirstRow + first, count);

    /// <summary>Begins a band at this panel, unless the worker's band reaches over it.</summary>
    private bool Hold(Panel panel)
    {
        ref (int First, int Rows) held = ref _held[panel.Worker];
        bool begins = panel.OpensChunk || panel.FirstRow == held.First + held.Rows;
        held = begins ? (panel.FirstRow, Math.Min(_bandRows, panel.Rows + panel.RowsAfter)) : held;
        return begins;
    }

    /// <summary>A worker's band, as the caller has it: not transposed, and row after row.</summary>
    private MatrixView<T> Band(int worker)
    {
        (_, _, int rows, int columns) = Rectangle(0, _held[worker].Rows);
        return new(_bands.Slice((long)worker * _bandRows * _sweeper.Columns, rows * columns), rows, columns);
    }

    private MatrixView<T> Window(in CallerMatrix<T> matrix, Panel panel)
    {
        (int row, int column, int rows, int columns) = Rectangle(panel.FirstRow, panel.Rows);
        if (matrix.Store is null)
        {
            return matrix.Memory.View.Slice(row, column, rows, columns);
        }

        (int bandRow, int bandColumn, _, _) = Rectangle(_held[panel.Worker].First, 0);
        return Band(panel.Worker).Slice(row - bandRow, column - bandColumn, rows, columns);
    }
}
