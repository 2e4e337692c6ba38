using System.Numerics;
using RpcaCore.Factorizations;
using RpcaCore.Kernels;
using RpcaCore.Models.Container;
using RpcaCore.Models.Online;

namespace RpcaCore.Models.Monitoring;

/// <summary>
/// Lets a monitor follow a pattern that turns. The online method learns each way of running, and what it expects of a row beyond the
/// model's components is taken out of that row. The model and its calibrated limits then judge the rest, as if nothing had turned.
/// </summary>
internal sealed class PatternFollower<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // No reading costs a way more than one at this many noises.
    private const double FarSize = 4;

    // Short enough to keep up with the pattern, and five times the alarm's moving averages, so that they see a fault before it is learnt.
    private const double Memory = 50;

    // A row is allowed this much more noise than has been learnt, and up to this much more again if it is louder throughout.
    private const double Slack = 1.1, LoudestExcused = 1.5;

    private readonly WhitenedModel _model;
    private readonly OnlineSplit<double>[] _learners;
    private readonly Block<double>[] _components;
    private readonly Block<double> _rows;
    private readonly T[] _straightened;
    private int _way;

    public PatternFollower(Arena arena, WhitenedModel model)
    {
        int columns = model.Model.Columns.Count;
        (_model, _rows, _straightened) = (model, arena.Block<double>(5, columns), new T[columns]);
        _learners = [.. model.Ways.Select(way => Learner(arena, way.Model))];
        _components = [.. model.Ways.Select(way => WhitenedComponents(arena, way))];
    }

    private Span<double> Readings => _rows.Row(0);

    private Span<double> Shift => _rows.Row(1);

    public static bool IsIn(ModelReader reader) => reader.Has($"{Prefix(0)}shape");

    /// <summary>The row less what the pattern has turned by, valid until the next call.</summary>
    public ReadOnlySpan<T> Straighten(ReadOnlySpan<T> row)
    {
        VectorOps.Convert(row, 1, Readings);
        (double lowest, bool isIdle) = (double.PositiveInfinity, false);
        for (int way = 0; way < _learners.Length; way++)
        {
            OnlineReport report = _learners[way].Split(Readings, default, default, _rows.Row(2));
            if ((_learners.Length == 1 ? 0 : Price(way, report)) is var price && (way == 0 || price < lowest))
            {
                (_way, lowest, isIdle) = (way, price, report.Status == OnlineStatus.Idle);
            }
        }

        // A standstill that the model does not know is for the model to judge.
        if (isIdle)
        {
            Shift.Clear();
            return row;
        }

        // The learner lags behind a turning pattern, and has learnt that as noise. If it raised an alarm, learning would never resume.
        ReadOnlySpan<double> expected = FindShift();
        double excess = 1 - (1 / Loudness());
        for (int column = 0; column < row.Length; column++)
        {
            double miss = Readings[column] - expected[column];
            _straightened[column] = T.CreateTruncating(Readings[column] - Shift[column] - (double.IsFinite(miss) ? excess * miss : 0));
        }

        return _straightened;
    }

    /// <summary>Turns what the model expects of the straightened row into what is expected of the row, and its outliers likewise.</summary>
    public void Restore(Span<T> expected, Span<T> sparse)
    {
        for (int column = 0; column < expected.Length; column++)
        {
            expected[column] = T.Max(expected[column] + T.CreateTruncating(Shift[column]), T.CreateTruncating(_model.Least));
            sparse[column] = sparse[column] == T.Zero ? T.Zero : T.CreateTruncating(Readings[column]) - expected[column];
        }
    }

    /// <summary>Learns from the last row, unless the model took it for another way than the learners did.</summary>
    public void Learn(int way)
    {
        if (way == _way)
        {
            _learners[way].Learn();
        }
    }

    public void Write(ref ModelWriter writer)
    {
        for (int way = 0; way < _learners.Length; way++)
        {
            OnlineState<double>.Write(ref writer, Prefix(way), _learners[way]);
        }
    }

    /// <summary>Reads a saved state into the arena, for <see cref="Take"/>. One that learnt nothing gives the model's start.</summary>
    public OnlineSplit<double>[] Read(ModelReader reader, Arena arena)
    {
        OnlineSplit<double>[] learners = [.. _model.Ways.Select(way => Learner(arena, way.Model))];
        for (int way = 0; way < learners.Length && IsIn(reader); way++)
        {
            OnlineState<double>.Read(reader, Prefix(way), learners[way]);
        }

        return learners;
    }

    public void Take(OnlineSplit<double>[] learners)
    {
        for (int way = 0; way < learners.Length; way++)
        {
            learners[way].CopyTo(_learners[way]);
        }
    }

    private static string Prefix(int way) => $"learnt{way}.";

    private static OnlineSplit<double> Learner(Arena arena, RpcaModel way)
    {
        var options = new OnlineOptions { Memory = Memory };
        var learner = new OnlineSplit<double>(arena, way.Columns.Count, options.RankLimit(way.Columns.Count, way.Rank, ""), options.Memory);
        ModelRegime<double>.Start(learner.Present, [way]);
        return learner;
    }

    /// <summary>Orthonormal rows that span a way's components, in units of its noise.</summary>
    private static Block<double> WhitenedComponents(Arena arena, WhitenedModel way)
    {
        RpcaModel model = way.Model;
        Block<double> components = arena.Block<double>(model.Rank, model.Columns.Count);
        for (int k = 0; k < model.Rank; k++)
        {
            for (int column = 0; column < components.Columns; column++)
            {
                components[k, column] = model.Components[k, column] * model.Columns[column].Scale * way.InverseNoise[column];
            }

            GramSchmidt.Orthonormalize(components.Top(k), components.Row(k));
        }

        return components;
    }

    /// <summary>
    /// How much louder than the model's noise the row may be. One factor serves all columns, so that a fault in one is not excused. The lag
    /// is larger in a row with large scores, so the row's own level counts too, up to a limit.
    /// </summary>
    private double Loudness()
    {
        (Regime<double> regime, double[] modelNoise) = (_learners[_way].Fitted, _model.Ways[_way].Noise);
        (double squares, int count) = (0, 0);
        for (int column = 0; column < Readings.Length; column++)
        {
            double ratio = regime.Channels[column, ChannelField.Noise] / modelNoise[column];
            squares += ratio > 0 ? ratio * ratio * (1 - regime.Channels[column, ChannelField.Leverage]) : 0;
            count += ratio > 0 ? 1 : 0;
        }

        return Math.Max(Slack * Math.Sqrt(squares / Math.Max(count, 1)) * Math.Clamp(regime.Fit.Level, 1, LoudestExcused), 1);
    }

    /// <summary>The negative logarithm of the row's likelihood in a way, roughly.</summary>
    private double Price(int way, OnlineReport report)
    {
        Regime<double> regime = _learners[way].Fitted;
        double price = regime.Basis.Distance(regime.Fit.Scores) / 2, level = report.Misfit > 1 ? report.Misfit : 1;
        for (int column = 0; column < Readings.Length; column++)
        {
            double size = Math.Min(_rows[2, column], FarSize);
            price += double.IsNaN(Readings[column]) ? 0 : _model.Ways[way].KeptPrices[column] + (size * size / 2);
        }

        return price + (report.Readings * Math.Log(level));
    }

    /// <summary>Returns what the learner expects without its spare directions, which would take up a part of any fault.</summary>
    private ReadOnlySpan<double> FindShift()
    {
        (WhitenedModel way, Regime<double> regime) = (_model.Ways[_way], _learners[_way].Fitted);
        Span<double> shift = _rows.PaddedRow(1), weights = _rows.PaddedRow(2), within = _rows.PaddedRow(3), expected = _rows.Row(4);
        RowKernels<double>.Combine(regime.Basis.Directions.Top(regime.Basis.Rank), regime.Fit.Scores, shift);
        for (int column = 0; column < Readings.Length; column++)
        {
            expected[column] = regime.Channels[column, ChannelField.Center] + (regime.Channels[column, ChannelField.Noise] * shift[column]);
            double size = (expected[column] - way.Centers[column]) * way.InverseNoise[column];
            shift[column] = double.IsFinite(size) ? size : 0;
        }

        RowKernels<double>.Project(_components[_way], shift, weights);
        RowKernels<double>.Combine(_components[_way], weights, within);
        for (int column = 0; column < Readings.Length; column++)
        {
            shift[column] = (shift[column] - within[column]) * way.Noise[column];
        }

        return expected;
    }
}
