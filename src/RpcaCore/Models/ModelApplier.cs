using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Models;
using RpcaCore.Models.Forms;

namespace RpcaCore;

/// <summary>
/// Splits new rows against a model into the part that the model expects and sparse outliers. The constructor takes all memory, and no
/// call allocates.
/// </summary>
/// <remarks>
/// NaN is a gap: the low-rank part fills it, and the sparse part is zero there. A row with no reading at all is NaN in the low-rank part.
/// The sparse part holds the readings that are more than four times their noise from what the rest of their row implies, at full size.
/// A running total is judged by its rise since the row that the applier was given before.
/// An applier serves one caller at a time; any number of appliers can share a model.
/// </remarks>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class ModelApplier<T> : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostChunks = 32;
    private const int EntriesWorthAChunk = 4096;

    // Blame is steadied within a chunk, so chunks that steady it are long beside a fault.
    private const int SteadyRows = 512;

    private readonly Arena _arena = new();
    private readonly UseGuard _guard = new(typeof(ModelApplier<T>));
    private readonly ApplyReport[] _chunkReports = new ApplyReport[MostChunks];
    private readonly RowReport[] _latestReports = new RowReport[MisfitHistory.Length];
    private readonly Scheduler _scheduler;
    private readonly RowSplitter<T>[] _splitters;
    private readonly RowCoder<T>? _coder;
    private readonly MisfitHistory _history;
    private readonly int[] _outlierColumns;
    private readonly int _columns;

    /// <summary>Prepares to apply a model.</summary>
    /// <param name="model">The model.</param>
    /// <param name="scheduler">The threads for many rows at once; by default only the caller's.</param>
    public ModelApplier(RpcaModel model, Scheduler? scheduler = null)
    {
        ArgumentNullException.ThrowIfNull(model);
        ViewChecks.RequireRealType<T>();
        (Model, _columns, _scheduler) = (model, model.Columns.Count, scheduler ?? Scheduler.Inline);
        var whitened = new WhitenedModel(_arena, model, Simd.Epsilon<T>());
        _splitters = [.. Enumerable.Range(0, _scheduler.Threads).Select(_ => new RowSplitter<T>(_arena, whitened))];
        _coder = model.Coding is { } coding ? new(coding, _columns) : null;
        (_history, _outlierColumns) = (new(_columns), new int[_columns]);
    }

    /// <summary>The model.</summary>
    public RpcaModel Model { get; }

    /// <summary>
    /// Whether the model no longer describes the data: most of the latest 64 rows misfit, or one column is an outlier in nearly all of
    /// them. A lasting fault looks the same as a changed process, so rule one out before fitting a new model, which would learn it.
    /// </summary>
    public bool RefitAdvised => _history.Persists;

    /// <summary>Splits one row, on the caller's thread.</summary>
    /// <param name="row">One reading for each of the model's columns.</param>
    /// <param name="lowRank">Receives what the model expects.</param>
    /// <param name="sparse">Receives the outliers.</param>
    /// <param name="scores">
    /// If not empty, receives each reading's distance from what the others imply, in units of that distance's noise; zero at a gap.
    /// Compare it with <see cref="RpcaModel.OutlierScore"/>.
    /// </param>
    /// <exception cref="ArgumentException">A length is not the model's width, two spans overlap, or a reading is infinite.</exception>
    public RowReport Apply(ReadOnlySpan<T> row, Span<T> lowRank, Span<T> sparse, Span<T> scores = default)
    {
        using UseGuard.Use use = _guard.Enter(this);
        ModelChecks.RequireRow(row, _columns, lowRank, sparse, scores);
        RowReport report = Split(_splitters[0], row, lowRank, sparse, scores, suspects: default);
        _history.Add(report, _splitters[0].OutlierColumns);
        return report;
    }

    /// <summary>Splits many rows on the scheduler, with the same bits as one at a time.</summary>
    /// <param name="rows">One sample a row, with the model's columns.</param>
    /// <param name="lowRank">Receives what the model expects.</param>
    /// <param name="sparse">Receives the outliers.</param>
    /// <param name="reports">If not empty, receives a report for each row.</param>
    /// <param name="cancellation">Checked before each row.</param>
    /// <exception cref="ArgumentException">A shape is wrong, two views overlap, or a reading is infinite.</exception>
    public ApplyReport Apply(
        ReadOnlyMatrixView<T> rows, MatrixView<T> lowRank, MatrixView<T> sparse, Span<RowReport> reports = default,
        CancellationToken cancellation = default) => Apply(rows, lowRank, sparse, scores: default, reports, cancellation);

    /// <summary>Frees the memory.</summary>
    public void Dispose()
    {
        if (_guard.Close())
        {
            _arena.Dispose();
        }
    }

    /// <summary>With scores, this is a table's analysis, in which blame stays with one of two like columns from row to row.</summary>
    internal ApplyReport Apply(
        ReadOnlyMatrixView<T> rows, MatrixView<T> lowRank, MatrixView<T> sparse, MatrixView<T> scores, Span<RowReport> reports,
        CancellationToken cancellation)
    {
        using UseGuard.Use use = _guard.Enter(this);
        ModelChecks.RequireRows(rows, _columns, lowRank, sparse, scores, reports);

        // A coder takes its rows in order.
        var chunks = new Chunks(
            rows.Rows, Math.Max(scores.IsEmpty ? 1 : SteadyRows, EntriesWorthAChunk / _columns), _coder is null ? MostChunks : 1);
        _scheduler.Run(
            new SplitRows(this, chunks, cancellation)
            { Rows = rows, LowRank = lowRank, Sparse = sparse, Scores = scores, Reports = reports },
            chunks.Count);

        ApplyReport total = default;
        foreach (ApplyReport part in _chunkReports.AsSpan(0, chunks.Count))
        {
            total = total.Plus(part);
        }

        for (int row = Math.Max(0, rows.Rows - MisfitHistory.Length); row < rows.Rows; row++)
        {
            _history.Add(_latestReports[row % MisfitHistory.Length], OutlierColumns(sparse, row));
        }

        return total.Advised(RefitAdvised);
    }

    private RowReport Split(
        RowSplitter<T> splitter, ReadOnlySpan<T> row, Span<T> lowRank, Span<T> sparse, Span<T> scores, ReadOnlySpan<byte> suspects)
    {
        RowReport report = splitter.Split(_coder is null ? row : _coder.Encode(row), lowRank, sparse, scores, suspects);
        _coder?.Restore(row, lowRank);
        _coder?.Remember();
        return report;
    }

    private ReadOnlySpan<int> OutlierColumns(MatrixView<T> sparse, int row)
    {
        int count = 0;
        for (int column = 0; column < _columns; column++)
        {
            _outlierColumns[count] = column;
            count += sparse[row, column] == T.Zero ? 0 : 1;
        }

        return _outlierColumns.AsSpan(0, count);
    }

    private readonly ref struct SplitRows(ModelApplier<T> owner, Chunks chunks, CancellationToken cancellation) : IJob
    {
        public ReadOnlyMatrixView<T> Rows { get; init; }

        public MatrixView<T> LowRank { get; init; }

        public MatrixView<T> Sparse { get; init; }

        public MatrixView<T> Scores { get; init; }

        public Span<RowReport> Reports { get; init; }

        public void Run(int chunk, int worker)
        {
            ApplyReport total = default;
            byte[]? suspects = Scores.IsEmpty ? null : new byte[Rows.Columns];
            for ((int row, int end) = chunks[chunk]; row < end; row++)
            {
                cancellation.ThrowIfCancellationRequested();
                RowReport report = Split(owner._splitters[worker], row, suspects);
                total = total.Plus(report, Rows.Columns);
                if (row >= Rows.Rows - MisfitHistory.Length)
                {
                    owner._latestReports[row % MisfitHistory.Length] = report;
                }
            }

            owner._chunkReports[chunk] = total;
        }

        private RowReport Split(RowSplitter<T> splitter, int row, Span<byte> suspects)
        {
            Block<T> staging = splitter.Staging;
            Span<T> scores = Scores.IsEmpty ? default : staging.Row(3);
            RowReport report =
                owner.Split(splitter, RowCopies.Adjacent(Rows, row, staging.Row(0)), staging.Row(1), staging.Row(2), scores, suspects);
            splitter.Store(row, report, LowRank, Sparse, Scores, Reports);
            if (!suspects.IsEmpty)
            {
                splitter.Remember(suspects);
            }

            return report;
        }
    }
}
