using RpcaCore.IO.Tables.Layout;

namespace RpcaCore.IO.Tables.Pivot;

/// <summary>Gathers a later file as a model's history was gathered, as far as its layout and the options allow.</summary>
internal static class RememberedGathering
{
    /// <summary>How a table was gathered, for its model to keep.</summary>
    public static RowGathering Of(TableLayout layout) => new()
    {
        Pivot = layout.Options.Pivot,
        SeriesColumns = layout.Pivot?.Series ?? [],
        TimeColumns = layout.Pivot?.Time ?? layout.Options.TimeColumns,
        ValueColumns = layout.Pivot?.Value ?? [],
        Step = Duration(layout.Pivot?.Step),
    };

    /// <summary>Null for seconds that a duration cannot hold.</summary>
    public static TimeSpan? Duration(double? seconds) =>
        seconds is >= 1e-7 and < 1e11 ? new TimeSpan((long)Math.Round(seconds.Value * TimeSpan.TicksPerSecond)) : null;

    /// <summary>The options to read the file with; null if its model adds nothing to them.</summary>
    public static TableOptions? OptionsFor(TableLayout layout)
    {
        TableOptions given = layout.Options;
        if (!given.Pivot || given.Model?.Gathering is not { } kept)
        {
            return null;
        }

        if (!kept.Pivot)
        {
            return given is { Step: null, SeriesColumns: [], TimeColumns: [], ValueColumns: [] } ? given with { Pivot = false } : null;
        }

        var names = new ColumnNames(layout.Columns.Select(column => column.Name));
        bool Has(string name) => names.IndexOf(name) >= 0;
        bool isLong = kept.SeriesColumns.Count > 0 && given.Columns?.Any(Has) != true
            && kept.SeriesColumns.Concat(kept.TimeColumns).Concat(kept.ValueColumns).All(Has);
        bool isWide = kept is { SeriesColumns: [], TimeColumns: [_, ..] } && kept.TimeColumns.All(Has);
        bool takesStep = given.Step is null && kept.Step is not null && (isLong || isWide || given.TimeColumns.Count > 0
            || layout.Roles is not null || Array.Exists(layout.Columns, column => column.Kind == ColumnKind.Time));
        return !isLong && !isWide && !takesStep ? null : given with
        {
            SeriesColumns = isLong && given.SeriesColumns is [] ? kept.SeriesColumns : given.SeriesColumns,
            TimeColumns = (isLong || isWide) && given.TimeColumns is [] ? kept.TimeColumns : given.TimeColumns,
            ValueColumns = isLong && given.ValueColumns is [] ? kept.ValueColumns : given.ValueColumns,
            Step = takesStep ? kept.Step : given.Step,
            StepIsModels = takesStep,
        };
    }

    /// <summary>Means over a shorter time are noisier than the model's, and raise alarms.</summary>
    public static void WarnOfAnotherStep(TableLayout layout)
    {
        if (layout.Options.Model?.Gathering?.Step is { } step && step != layout.Options.Step)
        {
            layout.Warnings.Add($"The model's rows are means over {TimeGrid.Describe(step.TotalSeconds, isClock: true)}, and these "
                + "rows are not gathered so. Unless each is such a mean already, their noise differs and the alarms cannot be trusted.");
        }
    }
}
