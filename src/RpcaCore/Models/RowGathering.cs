using RpcaCore.Models.Container;

namespace RpcaCore;

/// <summary>How a history's readings were gathered into rows. A model keeps it, so that new readings can be gathered alike.</summary>
public sealed record RowGathering
{
    /// <summary>False if the rows were to be kept as they stood.</summary>
    public bool Pivot { get; init; } = true;

    /// <summary>The columns that named the series, if each row of the source was one reading.</summary>
    public IReadOnlyList<string> SeriesColumns { get; init; } = [];

    /// <summary>The columns that gave the time.</summary>
    public IReadOnlyList<string> TimeColumns { get; init; } = [];

    /// <summary>The columns that held the readings, if each row of the source was one reading.</summary>
    public IReadOnlyList<string> ValueColumns { get; init; } = [];

    /// <summary>The time over which each row is a mean.</summary>
    public TimeSpan? Step { get; init; }

    /// <summary>For a series that was folded by its dates, when a period starts, and the time from each place in it to the next.</summary>
    public (DateTime Start, TimeSpan Interval)? Clock { get; init; }

    internal bool IsValid => SeriesColumns?.Contains(null) == false && TimeColumns?.Contains(null) == false
        && ValueColumns?.Contains(null) == false && Step is not { Ticks: <= 0 } && Clock is not { Interval.Ticks: <= 0 };

    internal static RowGathering? Read(ModelReader reader) => !reader.Has("rows.pivot") ? null : new()
    {
        Pivot = reader.ReadFlag("rows.pivot"),
        SeriesColumns = reader.ReadStrings("rows.series").AsReadOnly(),
        TimeColumns = reader.ReadStrings("rows.time").AsReadOnly(),
        ValueColumns = reader.ReadStrings("rows.value").AsReadOnly(),
        Step = reader.Has("rows.step") ? new TimeSpan(reader.ReadValue("rows.step", 1, long.MaxValue)) : null,
        Clock = !reader.Has("rows.start") ? null : (
            new DateTime(reader.ReadValue("rows.start", 0, DateTime.MaxValue.Ticks)),
            new TimeSpan(reader.ReadValue("rows.interval", 1, long.MaxValue))),
    };

    internal void Write(ref ModelWriter writer)
    {
        writer.WriteFlag("rows.pivot", Pivot);
        writer.WriteStrings("rows.series", SeriesColumns);
        writer.WriteStrings("rows.time", TimeColumns);
        writer.WriteStrings("rows.value", ValueColumns);
        if (Step is { } step)
        {
            writer.WriteValue("rows.step", step.Ticks);
        }

        if (Clock is var (start, interval))
        {
            writer.WriteValue("rows.start", start.Ticks);
            writer.WriteValue("rows.interval", interval.Ticks);
        }
    }
}
