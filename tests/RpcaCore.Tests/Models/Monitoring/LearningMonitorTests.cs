using RpcaCore.Tests.Models.Online;

namespace RpcaCore.Tests.Models.Monitoring;

public sealed class LearningMonitorTests
{
    private static readonly MonitorOptions Learning = new() { Learn = true };

    [Theory]
    [InlineData(12, 2)]
    [InlineData(60, 4)]
    [InlineData(100, 10)]
    public void ATurningPatternRaisesNoAlarmAndAFaultStillDoes(int columns, int rank)
    {
        (DriftingStream stream, RpcaModel model) = Plant(columns, rank);
        using RowMonitor<double> learning = new(model, Learning), adapting = new(model, new() { Adapt = true });
        stream.Turn = Math.PI / 6 / 2000;
        double[] lowRank = new double[columns];
        (int alarms, int staleAlarms, double squares) = (0, 0, 0);
        for (int step = 0; step < 5000; step++)
        {
            double[] row = stream.Next();
            alarms += learning.Apply(row, lowRank, default).ExceedsLimit ? 1 : 0;
            staleAlarms += adapting.Apply(row, default, default).ExceedsLimit ? 1 : 0;
            squares += stream.SquaredError(lowRank, ..) / 5000;
        }

        Assert.InRange(alarms, 0, 150);
        Assert.InRange(staleAlarms, 2500, 5000);
        Assert.InRange(Math.Sqrt(squares), 0, stream.Noise);

        // Were the fault learnt, its alarm would end, and another would come when it is mended.
        stream.Turn = 0;
        Assert.InRange(Alarms(learning, stream, 3000, row => row[3] += 10 * stream.Noise * stream.Units[3]), 2990, 3000);
        Alarms(learning, stream, 200);
        Assert.InRange(Alarms(learning, stream, 300), 0, 15);
    }

    [Fact]
    public void EachWayOfRunningIsLearntByItself()
    {
        var stream = new DriftingStream(20, 2, seed: 2) { OutlierShare = 0, GapShare = 0 };
        (var random, int clock) = (new Random(1), 0);
        Array.Fill(stream.Offsets, 8);
        void Night(double[] row) => (clock++ % 100 < 40 ? Array.ConvertAll(row, _ => 0.01 * Planted.Gaussian(random)) : row).CopyTo(row, 0);
        RpcaModel model = Fit(stream, Night);
        using var monitor = new RowMonitor<double>(model, Learning);
        stream.Turn = Math.PI / 6 / 8000;

        Assert.Equal(2, model.WayCount);
        Assert.InRange(Alarms(monitor, stream, 8000, Night), 0, 240);
    }

    [Fact]
    public void WhatIsLearntIsSavedAndNeverDropped()
    {
        (DriftingStream stream, RpcaModel model) = Plant(12, 2);
        using RowMonitor<double> first = new(model, Learning), second = new(model, Learning), plain = new(model);
        stream.Turn = 1e-4;
        Alarms(first, stream, 1000);
        using var saved = new MemoryStream();
        first.SaveState(saved);
        second.LoadState(new MemoryStream(saved.ToArray()));

        saved.Position = 0;
        Assert.Contains("would be lost", Assert.Throws<ModelFormatException>(() => plain.LoadState(saved)).Message);
        (double[] expected, double[] resumed) = (new double[12], new double[12]);
        for (int step = 0; step < 100; step++)
        {
            double[] row = stream.Next();
            long before = GC.GetAllocatedBytesForCurrentThread();
            (double? score, double? again) = (first.Apply(row, expected, default).Score, second.Apply(row, resumed, default).Score);

            Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
            Assert.Equal(score, again);
            Assert.Equal(expected, resumed);
        }
    }

    private static (DriftingStream Stream, RpcaModel Model) Plant(int columns, int rank)
    {
        var stream = new DriftingStream(columns, rank, seed: 1, decades: 2) { OutlierShare = 0, GapShare = 0.02 };
        return (stream, Fit(stream, _ => { }));
    }

    private static RpcaModel Fit(DriftingStream stream, Action<double[]> change)
    {
        double[,] history = new double[2000, stream.Units.Length];
        for (int step = 0; step < 2000; step++)
        {
            double[] row = stream.Next();
            change(row);
            row.CopyTo(new MatrixView<double>(history).Row(step));
        }

        return TableAnalysis.Decompose(history, (double[,])history.Clone(), (double[,])history.Clone()).Model;
    }

    private static int Alarms(RowMonitor<double> monitor, DriftingStream stream, int rows, Action<double[]>? change = null) =>
        Enumerable.Range(0, rows).Count(_ =>
        {
            double[] row = stream.Next();
            change?.Invoke(row);
            return monitor.Apply(row, default, default).ExceedsLimit;
        });
}
