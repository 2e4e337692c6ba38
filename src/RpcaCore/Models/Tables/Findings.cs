namespace RpcaCore;

/// <summary>A reading that stands clearly beyond its noise.</summary>
/// <param name="Row">Its row, from 0; in a folded series, its index in the series.</param>
/// <param name="Column">Its column, from 0.</param>
/// <param name="Value">The reading.</param>
/// <param name="Expected">What the sound readings of its row imply.</param>
/// <param name="Score">The distance between the two, in units of that distance's noise.</param>
public readonly record struct Outlier(int Row, int Column, double Value, double Expected, double Score);

/// <summary>Outliers that follow one another closely in one column.</summary>
/// <param name="Column">The column.</param>
/// <param name="FirstRow">The row of the first.</param>
/// <param name="LastRow">The row of the last.</param>
/// <param name="Count">The outliers in it.</param>
/// <param name="Worst">The one with the highest score.</param>
public readonly record struct OutlierEvent(int Column, int FirstRow, int LastRow, int Count, Outlier Worst);

/// <summary>Rows over their limit that follow one another closely: an alarm, or a run of outlying rows.</summary>
/// <param name="FirstRow">The first, as an index into <see cref="TableAnalysis.Rows"/>.</param>
/// <param name="LastRow">The last.</param>
/// <param name="Count">The rows in it that exceed the limit.</param>
/// <param name="Score">Their highest score.</param>
/// <param name="Blame">The columns that its rows blame most often.</param>
public readonly record struct AlarmPeriod(int FirstRow, int LastRow, int Count, double Score, Blame Blame);

/// <summary>A stretch in which a column holds one value for far longer than it otherwise does, as a stuck sensor would.</summary>
/// <param name="Column">The column.</param>
/// <param name="FirstRow">The first row with the value.</param>
/// <param name="LastRow">The last row with the value.</param>
/// <param name="Value">The value.</param>
/// <param name="IsWholeColumn">Whether the column has no other value.</param>
public readonly record struct FlatLine(int Column, int FirstRow, int LastRow, double Value, bool IsWholeColumn);

/// <summary>A way in which a process runs, such as by day or by night, with a pattern and a noise of its own.</summary>
/// <param name="Share">The share of the rows that are in it.</param>
/// <param name="IsIdle">Whether it is a standstill, in which the columns that mark it hardly move.</param>
/// <param name="Stretches">The runs of three rows or more that are in it. With only one or two, it may as well be a long fault.</param>
/// <param name="FirstRow">The first row of the longest run; -1 if no row is in it.</param>
/// <param name="LastRow">The last row of that run.</param>
/// <param name="Column">The column that tells it best from the main way, or the main way from the last.</param>
/// <param name="Center">That column's mean in this way.</param>
public readonly record struct WayOfRunning(double Share, bool IsIdle, int Stretches, int FirstRow, int LastRow, int Column, double Center);

/// <summary>Reasons to trust an analysis less.</summary>
[Flags]
public enum TableAdvice
{
    /// <summary>None.</summary>
    None = 0,

    /// <summary>There is one column and no period, so each value is compared only with the column's usual range. Give a period.</summary>
    SingleSeries = 1,

    /// <summary>There are too few columns, beside the rank, to tell which reading of a row is the wrong one.</summary>
    TooNarrow = 2,

    /// <summary>There are too few rows or periods to learn the pattern and the noise well.</summary>
    TooFewRows = 4,

    /// <summary>
    /// The rows persistently misfit the model that was applied. A lasting fault looks the same as a changed process, so rule one out
    /// before fitting a new model.
    /// </summary>
    Refit = 8,

    /// <summary>The noise has heavy tails, so <see cref="RpcaModel.OutlierScore"/> was raised, and smaller faults are not listed.</summary>
    HeavyTails = 16,
}
