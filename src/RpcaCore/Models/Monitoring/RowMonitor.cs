using System.Numerics;
using System.Runtime.InteropServices;
using RpcaCore.Kernels;
using RpcaCore.Models;
using RpcaCore.Models.Container;
using RpcaCore.Models.Forms;
using RpcaCore.Models.Monitoring;
using RpcaCore.Models.Online;

namespace RpcaCore;

/// <summary>
/// Watches rows as they arrive. It splits each one as a <see cref="ModelApplier{T}"/> does, and gives it a score from that row and the
/// earlier ones; above 1 is an alarm. The constructor takes all memory; a row allocates nothing, and its work has a fixed limit.
/// </summary>
/// <remarks>
/// The score sees one large reading, a jump, a small lasting shift and new noise, and it discounts what merely wandered in the model's
/// history. NaN is a gap. A monitor serves one caller and one stream of rows; any number of monitors can share a model.
/// </remarks>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class RowMonitor<T> : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Drift is followed with this time constant. It is twenty times the moving averages', so they see a fault long before it is learnt.
    private const double DriftRows = 200;

    // A fault near the limit raises alarms on and off, so drift is followed only after this many rows without one.
    private const int QuietRows = 10;

    private readonly Arena _arena = new();
    private readonly UseGuard _guard = new(typeof(RowMonitor<T>));
    private readonly WhitenedModel _whitened;
    private readonly RowSplitter<T> _splitter;
    private readonly RowCoder<T>? _coder;
    private readonly PatternFollower<T>? _follower;
    private readonly T[] _standIns, _lower, _upper;
    private readonly Alarm _alarm;
    private readonly double[] _readings, _expected, _scores, _drift, _restingPoint;
    private readonly byte[] _suspects;
    private readonly bool _adapts;
    private MisfitHistory _history;
    private int _quietRows = QuietRows;

    /// <summary>Prepares to watch rows.</summary>
    /// <param name="model">The model.</param>
    /// <param name="options">The options, or null for the defaults.</param>
    /// <exception cref="ArgumentException">The rate of false alarms is out of range, or the model does not know its noise.</exception>
    public RowMonitor(RpcaModel model, MonitorOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(model);
        ViewChecks.RequireRealType<T>();
        options ??= new();
        if (options.FalseAlarmRate is not (>= Calibration.LeastRate and <= 0.5))
        {
            throw new ArgumentException($"FalseAlarmRate is {options.FalseAlarmRate}, but must be from 1e-9 to 0.5.", nameof(options));
        }

        if (model.MeasuresNoise)
        {
            throw new ArgumentException(
                "The model was made from a basis with no noise, so no row could be told to misfit it. Make it with the noise.",
                nameof(model));
        }

        int columns = model.Columns.Count;
        (Model, _adapts, _whitened) = (model, options.Adapt || options.Learn, new(_arena, model, Simd.Epsilon<T>()));
        _follower = options.Learn ? new(_arena, _whitened) : null;
        (_splitter, _alarm, _history) = (new(_arena, _whitened), new(_arena, model, options.FalseAlarmRate), new(columns));
        (_readings, _expected, _scores) = (new double[columns], new double[columns], new double[columns]);
        _coder = model.Coding is { } coding ? new(coding, columns) : null;
        (_standIns, _lower, _upper) = (new T[columns], new T[columns], new T[columns]);
        (_drift, _suspects) = (new double[columns], new byte[columns]);
        double[] means = model.Calibration is { WatchesReadings: true } calibration ? calibration.Baseline.Means : new double[columns];
        _restingPoint = [.. model.Columns.Select((column, index) => column.Center + (means[index] * column.Scale))];
    }

    /// <summary>The model.</summary>
    public RpcaModel Model { get; }

    /// <inheritdoc cref="ModelApplier{T}.RefitAdvised"/>
    public bool RefitAdvised => _history.Persists;

    /// <summary>How far each column's centre has followed drift, in the column's unit.</summary>
    public ReadOnlySpan<double> Drift => _drift;

    /// <summary>Splits and scores the next row.</summary>
    /// <inheritdoc cref="ModelApplier{T}.Apply(ReadOnlySpan{T}, Span{T}, Span{T}, Span{T})"/>
    public RowReport Apply(ReadOnlySpan<T> row, Span<T> lowRank, Span<T> sparse, Span<T> scores = default) =>
        Apply(row, lowRank, sparse, lower: default, upper: default, scores);

    /// <summary>
    /// Splits and scores the next row, some of whose gaps are known to lie in a range, as a reading below a limit of detection is. Such a
    /// gap is an outlier if the other readings clearly put it outside its range. Otherwise it is expected within it.
    /// </summary>
    /// <param name="row">One reading for each of the model's columns.</param>
    /// <param name="lowRank">If not empty, receives what the model expects.</param>
    /// <param name="sparse">If not empty, receives the outliers. That of a gap is its distance to the nearest end of its range.</param>
    /// <param name="lower">The least that each gap can be; empty for no bounds. An entry that is not finite is no bound.</param>
    /// <param name="upper">The most, likewise.</param>
    /// <param name="scores">If not empty, receives each reading's score.</param>
    /// <exception cref="ArgumentException">A length is not the model's width, two spans overlap, or a reading is infinite.</exception>
    public RowReport Apply(
        ReadOnlySpan<T> row, Span<T> lowRank, Span<T> sparse, ReadOnlySpan<T> lower, ReadOnlySpan<T> upper, Span<T> scores = default)
    {
        using UseGuard.Use use = _guard.Enter(this);
        ModelChecks.RequireRow(row, _readings.Length, lowRank, sparse, scores);
        var censoring = new Censoring<T>(lower, upper);
        censoring.RequireFit(row.Length, lowRank, sparse, scores);
        _splitter.StandIn(ref lowRank, ref sparse);
        return Advance(row, censoring, lowRank, sparse, scores);
    }

    /// <summary>Splits and scores the next rows, in order and on the caller's thread.</summary>
    /// <inheritdoc cref="ModelApplier{T}.Apply(ReadOnlyMatrixView{T}, MatrixView{T}, MatrixView{T}, Span{RowReport}, CancellationToken)"/>
    public ApplyReport Apply(
        ReadOnlyMatrixView<T> rows, MatrixView<T> lowRank, MatrixView<T> sparse, Span<RowReport> reports = default,
        CancellationToken cancellation = default) =>
        Apply(rows, lower: default, upper: default, lowRank, sparse, scores: default, reports, cancellation);

    /// <summary>Splits and scores a row on its own, and leaves the monitor as it was. Use it for a row that is not yet complete.</summary>
    /// <inheritdoc cref="ModelApplier{T}.Apply(ReadOnlySpan{T}, Span{T}, Span{T}, Span{T})"/>
    public RowReport Peek(ReadOnlySpan<T> row, Span<T> lowRank, Span<T> sparse, Span<T> scores = default) =>
        Peek(row, lowRank, sparse, lower: default, upper: default, scores);

    /// <summary>Splits and scores a row with bounds on its gaps on its own, and leaves the monitor as it was.</summary>
    /// <inheritdoc cref="Apply(ReadOnlySpan{T}, Span{T}, Span{T}, ReadOnlySpan{T}, ReadOnlySpan{T}, Span{T})"/>
    public RowReport Peek(
        ReadOnlySpan<T> row, Span<T> lowRank, Span<T> sparse, ReadOnlySpan<T> lower, ReadOnlySpan<T> upper, Span<T> scores = default)
    {
        using UseGuard.Use use = _guard.Enter(this);
        ModelChecks.RequireRow(row, _readings.Length, lowRank, sparse, scores);
        var censoring = new Censoring<T>(lower, upper);
        censoring.RequireFit(row.Length, lowRank, sparse, scores);
        _splitter.StandIn(ref lowRank, ref sparse);
        return JudgeAsGiven(row, censoring, lowRank, sparse, scores, remember: false);
    }

    /// <summary>Writes what the monitor remembers of its rows, but not its model or options.</summary>
    public void SaveState(Stream destination)
    {
        using UseGuard.Use use = _guard.Enter(this);

        // An older release would pass over what has been learnt, and save the state without it.
        ushort version = _follower is null ? ModelFormat.FirstVersion : ModelFormat.Version;
        var writer = ModelWriter.ToStream(destination, ModelKind.MonitorState, version);
        writer.WriteValue("model", ModelChecksum());
        writer.WriteArray<double>("drift", _drift);
        writer.WriteArray<double>("evidence", _alarm.Evidence);
        writer.WriteArray<byte>("suspects", _suspects);
        writer.WriteValue("quietRows", _quietRows);
        _alarm.Tracker.Memory.Write(ref writer);
        _history.Write(ref writer);
        _coder?.Write(ref writer);
        _follower?.Write(ref writer);
        writer.Finish();
    }

    /// <summary>Goes on from a saved state, with the same results as the monitor that saved it. If that fails, nothing changes.</summary>
    /// <exception cref="ModelFormatException">The stream does not hold a sound state, or holds that of another model.</exception>
    public void LoadState(Stream source)
    {
        using UseGuard.Use use = _guard.Enter(this);
        var reader = ModelReader.Open(source, ModelKind.MonitorState);
        if (reader.ReadValue<uint>("model") != ModelChecksum())
        {
            throw new ModelFormatException(
                ModelProblem.WrongKind, "This state is of another model. Use that model, or start without a state.");
        }

        if (_follower is null && PatternFollower<T>.IsIn(reader))
        {
            throw new ModelFormatException(
                ModelProblem.WrongKind, "This state has learnt a pattern, which would be lost. Go on learning, or start without a state.");
        }

        using var arena = new Arena();
        OnlineSplit<double>[] learners = _follower?.Read(reader, arena) ?? [];
        (double[] drift, double[] evidence) = (new double[_drift.Length], new double[_drift.Length]);
        (TrackerMemory memory, MisfitHistory history) = (new(_alarm.Tracker.Memory.Last.Length), new(_drift.Length));
        TrackerMemory.ReadNumbers(reader, "drift", drift, double.MaxValue);
        TrackerMemory.ReadNumbers(reader, "evidence", evidence);
        memory.Read(reader);
        history.Read(reader);
        _coder?.Read(reader);
        int quietRows = reader.ReadValue("quietRows", 0, QuietRows);
        reader.ReadInto<byte>("suspects", _suspects);
        (_alarm.Tracker.Memory, _history, _quietRows) = (memory, history, quietRows);
        _coder?.Remember();
        _follower?.Take(learners);
        evidence.CopyTo(_alarm.Evidence, 0);
        for (int column = 0; column < drift.Length; column++)
        {
            SetDrift(column, drift[column]);
        }
    }

    /// <summary>Compiles all that its calls can reach, so that none waits for the just-in-time compiler. It changes no result.</summary>
    public void WarmUp() => Precompiler.Compile(this);

    /// <summary>Frees the memory.</summary>
    public void Dispose()
    {
        if (_guard.Close())
        {
            _arena.Dispose();
        }
    }

    internal ApplyReport Apply(
        ReadOnlyMatrixView<T> rows, ReadOnlyMatrixView<T> lower, ReadOnlyMatrixView<T> upper, MatrixView<T> lowRank, MatrixView<T> sparse,
        MatrixView<T> scores, Span<RowReport> reports, CancellationToken cancellation)
    {
        using UseGuard.Use use = _guard.Enter(this);
        ModelChecks.RequireRows(rows, _readings.Length, lowRank, sparse, scores, reports.Length);
        Block<T> staging = _splitter.Staging;
        ApplyReport total = default;
        for (int row = 0; row < rows.Rows; row++)
        {
            cancellation.ThrowIfCancellationRequested();
            var censoring = new Censoring<T>(
                lower.IsEmpty ? default : RowCopies.Adjacent(lower, row, _lower),
                upper.IsEmpty ? default : RowCopies.Adjacent(upper, row, _upper));
            RowReport report =
                Advance(RowCopies.Adjacent(rows, row, staging.Row(0)), censoring, staging.Row(1), staging.Row(2), staging.Row(3));
            _splitter.Store(row, report, lowRank, sparse, scores, reports);
            total = total.Plus(report, rows.Columns);
        }

        return total.Advised(RefitAdvised);
    }

    private RowReport Advance(ReadOnlySpan<T> row, Censoring<T> censoring, Span<T> lowRank, Span<T> sparse, Span<T> scores)
    {
        RowReport report = JudgeAsGiven(row, censoring, lowRank, sparse, scores, remember: true);
        _coder?.Remember();
        _splitter.Remember(_suspects);
        _history.Add(report, _splitter.OutlierColumns);
        _quietRows = report.ExceedsLimit || report.NotFitted ? 0 : Math.Min(_quietRows + 1, QuietRows);
        if (_adapts && _quietRows == QuietRows && report.Readings > 0)
        {
            FollowDrift(report.Way);
            _follower?.Learn(report.Way);
        }

        return report;
    }

    /// <summary>Turns limits, angles and totals into plain amounts, judges those, and turns what is expected of them back.</summary>
    private RowReport JudgeAsGiven(
        ReadOnlySpan<T> row, Censoring<T> censoring, Span<T> lowRank, Span<T> sparse, Span<T> scores, bool remember)
    {
        bool isCensored = censoring.Bounds(row);
        if (isCensored)
        {
            JudgeAsGiven(row, censoring: default, lowRank, sparse, scores, remember: false);
            censoring.StandIn(row, lowRank, _standIns);
        }

        ReadOnlySpan<T> readings = isCensored ? _standIns : row;
        RowReport report = Judge(_coder is null ? readings : _coder.Encode(readings), lowRank, sparse, scores, remember);
        _coder?.Restore(readings, lowRank);
        if (isCensored)
        {
            censoring.Clamp(row, lowRank, sparse);
        }

        return report;
    }

    private RowReport Judge(ReadOnlySpan<T> row, Span<T> lowRank, Span<T> sparse, Span<T> scores, bool remember)
    {
        Span<T> ownScores = scores.IsEmpty ? _splitter.Staging.Row(3) : scores;
        row = _follower is null ? row : _follower.Straighten(row);
        RowReport report = _splitter.Split(row, lowRank, sparse, ownScores, _suspects);
        VectorOps.Convert<T, double>(row, 1, _readings);
        VectorOps.Convert<T, double>(lowRank, 1, _expected);
        VectorOps.Convert<T, double>(ownScores, 1, _scores);
        _follower?.Restore(lowRank, sparse);
        return _alarm.Judge(report, new(_readings, _expected, _scores), _whitened.Centers, remember);
    }

    /// <summary>
    /// Moves each centre toward its reading. A gap or an excused reading counts as what the model expects, so that columns which move
    /// together stay together. Without a history, the centres are not known to be where the rows rest, so they follow only
    /// what the model cannot explain.
    /// </summary>
    private void FollowDrift(int way)
    {
        for (int column = 0; column < _drift.Length; column++)
        {
            double reading = double.IsNaN(_alarm.Counted[column]) ? _expected[column] : _readings[column];
            double resting = _restingPoint[column] + _alarm.Layout.Offset(way, column) + _drift[column];
            double miss = reading - (Model.Calibration is null ? _expected[column] : resting);
            if (double.IsFinite(miss))
            {
                SetDrift(column, _drift[column] + (miss / DriftRows));
            }
        }
    }

    private void SetDrift(int column, double drift)
    {
        _drift[column] = drift;
        _whitened.SetDrift(column, drift);
    }

    private uint ModelChecksum() => ModelFormat.Checksum(
        ModelFormat.Checksum(0, MemoryMarshal.AsBytes(Model.SingularValues)), MemoryMarshal.AsBytes(_restingPoint.AsSpan()));
}
