using System.Buffers.Binary;

namespace RpcaCore.Tests.Models;

/// <summary>A model with every section of the format's second version, and a monitor's state for it. Never replace their files.</summary>
public sealed class SecondFormatTests
{
    // The model is of the farm's first 1,500 rows, with a few wrong readings in its first column. The monitor then watched to here.
    private const int Watched = 1620;
    private const int Columns = 9, Vane = 6, Meter = 8;

    [Fact]
    public void TheSavedModelKeepsAllThatItLearnt()
    {
        var model = RpcaModel.Load(Fixture("plant-format-2.rpca"));
        Assert.True(model is { OtherWays: [{ IsIdle: true }], Bands: not null });
        Assert.True(model.Calibration is { Scatter: not null, Baseline.Unrest: not null });
        Assert.Equal([ColumnForm.Angle, ColumnForm.Angle, ColumnForm.Total], model.ColumnForms!.Skip(Vane));
        Assert.Equal((TimeSpan.FromMinutes(10), "tag"), (model.Gathering!.Step, model.Gathering.SeriesColumns[0]));
    }

    [Fact]
    public void TheSavedMonitorGoesOnByDayAndByNight()
    {
        using var monitor = new RowMonitor<double>(RpcaModel.Load(Fixture("plant-format-2.rpca")));
        monitor.LoadState(Fixture("monitor-format-2.rpca"));
        double[,] rows = Farm(Watched, Watched + 300), expected = new double[300, Columns];
        (rows[0, Meter], rows[105, 2], rows[255, 4]) = (rows[0, Meter] + 5000, 0, 2);

        var analysis = TableAnalysis.Watch(monitor, rows, expected, new double[300, Columns]);

        Assert.Equal([(0, Meter), (105, 2), (255, 4)], Plant.Cells(analysis));
        Assert.Equal((0, 1, true), (analysis.Rows[105].Way, analysis.Rows[255].Way, analysis.Rows[255].ExceedsLimit));
        Assert.InRange(Watching.AlarmShare(analysis.Rows), 0, 0.05);
    }

    [Theory]
    [InlineData("plant-format-2.rpca", 2)]
    [InlineData("table-1.1.rpca", 1)]
    [InlineData("matrix-1.0.rpca", 1)]
    public void AModelStatesTheFirstVersionThatReadsItRightly(string file, int version) =>
        Assert.Equal(version, BinaryPrimitives.ReadUInt16LittleEndian(RpcaModelTests.Bytes(RpcaModel.Load(Fixture(file))).AsSpan(8)));

    internal static Stream Fixture(string name) => typeof(SecondFormatTests).Assembly.GetManifestResourceStream(name)!;

    /// <summary>Six solar panels, two vanes that swing around north, and the meter of the first panel.</summary>
    private static double[,] Farm(int first, int end)
    {
        (var random, double[,] rows, double total) = (new Random(1), new double[end, Columns], 0);
        for (int row = 0; row < end; row++)
        {
            double sun = Math.Max(0, Math.Sin(Math.Tau * row / 100) + 0.3), wind = 40 * Math.Sin(row / 37.0);
            for (int column = 0; column < Meter; column++)
            {
                double noise = (2 * random.NextDouble()) - 1;
                rows[row, column] = column < Vane ? sun * (50 + (10 * column)) * (1 + (0.03 * noise)) : (wind + (3 * noise) + 360) % 360;
            }

            rows[row, Meter] = total += sun * 50 * (1 + (0.03 * random.NextDouble()));
        }

        return Dense.Of(end - first, Columns, (row, column) => rows[first + row, column]);
    }
}
