namespace RpcaCore.Cli.Reports;

/// <summary>What a chart shows. A series may be of any length: it is thinned to the chart's width, and keeps its peaks.</summary>
internal sealed record LineChart(string Title, string XLabel, params ChartSeries[] Series)
{
    /// <summary>Whether the vertical axis is logarithmic. Values that are not positive are then left out.</summary>
    public bool IsLogarithmic { get; init; }

    /// <summary>Whether the vertical axis reaches zero, as suits counts and shares.</summary>
    public bool IncludesZero { get; init; }

    /// <summary>The text for a place on the horizontal axis, such as a row's date. By default, the number.</summary>
    public Func<double, string>? XText { get; init; }
}

/// <summary>One series of a chart. A value that is not finite breaks the line.</summary>
internal sealed record ChartSeries(string Name, IReadOnlyList<double> Y)
{
    /// <summary>Each value's place, rising along a line. By default 1, 2, 3 and so on.</summary>
    public IReadOnlyList<double>? X { get; init; }

    public SeriesStyle Style { get; init; }

    public double XAt(int index) => X?[index] ?? (index + 1);
}

internal enum SeriesStyle
{
    Line,

    /// <summary>A thin grey line, for the data behind a fit.</summary>
    Faint,

    /// <summary>A dashed grey line, for a limit.</summary>
    Dashed,

    /// <summary>Dots with no line.</summary>
    Dots,

    /// <summary>Red dots with no line, for outliers.</summary>
    Alerts,
}
