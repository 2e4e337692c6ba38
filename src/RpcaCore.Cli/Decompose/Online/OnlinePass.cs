using System.Diagnostics;
using System.Numerics;
using RpcaCore.Cli.Common;
using RpcaCore.Cli.Matrices;

namespace RpcaCore.Cli.Decompose.Online;

/// <summary>One pass of the online solver over an input, a band of rows at a time. It times the arithmetic alone.</summary>
internal sealed class OnlinePass<T>(CommandRun run, int rows, int channels, OnlineOptions options) : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Normal noise reaches this score in one reading of two million.
    private const double ListedScore = 5;

    private readonly ProgressLine _progress = run.StartProgress("Splitting", rows);
    private readonly OnlineReport[] _reports = new OnlineReport[rows];
    private readonly T[] _scores = new T[channels];
    private TimeSpan _elapsed;

    public OnlineSolver<T> Solver { get; } = new(channels, options);

    /// <summary>Set it to collect the readings that stand clearly beyond their noise, in the order of the rows.</summary>
    public List<Outlier>? Outliers { get; init; }

    /// <summary>What a pass holds beside its bands: two regimes, each with two copies of its directions and 30 rows more.</summary>
    public static double Bytes(int rows, int channels, OnlineOptions options) =>
        (48.0 * rows) + (2 * ((2 * (Math.Min(options.MaxRank ?? 32, channels) + 3.0)) + 30) * channels * sizeof(double));

    /// <summary>Splits the next rows, whose entries must be adjacent.</summary>
    public void Split(int firstRow, ReadOnlyMatrixView<T> data, MatrixView<T> lowRank, MatrixView<T> sparse)
    {
        SampleBand.RequireFinite(data, firstRow);
        for (int row = 0; row < data.Rows; row++)
        {
            run.Cancellation.ThrowIfCancellationRequested();
            ReadOnlySpan<T> readings = data.Row(row);
            long start = Stopwatch.GetTimestamp();
            _reports[firstRow + row] = Solver.Split(readings, lowRank.Row(row), sparse.Row(row), Outliers is null ? default : _scores);
            _elapsed += Stopwatch.GetElapsedTime(start);
            for (int column = 0; column < channels && Outliers is not null; column++)
            {
                if (double.CreateTruncating(_scores[column]) is >= ListedScore and var score)
                {
                    double expected = double.CreateTruncating(lowRank[row, column]);
                    Outliers.Add(new(firstRow + row, column, double.CreateTruncating(readings[column]), expected, score));
                }
            }

            _progress.Report(firstRow + row + 1);
        }
    }

    public OnlineOutcome Finish(string noun, Func<int, string> nameOf)
    {
        _progress.Dispose();
        return new(_reports, channels, _elapsed, noun, nameOf);
    }

    public void Dispose()
    {
        _progress.Dispose();
        Solver.Dispose();
    }
}
