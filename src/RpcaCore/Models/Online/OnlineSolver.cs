using System.Numerics;
using RpcaCore.Models;
using RpcaCore.Models.Container;
using RpcaCore.Models.Forms;
using RpcaCore.Models.Online;

namespace RpcaCore;

/// <summary>
/// Robust PCA of a stream: each row is split into its low-rank and sparse parts at once, and then teaches the pattern, which so follows
/// drift and jumps. The constructor takes all memory. A row allocates nothing, and its work has a fixed upper limit.
/// </summary>
/// <remarks>
/// The channels may differ in size, offset and noise. NaN is a gap: the low-rank part fills it, and the sparse part is zero there. The
/// sparse part holds the readings that are more than four times their noise from what the rest of their row implies, at full size.
/// A solver serves one caller and one stream, on the caller's thread.
/// </remarks>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class OnlineSolver<T> : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Arena _arena = new();
    private readonly UseGuard _guard = new(typeof(OnlineSolver<T>));
    private readonly OnlineSplit<T> _split;
    private readonly Block<T> _staging;
    private readonly RpcaModel? _start;
    private readonly RowCoder<T>? _coder;

    /// <summary>Prepares to learn a stream from nothing.</summary>
    /// <param name="channels">The length of a row.</param>
    /// <param name="options">The options, or null for the defaults.</param>
    /// <exception cref="ArgumentException">An option is out of range.</exception>
    public OnlineSolver(int channels, OnlineOptions? options = null)
        : this(channels, startingRank: 0, options ?? new())
    {
    }

    /// <summary>Prepares to go on from a model, as if it had just been learnt from the stream.</summary>
    /// <param name="model">
    /// The model. If it has several ways of running, one pattern holds them all. Its angles, totals and bound at zero go on holding.
    /// </param>
    /// <param name="options">The options, or null for the defaults.</param>
    /// <exception cref="ArgumentException">An option is out of range.</exception>
    public OnlineSolver(RpcaModel model, OnlineOptions? options = null)
        : this(
            (model ?? throw new ArgumentNullException(nameof(model))).Columns.Count, ModelRegime<T>.RankOf([model, .. model.OtherWays]),
            options ?? new())
    {
        (_start, _coder) = (model, model.Coding is { } coding ? new(coding, Channels) : null);
        ModelRegime<T>.Start(_split.Present, [model, .. model.OtherWays]);
    }

    private OnlineSolver(int channels, int startingRank, OnlineOptions options)
    {
        ViewChecks.RequireRealType<T>();
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(channels);
        _split = new(_arena, channels, options.RankLimit(channels, startingRank, nameof(options)), options.Memory);
        (Channels, _staging) = (channels, _arena.Block<T>(3, channels));
    }

    /// <summary>The length of a row.</summary>
    public int Channels { get; }

    /// <summary>For tests.</summary>
    internal OnlineSplit<T> Method => _split;

    /// <summary>Splits the next row, and then learns from it.</summary>
    /// <param name="row">One reading for each channel.</param>
    /// <param name="lowRank">If not empty, receives what the pattern expects. That is NaN for a channel that has had no reading.</param>
    /// <param name="sparse">If not empty, receives the outliers.</param>
    /// <param name="scores">
    /// If not empty, receives each reading's distance from what the others imply, in units of that distance's noise; zero at a gap.
    /// </param>
    /// <exception cref="ArgumentException">A length is wrong, two spans overlap, or a reading is infinite.</exception>
    public OnlineReport Split(ReadOnlySpan<T> row, Span<T> lowRank = default, Span<T> sparse = default, Span<T> scores = default)
    {
        using UseGuard.Use use = _guard.Enter(this);
        ModelChecks.RequireRow(row, Channels, lowRank, sparse, scores);
        return Advance(row, lowRank, sparse, scores);
    }

    /// <summary>Splits the next rows in order, with the same bits as one at a time.</summary>
    /// <param name="rows">One sample a row.</param>
    /// <param name="lowRank">If not empty, receives what the pattern expects.</param>
    /// <param name="sparse">If not empty, receives the outliers.</param>
    /// <param name="reports">If not empty, receives a report for each row.</param>
    /// <param name="cancellation">Checked before each row. The rows before it have been learnt.</param>
    /// <exception cref="ArgumentException">A shape is wrong, two views overlap, or a reading is infinite.</exception>
    public void Split(
        ReadOnlyMatrixView<T> rows, MatrixView<T> lowRank, MatrixView<T> sparse, Span<OnlineReport> reports = default,
        CancellationToken cancellation = default)
    {
        using UseGuard.Use use = _guard.Enter(this);
        ModelChecks.RequireRows(rows, Channels, lowRank, sparse, scores: default, reports.Length);
        for (int row = 0; row < rows.Rows; row++)
        {
            cancellation.ThrowIfCancellationRequested();
            OnlineReport report = SplitChecked(rows, row, lowRank, sparse, learns: true);
            if (!reports.IsEmpty)
            {
                reports[row] = report;
            }
        }
    }

    /// <summary>Splits a row, and leaves the solver as it was. Use it while the stream is known to be faulty.</summary>
    /// <inheritdoc cref="Split(ReadOnlySpan{T}, Span{T}, Span{T}, Span{T})"/>
    public OnlineReport Peek(ReadOnlySpan<T> row, Span<T> lowRank = default, Span<T> sparse = default, Span<T> scores = default)
    {
        using UseGuard.Use use = _guard.Enter(this);
        ModelChecks.RequireRow(row, Channels, lowRank, sparse, scores);
        return Judge(row, lowRank, sparse, scores);
    }

    /// <summary>The present pattern, as a model, which passes over a channel that has not had nine readings. This allocates.</summary>
    /// <remarks>What is not given is as in the model that the solver started from, and so are the period and a bound at zero.</remarks>
    /// <param name="columnNames">A name for each channel.</param>
    /// <param name="columnUnits">A unit for each channel, which may be empty.</param>
    /// <param name="gathering">How the rows were gathered.</param>
    /// <exception cref="ArgumentException">There is not one name or one unit for each channel, or the gathering is not sound.</exception>
    public RpcaModel ToModel(
        IReadOnlyList<string>? columnNames = null, IReadOnlyList<string>? columnUnits = null, RowGathering? gathering = null)
    {
        using UseGuard.Use use = _guard.Enter(this);
        ModelChecks.RequireNames(columnUnits, Channels, nameof(columnUnits));
        ModelChecks.RequireGathering(gathering, nameof(gathering));
        columnNames ??= _start is { HasNames: true } ? [.. _start.Columns.Select(column => column.Name!)] : null;
        columnUnits ??= _start?.Units;
        return ModelRegime<T>.ToModel(_split.Present, columnNames)
            .Succeeding(_start, columnUnits?.Any(unit => unit.Length > 0) == true ? [.. columnUnits] : null)
            .Reading(_start?.Coding, gathering ?? _start?.Gathering);
    }

    /// <summary>Writes all that the solver has learnt, but not its options.</summary>
    public void SaveState(Stream destination)
    {
        using UseGuard.Use use = _guard.Enter(this);
        var writer = ModelWriter.ToStream(destination, ModelKind.OnlineState, ModelFormat.Version);
        OnlineState<T>.Write(ref writer, "", _split);
        _coder?.Write(ref writer);
        writer.Finish();
    }

    /// <summary>Goes on from a saved state, with the same bits as the solver that saved it. If that fails, nothing changes.</summary>
    /// <exception cref="ModelFormatException">The stream does not hold a sound state of this many channels and this precision.</exception>
    public void LoadState(Stream source)
    {
        using UseGuard.Use use = _guard.Enter(this);
        var reader = ModelReader.Open(source, ModelKind.OnlineState);
        using var arena = new Arena();
        OnlineSplit<T> loaded = _split.Blank(arena);
        OnlineState<T>.Read(reader, "", loaded);
        _coder?.Read(reader);
        _coder?.Remember();
        loaded.CopyTo(_split);
    }

    /// <inheritdoc cref="ModelApplier{T}.WarmUp"/>
    public void WarmUp() => Precompiler.Compile(this);

    /// <summary>Frees the memory.</summary>
    public void Dispose()
    {
        if (_guard.Close())
        {
            _arena.Dispose();
        }
    }

    /// <summary>Splits one of many rows, for a caller that has checked them all and holds a guard.</summary>
    internal OnlineReport SplitChecked(ReadOnlyMatrixView<T> rows, int row, MatrixView<T> lowRank, MatrixView<T> sparse, bool learns)
    {
        ReadOnlySpan<T> readings = RowCopies.Adjacent(rows, row, _staging.Row(0));
        Span<T> expected = Target(lowRank, row, _staging.Row(1)), outliers = Target(sparse, row, _staging.Row(2));
        OnlineReport report = learns ? Advance(readings, expected, outliers, default) : Judge(readings, expected, outliers, default);
        Store(expected, lowRank, row);
        Store(outliers, sparse, row);
        return report;
    }

    private static void HoldAtZero(ReadOnlySpan<T> row, Span<T> lowRank, Span<T> sparse)
    {
        for (int channel = 0; channel < row.Length; channel++)
        {
            if (lowRank[channel] < T.Zero)
            {
                lowRank[channel] = T.Zero;
                if (!sparse.IsEmpty && sparse[channel] != T.Zero)
                {
                    sparse[channel] = row[channel];
                }
            }
        }
    }

    private static Span<T> Target(MatrixView<T> part, int row, Span<T> staging) =>
        part.IsEmpty ? default : part.ColumnStride == 1 ? part.Row(row) : staging;

    private static void Store(ReadOnlySpan<T> values, MatrixView<T> part, int row)
    {
        if (!part.IsEmpty && part.ColumnStride != 1)
        {
            RowCopies.Store(values, part, row);
        }
    }

    private OnlineReport Advance(ReadOnlySpan<T> row, Span<T> lowRank, Span<T> sparse, Span<T> scores)
    {
        OnlineReport report = Judge(row, lowRank, sparse, scores);
        _coder?.Remember();
        return report with { Jumped = _split.Learn() };
    }

    private OnlineReport Judge(ReadOnlySpan<T> row, Span<T> lowRank, Span<T> sparse, Span<T> scores)
    {
        // The coder follows a total through gaps by what is expected of it, and the bound moves the outliers by it.
        bool isNonNegative = _start is { NonNegative: true };
        lowRank = lowRank.IsEmpty && (_coder is not null || isNonNegative) ? _staging.Row(1) : lowRank;
        ReadOnlySpan<T> amounts = _coder is null ? row : _coder.Encode(row);
        OnlineReport report = _split.Split(amounts, lowRank, sparse, scores);
        if (isNonNegative)
        {
            HoldAtZero(amounts, lowRank, sparse);
        }

        _coder?.Restore(row, lowRank);
        return report;
    }
}
