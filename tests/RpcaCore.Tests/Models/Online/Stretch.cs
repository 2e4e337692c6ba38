using System.Numerics;

namespace RpcaCore.Tests.Models.Online;

/// <summary>What a solver made of some rows of a stream.</summary>
/// <param name="Error">The root mean square of L's error, in the channels' units.</param>
/// <param name="Reports">Each row's report.</param>
internal sealed record Stretch(double Error, OnlineReport[] Reports)
{
    public OnlineReport Last => Reports[^1];

    public int Jumps => Reports.Count(report => report.Jumped);

    public static Stretch Of<T>(
        OnlineSolver<T> solver, DriftingStream stream, int rows, Action<double[]>? spoil = null, Range? channels = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        (T[] lowRank, var reports, double squares) = (new T[solver.Channels], new OnlineReport[rows], 0);
        for (int row = 0; row < rows; row++)
        {
            double[] readings = stream.Next();
            spoil?.Invoke(readings);
            reports[row] = solver.Split(Array.ConvertAll(readings, T.CreateTruncating), lowRank);
            squares += stream.SquaredError(Array.ConvertAll(lowRank, double.CreateTruncating), channels ?? Range.All);
        }

        return new(Math.Sqrt(squares / rows), reports);
    }

    public int Count(OnlineStatus status) => Reports.Count(report => report.Status == status);
}
