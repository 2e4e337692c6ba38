using System.Globalization;
using RpcaCore.Kernels;
using RpcaCore.Models.Online;
using RpcaCore.Tests.Models.Online;

namespace RpcaCore.Perf.Models;

/// <summary>
/// Ten million rows in single precision, or as many as the argument says. The pattern always drifts, and jumps to another rank every
/// 20,000 rows. Five channels are dead for 500 of every 5,000 rows.
/// </summary>
internal sealed class OnlineSoak : IMeasurement
{
    private const int Channels = 200, Spell = 20_000, Recovery = 500, Lines = 10;

    public string Name => "online-soak";

    public void Run(string[] arguments, TextWriter output)
    {
        int rows = arguments is [var given] ? int.Parse(given, CultureInfo.InvariantCulture) : 10_000_000;
        (var stream, var random) = (new DriftingStream(Channels, 10, seed: 1, decades: 2) { Turn = 1e-4 }, new Random(2));
        using var solver = new OnlineSolver<float>(Channels);
        solver.WarmUp();
        (float[] row, float[] lowRank, double[] expected) = (new float[Channels], new float[Channels], new double[Channels]);
        output.WriteLine("| rows | error of L | jumps | found | not fitted | largest error in U U' | bytes allocated | process, MB |");
        output.WriteLine("| --- | --- | --- | --- | --- | --- | --- | --- |");
        (double squares, int scored, int jumps, int found, int notFitted, double skew, long allocated) = (0, 0, 0, 0, 0, 0, 0);
        for (int step = 1; step <= rows; step++)
        {
            if (step % Spell == 1 && step > 1)
            {
                stream.Jump(random.Next(2, 13));
                jumps++;
            }

            VectorOps.Convert<double, float>(stream.Next(), 1, row);
            row.AsSpan(step / 5000 * 5 % Channels, step % 5000 is >= 3000 and < 3500 ? 5 : 0).Clear();
            long before = GC.GetAllocatedBytesForCurrentThread();
            OnlineReport report = solver.Split(row, lowRank);
            allocated += GC.GetAllocatedBytesForCurrentThread() - before;
            (found, notFitted) = (found + (report.Jumped ? 1 : 0), notFitted + (report.Status == OnlineStatus.NotFitted ? 1 : 0));
            if (step % Spell > Recovery)
            {
                VectorOps.Convert<float, double>(lowRank, 1, expected);
                (squares, scored) = (squares + stream.SquaredError(expected, ..), scored + 1);
                skew = solver.Method.Present.Pace.RowsSinceTidy == 0 ? Math.Max(skew, Skew(solver.Method.Present.Basis)) : skew;
            }

            if (step % (rows / Lines) == 0)
            {
                GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
                output.WriteLine($"| {step:N0} | {Math.Sqrt(squares / scored):F4} | {jumps} | {found} | {notFitted} | {skew:0.0e0} "
                    + $"| {allocated} | {Environment.WorkingSet >> 20} |");
                (squares, scored, jumps, found, notFitted, skew, allocated) = (0, 0, 0, 0, 0, 0, 0);
            }
        }
    }

    private static double Skew(MovingBasis<float> basis) => Enumerable.Range(0, basis.Rank * basis.Rank)
        .Select(pair => Math.DivRem(pair, basis.Rank))
        .Select(pair => Math.Abs((pair.Quotient == pair.Remainder ? 1.0 : 0)
            - VectorOps.Dot<float>(basis.Directions.Row(pair.Quotient), basis.Directions.Row(pair.Remainder))))
        .DefaultIfEmpty().Max();
}
