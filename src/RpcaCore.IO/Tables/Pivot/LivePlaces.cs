namespace RpcaCore.IO.Tables.Pivot;

/// <summary>Places the values of a streamed series in its period: by their dates if the history had some, or else in turn.</summary>
/// <param name="period">The places in a period.</param>
/// <param name="phase">The place of the first value, if it is not to follow from its date.</param>
/// <param name="clock">The history's clock.</param>
internal sealed class LivePlaces(int period, int? phase, (DateTime Start, TimeSpan Interval)? clock)
{
    private long _last = (phase ?? 0) - 1L, _furthest = long.MinValue;
    private long? _shift;

    /// <summary>Whether the stream has been at or beyond the latest place before, as it has when the clocks go back.</summary>
    public bool IsRepeat { get; private set; }

    /// <summary>The next value's place in its period, and whether that is another period than the last value's.</summary>
    /// <param name="labels">The labels of its row; none for a row that could not be read.</param>
    public (int Place, bool LeavesPeriod) Next(string[] labels)
    {
        long place = _last + 1;
        if (ByDate(labels) is long dated)
        {
            _shift ??= phase is null ? 0 : place - dated;
            place = dated + _shift.Value;
        }

        bool leavesPeriod = place - InPeriod(place) != _last - InPeriod(_last);
        IsRepeat = place <= _furthest && _furthest - place < period;
        (_last, _furthest) = (place, IsRepeat ? _furthest : place);
        return (InPeriod(place), leavesPeriod);
    }

    private int InPeriod(long place) => (int)(((place % period) + period) % period);

    /// <summary>Where day and month could be swapped, the date that is nearer to the last one is taken.</summary>
    private long? ByDate(string[] labels) => clock is not { } known ? null
        : TimeAxis.DatesIn(labels).Select(date => (long?)SeriesPlaces.PlaceOf(date, known))
            .MinBy(place => Math.Abs(place!.Value + (_shift ?? 0) - _last));
}
