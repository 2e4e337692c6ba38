using System.Globalization;
using System.Text;

namespace RpcaCore.Cli.Reports;

/// <summary>Draws a <see cref="LineChart"/> as inline SVG, in the page's colours.</summary>
internal sealed class SvgChart
{
    private const int Height = 240, Top = 10, Bottom = Height - 42, RightMargin = 16;
    private const int CharacterWidth = 7, LongestLabel = 80, LongestTick = 20;
    private const int MostSeries = 8, MostDots = 1500, MostMarkedPoints = 40, Colors = 4;

    private static readonly CultureInfo Invariant = CultureInfo.InvariantCulture;

    private readonly LineChart _chart;
    private readonly ChartSeries[] _series, _colored;
    private readonly ChartAxis _x, _y;
    private readonly int _width, _left;
    private readonly StringBuilder _svg = new();

    public SvgChart(LineChart chart, bool isNarrow)
    {
        (_chart, _series, _width) = (chart, [.. chart.Series.Take(MostSeries)], isNarrow ? 480 : 980);
        _colored = Array.FindAll(_series, series => series.Style is SeriesStyle.Line or SeriesStyle.Dots);
        IEnumerable<(double X, double Y)> points = _series.SelectMany(Points).Where(point => double.IsFinite(point.Y));
        IEnumerable<double> heights = points.Select(point => point.Y);
        int ticksAcross = (isNarrow, chart.XText) switch { (true, null) => 6, (true, _) => 4, (false, null) => 10, _ => 6 };
        _x = new(points.Select(point => point.X), ticksAcross, isLogarithmic: false, roundsOut: false);
        _y = new(chart.IncludesZero && !chart.IsLogarithmic ? heights.Append(0) : heights, 5, chart.IsLogarithmic, roundsOut: true);
        _left = 14 + (CharacterWidth * _y.Ticks.Max(tick => _y.Text(tick).Length));
    }

    public string Markup()
    {
        string title = Html.Escape(_chart.Title, LongestLabel);
        _svg.Append(Invariant, $"<figure class=\"chart\"><figcaption><b>{title}</b>");
        foreach (ChartSeries series in _series.Length > 1 ? _series : [])
        {
            _svg.Append(Invariant, $"<span class=\"key {ClassOf(series)}\">{Html.Escape(series.Name, LongestLabel)}</span>");
        }

        _svg.Append(Invariant, $"</figcaption><svg viewBox=\"0 0 {_width} {Height}\" role=\"img\" aria-label=\"{title}\">");
        DrawAxes();
        foreach (ChartSeries series in _series)
        {
            bool isLine = series.Style is not (SeriesStyle.Dots or SeriesStyle.Alerts);
            if (isLine)
            {
                DrawLine(series);
            }

            if (!isLine || (series.Style == SeriesStyle.Line && series.Y.Count <= MostMarkedPoints))
            {
                DrawDots(series);
            }
        }

        return _svg.Append("</svg></figure>").ToString();
    }

    private IEnumerable<(double X, double Y)> Points(ChartSeries series) => series.Y
        .Select((y, index) => (X: series.XAt(index), Y: _chart.IsLogarithmic ? Math.Log10(y) : y))
        .Where(point => double.IsFinite(point.X));

    private double Across(double x) => _left + (_x.Share(x) * (_width - _left - RightMargin));

    private double Down(double y) => Bottom - (_y.Share(y) * (Bottom - Top));

    private string ClassOf(ChartSeries series) => series.Style switch
    {
        SeriesStyle.Faint => "faint",
        SeriesStyle.Dashed => "dashed",
        SeriesStyle.Alerts => "alerts",
        _ => $"c{Array.FindIndex(_colored, other => ReferenceEquals(other, series)) % Colors}",
    };

    private void DrawAxes()
    {
        foreach (double tick in _y.Ticks)
        {
            _svg.Append(Invariant, $"<path class=\"grid\" d=\"M{_left} {Down(tick):0.#}H{_width - RightMargin}\"/>");
            _svg.Append(Invariant, $"<text x=\"{_left - 8}\" y=\"{Down(tick) + 4:0.#}\" text-anchor=\"end\">{_y.Text(tick)}</text>");
        }

        foreach (double tick in _x.Ticks)
        {
            string text = _chart.XText?.Invoke(tick) ?? _x.Text(tick);
            double half = Math.Min(text.Length, LongestTick + 3) * CharacterWidth / 2.0;
            double centre = Math.Clamp(Across(tick), half, _width - half);
            _svg.Append(Invariant, $"<path class=\"grid\" d=\"M{Across(tick):0.#} {Bottom}v5\"/>");
            _svg.Append(
                Invariant, $"<text x=\"{centre:0.#}\" y=\"{Bottom + 19}\" text-anchor=\"middle\">{Html.Escape(text, LongestTick)}</text>");
        }

        string label = Html.Escape(_chart.XLabel, LongestLabel);
        _svg.Append(
            Invariant, $"<text x=\"{(_left + _width - RightMargin) / 2}\" y=\"{Height - 4}\" text-anchor=\"middle\">{label}</text>");
    }

    /// <summary>
    /// Draws, for each column of the chart, the lowest and highest of the points in it. Only a gap that fills a column shows.
    /// </summary>
    private void DrawLine(ChartSeries series)
    {
        var columns = new Column[_width + 1];
        foreach ((double x, double y) in Points(series))
        {
            columns[(int)Math.Round(Across(x))].Add(double.IsFinite(y) ? Down(y) : null);
        }

        _svg.Append(Invariant, $"<path class=\"line {ClassOf(series)}\" d=\"");
        bool isJoined = false;
        for (int x = 0; x < columns.Length; x++)
        {
            if (columns[x].Extremes is var (first, second))
            {
                // A stroke of no length still shows, by its round cap, so a value between two gaps is not lost.
                _svg.Append(Invariant, $"{(isJoined ? 'L' : 'M')}{x} {first:0.#}");
                _svg.Append(!isJoined || first != second ? string.Create(Invariant, $"V{second:0.#}") : "");
            }

            isJoined = columns[x].Extremes is not null || (isJoined && !columns[x].HasGap);
        }

        _svg.Append("\"/>");
    }

    private void DrawDots(ChartSeries series)
    {
        (int X, int Y)[] dots =
        [
            .. Points(series).Where(point => double.IsFinite(point.Y))
                .Select(point => ((int)Math.Round(Across(point.X)), (int)Math.Round(Down(point.Y)))).Distinct(),
        ];
        _svg.Append(Invariant, $"<path class=\"dots {ClassOf(series)}\" d=\"");
        for (int i = 0; i < dots.Length; i += 1 + (dots.Length / MostDots))
        {
            _svg.Append(Invariant, $"M{dots[i].X} {dots[i].Y}h0");
        }

        _svg.Append("\"/>");
    }

    private struct Column
    {
        /// <summary>The lowest and highest values, in the order in which they came.</summary>
        public (double First, double Second)? Extremes { get; private set; }

        public bool HasGap { get; private set; }

        public void Add(double? value)
        {
            HasGap |= value is null;
            if (value is { } y)
            {
                (double first, double second) = Extremes ?? (y, y);
                (double low, double high) = (Math.Min(first, second), Math.Max(first, second));
                Extremes = y < low ? (high, y) : y > high ? (low, y) : (first, second);
            }
        }
    }
}
