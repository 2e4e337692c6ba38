using System.Text;
using RpcaCore.Cli.Reports;
using RpcaCore.Cli.Tests.Support;
using RpcaCore.IO.Pictures;
using RpcaCore.IO.Tests.Support;

namespace RpcaCore.Cli.Tests.Reports;

public sealed class HtmlReportTests : IDisposable
{
    private const string Markup = "<img src=x onerror=\"alert(1)\"> & </svg>";

    private readonly ScratchFolder _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [SkippableTheory]
    [InlineData(false, 1100)]
    [InlineData(true, 500)]
    public void ABrowserShowsEveryPartAndUsersTextAsText(bool dark, int width)
    {
        double[] wave = [.. Enumerable.Range(0, 5000).Select(i => i is > 900 and < 1100 ? double.NaN : 300 + (40 * Math.Sin(i / 200.0)))];
        var series =
            new LineChart(Markup, Markup, new(Markup, wave), new("outliers", [410, 230]) { X = [2000, 3500], Style = SeriesStyle.Alerts });
        var falling = new LineChart(
            "Residual",
            "iteration",
            new("residual", [1, 0.02, 1e-5, 0]),
            new("limit", [1e-4, 1e-4]) { X = [1, 3], Style = SeriesStyle.Dashed });
        HtmlReport report = new HtmlReport(Markup, Markup)
            .Facts((Markup, Markup), ("rank", "3")).Heading(Markup).Paragraph(Markup).List([Markup])
            .Table([Markup, "score"], [[Markup, "12.5"], ["b", "3"]])
            .Pictures(
                new(Markup, Noise(64, 48, PictureFormat.Rgb24)),
                new("deep", Noise(8, 900, PictureFormat.Gray16)) { AspectRatio = 4 / 3.0, IsSharp = true })
            .Chart(series with { XText = x => $"<b>day {x}" })
            .Chart(falling with { IsLogarithmic = true }, new("One point", "x", new ChartSeries("y", [7])))
            .Warnings([Markup]).Verdict("All is well.");

        RenderedPage page = Chromium.Render(_scratch.Write("report.html", report.Write), dark, width);

        Assert.Empty(page.Faults);
        Assert.Equal((2, 3), (page.Pictures, page.Charts));
        Assert.Equal([Markup, Markup, "All is well.", Markup], page.Text.Split('\n', StringSplitOptions.RemoveEmptyEntries)[..4]);
        Assert.Equal(dark, page.Screenshot.Pixels[0] < 128);
    }

    [Fact]
    public void ThePageStaysUnderTwoMegabytesWhateverItIsGiven()
    {
        string text = new('"', 5000);
        var random = new Random(1);
        double[] values = [.. Enumerable.Range(0, 20_000).Select(_ => random.NextDouble())];
        Picture picture = Noise(300, 200, PictureFormat.Rgb24);
        HtmlReport report = new HtmlReport(text, text).Verdict(text).Warnings(Enumerable.Repeat(text, 100))
            .PictureGrid(Enumerable.Repeat(new Figure(text, picture), 500), columns: 4);
        for (int i = 0; i < 12; i++)
        {
            report.Chart(new LineChart(text, text, new(text, values), new(text, values) { Style = SeriesStyle.Dots }));
            report.Table([text, text], Enumerable.Repeat<string[]>([text, text], int.MaxValue));
        }

        string page = Text(report);

        Assert.InRange(Encoding.UTF8.GetByteCount(page), 1_000_000, HtmlReport.MostBytes);
        Assert.Contains("The rest is left out", page, StringComparison.Ordinal);
    }

    [Fact]
    public void ThinningKeepsASinglePeak()
    {
        double[] values = new double[200_000];
        values[123_457] = 10;

        string page = Text(new HtmlReport("").Chart(new LineChart("", "", new ChartSeries("", values))));

        Assert.Matches(@"class=""line c0"" d=""[^""]*V10L", page);
        Assert.InRange(page.Length, 0, 20_000);
    }

    [Theory]
    [InlineData(double.NaN, double.PositiveInfinity)]
    [InlineData(double.MinValue, double.MaxValue)]
    [InlineData(double.MaxValue, double.MaxValue)]
    [InlineData(0, double.Epsilon)]
    [InlineData(101_325, 101_325.000_000_01)]
    [InlineData(-0.5, -0.5)]
    public void AChartOfAnyValuesIsDrawnWithinItsFrame(double first, double second)
    {
        var chart = new LineChart("", "", new ChartSeries("", [first, second]));

        string page = Text(new HtmlReport("").Chart(chart, chart with { IsLogarithmic = true }));

        Assert.DoesNotMatch(@"( d| x| y)=""[^""]*(NaN|Infinity|-|\d{4})", page);
    }

    private static string Text(HtmlReport report)
    {
        using var stream = new MemoryStream();
        report.Write(stream);
        return Encoding.UTF8.GetString(stream.ToArray());
    }

    private static Picture Noise(int width, int height, PictureFormat format)
    {
        var picture = new Picture(width, height, format);
        new Random(2).NextBytes(picture.Pixels);
        return picture;
    }
}
