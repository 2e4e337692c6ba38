using System.Collections;
using System.Numerics;
using RpcaCore.Models;

namespace RpcaCore;

/// <summary>
/// Splits new rows against a model into the part that the model expects and sparse outliers. The constructor takes all memory, no
/// row allocates, and a row's work has a limit that no data can raise.
/// </summary>
/// <remarks>
/// NaN is a gap: the low-rank part fills it, and the sparse part is zero there. A row with no reading at all is NaN in the low-rank part.
/// The sparse part holds the readings that are more than four times their noise from what the rest of their row implies, at full size.
/// A running total is judged by its rise since the row that the applier was given before.
/// An applier serves one caller at a time, but any thread may <see cref="Swap"/> its model. Any number of appliers can share a model.
/// </remarks>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class ModelApplier<T> : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostChunks = 32;
    private const int EntriesWorthAChunk = 4096;

    // Blame is steadied within a chunk, so chunks that steady it are long beside a fault.
    private const int SteadyRows = 512;

    private readonly UseGuard _guard = new(typeof(ModelApplier<T>));
    private readonly ApplyReport[] _chunkReports = new ApplyReport[MostChunks];
    private readonly RowReport[] _latestReports = new RowReport[MisfitHistory.Length];
    private readonly Scheduler _scheduler;
    private readonly Handover<AppliedModel<T>> _models;
    private readonly BitArray[] _latestOutliers;
    private readonly int[] _outlierColumns;
    private readonly int _columns;

    /// <summary>Prepares to apply a model.</summary>
    /// <param name="model">The model.</param>
    /// <param name="scheduler">The threads for many rows at once; by default only the caller's.</param>
    public ModelApplier(RpcaModel model, Scheduler? scheduler = null)
    {
        ArgumentNullException.ThrowIfNull(model);
        ViewChecks.RequireRealType<T>();
        (_columns, _scheduler) = (model.Columns.Count, scheduler ?? Scheduler.Inline);
        (_models, _outlierColumns) = (new(new(model, _scheduler.Threads)), new int[_columns]);
        _latestOutliers = Array.ConvertAll(_latestReports, _ => new BitArray(_columns));
    }

    /// <summary>The model against which the next row will be split.</summary>
    public RpcaModel Model => _models.Latest.Model;

    /// <summary>
    /// Whether the model no longer describes the data: most of the latest 64 rows misfit, or one column is an outlier in nearly all of
    /// them. A lasting fault looks the same as a changed process, so rule one out before fitting a new model, which would learn it.
    /// </summary>
    public bool RefitAdvised => _models.Latest.History.Persists;

    /// <summary>Splits one row, on the caller's thread.</summary>
    /// <param name="row">One reading for each of the model's columns.</param>
    /// <param name="lowRank">If not empty, receives what the model expects.</param>
    /// <param name="sparse">If not empty, receives the outliers.</param>
    /// <param name="scores">
    /// If not empty, receives each reading's distance from what the others imply, in units of that distance's noise; zero at a gap.
    /// Compare it with <see cref="RpcaModel.OutlierScore"/>.
    /// </param>
    /// <exception cref="ArgumentException">A length is not the model's width, two spans overlap, or a reading is infinite.</exception>
    public RowReport Apply(ReadOnlySpan<T> row, Span<T> lowRank, Span<T> sparse, Span<T> scores = default)
    {
        using UseGuard.Use use = _guard.Enter(this);
        ModelChecks.RequireRow(row, _columns, lowRank, sparse, scores);
        AppliedModel<T> model = TakeModel();
        RowReport report = model.Split(worker: 0, row, lowRank, sparse, scores, suspects: default);
        model.History.Add(report, model.Splitters[0].OutlierColumns);
        return report;
    }

    /// <summary>Splits many rows on the scheduler, with the same bits as one at a time.</summary>
    /// <param name="rows">One sample a row, with the model's columns.</param>
    /// <param name="lowRank">Receives what the model expects; <c>default</c> leaves that out.</param>
    /// <param name="sparse">Receives the outliers; <c>default</c> leaves them out.</param>
    /// <param name="reports">If not empty, receives a report for each row.</param>
    /// <param name="cancellation">Checked before each row.</param>
    /// <exception cref="ArgumentException">A shape is wrong, two views overlap, or a reading is infinite.</exception>
    public ApplyReport Apply(
        ReadOnlyMatrixView<T> rows, MatrixView<T> lowRank, MatrixView<T> sparse, Span<RowReport> reports = default,
        CancellationToken cancellation = default) => Apply(rows, lowRank, sparse, scores: default, reports, cancellation);

    /// <summary>Replaces the model, from any thread, even while another is in <c>Apply</c>.</summary>
    /// <remarks>
    /// All the work and the allocation are done here. A call of <c>Apply</c> that has begun ends with the old model, and the next one
    /// takes the new without waiting. <see cref="RefitAdvised"/> starts afresh. The old model's memory is freed by a later swap.
    /// </remarks>
    /// <param name="model">A model of the same columns, of any rank.</param>
    /// <exception cref="ArgumentException">Its columns differ in number, or in their names. The old model then stays.</exception>
    public void Swap(RpcaModel model)
    {
        ArgumentNullException.ThrowIfNull(model);
        ModelChecks.RequireSameColumns(model, Model, nameof(model));
        ObjectDisposedException.ThrowIf(!_models.Offer(new(model, _scheduler.Threads)), this);
    }

    /// <summary>Compiles all that its calls can reach, so that none waits for the just-in-time compiler. It changes no result.</summary>
    public void WarmUp() => Precompiler.Compile(this);

    /// <summary>Frees the memory.</summary>
    public void Dispose()
    {
        if (_guard.Close())
        {
            _models.Dispose();
        }
    }

    /// <summary>With scores, this is a table's analysis, in which blame stays with one of two like columns from row to row.</summary>
    internal ApplyReport Apply(
        ReadOnlyMatrixView<T> rows, MatrixView<T> lowRank, MatrixView<T> sparse, MatrixView<T> scores, Span<RowReport> reports,
        CancellationToken cancellation)
    {
        using UseGuard.Use use = _guard.Enter(this);
        ModelChecks.RequireRows(rows, _columns, lowRank, sparse, scores, reports.Length);
        AppliedModel<T> model = TakeModel();

        // A coder takes its rows in order.
        var chunks = new Chunks(
            rows.Rows, Math.Max(scores.IsEmpty ? 1 : SteadyRows, EntriesWorthAChunk / _columns), model.Coder is null ? MostChunks : 1);
        _scheduler.Run(
            new SplitRows(this, model, chunks, cancellation)
            { Rows = rows, LowRank = lowRank, Sparse = sparse, Scores = scores, Reports = reports },
            chunks.Count);

        ApplyReport total = default;
        foreach (ApplyReport part in _chunkReports.AsSpan(0, chunks.Count))
        {
            total = total.Plus(part);
        }

        for (int row = Math.Max(0, rows.Rows - MisfitHistory.Length); row < rows.Rows; row++)
        {
            model.History.Add(_latestReports[row % MisfitHistory.Length], Listed(_latestOutliers[row % MisfitHistory.Length]));
        }

        return total.Advised(model.History.Persists);
    }

    /// <summary>Splits one of many rows, for a caller that has checked them all and holds a guard of its own.</summary>
    internal (RowReport Report, bool RefitAdvised) ApplyChecked(
        ReadOnlyMatrixView<T> rows, int row, MatrixView<T> lowRank, MatrixView<T> sparse)
    {
        AppliedModel<T> model = TakeModel();
        RowSplitter<T> splitter = model.Splitters[0];
        RowReport report = model.Stage(worker: 0, rows, row, wantsScores: false, suspects: default);
        splitter.Store(row, report, lowRank, sparse, scores: default, reports: default);
        model.History.Add(report, splitter.OutlierColumns);
        return (report, model.History.Persists);
    }

    private AppliedModel<T> TakeModel()
    {
        AppliedModel<T> model = _models.Take(out AppliedModel<T> before);
        if (model != before && before.Coder is { } coder)
        {
            model.Coder?.Follow(coder);
        }

        return model;
    }

    private void KeepLatest(int place, RowReport report, ReadOnlySpan<int> outlierColumns)
    {
        _latestReports[place] = report;
        _latestOutliers[place].SetAll(false);
        foreach (int column in outlierColumns)
        {
            _latestOutliers[place][column] = true;
        }
    }

    private ReadOnlySpan<int> Listed(BitArray outliers)
    {
        int count = 0;
        for (int column = 0; column < _columns; column++)
        {
            _outlierColumns[count] = column;
            count += outliers[column] ? 1 : 0;
        }

        return _outlierColumns.AsSpan(0, count);
    }

    private readonly ref struct SplitRows(ModelApplier<T> owner, AppliedModel<T> model, Chunks chunks, CancellationToken cancellation)
        : IJob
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
                RowReport report = Split(worker, row, suspects);
                total = total.Plus(report, Rows.Columns);
                if (row >= Rows.Rows - MisfitHistory.Length)
                {
                    owner.KeepLatest(row % MisfitHistory.Length, report, model.Splitters[worker].OutlierColumns);
                }
            }

            owner._chunkReports[chunk] = total;
        }

        private RowReport Split(int worker, int row, Span<byte> suspects)
        {
            RowSplitter<T> splitter = model.Splitters[worker];
            RowReport report = model.Stage(worker, Rows, row, wantsScores: !Scores.IsEmpty, suspects);
            splitter.Store(row, report, LowRank, Sparse, Scores, Reports);
            if (!suspects.IsEmpty)
            {
                splitter.Remember(suspects);
            }

            return report;
        }
    }
}
