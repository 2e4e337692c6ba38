using System.Numerics;
using NumFlat;
using RpcaCore.LinearAlgebra;
using static System.FormattableString;

namespace RpcaCore.Perf.LinearAlgebra;

/// <summary>
/// <c>measure svd [PYTHON] [--native-only]</c>: the thin SVD on all processors, beside LAPACK's gesdd, Math.NET and NumFlat.
/// The last two can only form a square U, so on the tall matrix they run for the values alone.
/// </summary>
internal sealed class SvdComparison : IMeasurement
{
    private const int MostRowsForSquareU = 2000;

    private static readonly (int Rows, int Columns, bool Vectors)[] Cases =
        [(30, 10, true), (30, 10, false), (500, 500, true), (500, 500, false), (19_200, 200, true), (19_200, 200, false)];

    public string Name => "svd";

    public void Run(string[] arguments, TextWriter output)
    {
        var comparison = new Comparison(arguments);
        using var scheduler = new Scheduler();
        output.WriteLine("| matrix | type | result | ms | gesdd ms | over gesdd | over one thread | over Math.NET | over NumFlat |");
        output.WriteLine("| --- | --- | --- | --- | --- | --- | --- | --- | --- |");
        foreach ((int rows, int columns, bool vectors) in Cases)
        {
            output.WriteLine(Measure<float>(comparison, scheduler, rows, columns, vectors, a => vectors ? a.Svd() : a.GetSingularValues()));
            output.WriteLine(
                Measure<double>(comparison, scheduler, rows, columns, vectors, a => vectors ? a.Svd() : a.GetSingularValues()));
        }
    }

    private static string Measure<T>(
        Comparison comparison, Scheduler scheduler, int rows, int columns, bool vectors, Func<Mat<T>, object> numFlat)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        T[] entries = Comparison.Uniform<T>(rows * columns);
        double ours = Time(entries, rows, columns, vectors, scheduler);
        double lapack = comparison.OpenBlasSeconds<T>(vectors ? "svd" : "values", rows, columns);
        double alone = Time(entries, rows, columns, vectors, null);
        string Over(Action peer) => vectors && rows > MostRowsForSquareU ? "no thin U" : comparison.Over(ours, peer);
        string overMathNet = Over(() => MathNet.Numerics.LinearAlgebra.Matrix<T>.Build.Dense(rows, columns, entries).Svd(vectors));
        string overNumFlat = Over(() => numFlat(new(rows, columns, rows, entries)));
        return Invariant($"| {rows}x{columns} | {Comparison.NameOf<T>()} | {(vectors ? "U, values, V" : "values")} | {1e3 * ours:G3} ")
            + Invariant($"| {1e3 * lapack:G3} | {lapack / ours:F2} | {alone / ours:F2} | {overMathNet} | {overNumFlat} |");
    }

    private static double Time<T>(T[] entries, int rows, int columns, bool vectors, Scheduler? scheduler)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var solver = new SvdSolver<T>(rows, columns, scheduler: scheduler);
        T[,] u = new T[rows, columns], vt = new T[columns, columns];
        var values = new T[columns];
        return Comparison.BestSeconds(vectors
            ? () => solver.Decompose(new(entries, rows, columns), u, values, vt)
            : () => solver.Values(new(entries, rows, columns), values));
    }
}
