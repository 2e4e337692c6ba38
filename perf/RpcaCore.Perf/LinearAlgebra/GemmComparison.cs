using System.Numerics;
using MathNet.Numerics.LinearAlgebra;
using NumFlat;
using RpcaCore.LinearAlgebra;
using static System.FormattableString;

namespace RpcaCore.Perf.LinearAlgebra;

/// <summary>
/// <c>measure gemm [PYTHON] [--native-only]</c>: products on all processors, beside OpenBLAS, Math.NET and NumFlat (one thread).
/// </summary>
internal sealed class GemmComparison : IMeasurement
{
    private static readonly (int Rows, int Depth, int Columns)[] Shapes =
        [(200, 200, 200), (1024, 1024, 1024), (1500, 1500, 1500), (19_200, 200, 200), (19_200, 200, 16), (200, 19_200, 200)];

    public string Name => "gemm";

    public void Run(string[] arguments, TextWriter output)
    {
        var comparison = new Comparison(arguments);
        using var scheduler = new Scheduler();
        output.WriteLine("| product | type | GFLOP/s | OpenBLAS | share | over one thread | over Math.NET | over NumFlat |");
        output.WriteLine("| --- | --- | --- | --- | --- | --- | --- | --- |");
        foreach ((int rows, int depth, int columns) in Shapes)
        {
            output.WriteLine(Measure<float>(comparison, scheduler, rows, depth, columns, (a, b, c) => Mat.Mul(a, b, c, false, false)));
            output.WriteLine(Measure<double>(comparison, scheduler, rows, depth, columns, (a, b, c) => Mat.Mul(a, b, c, false, false)));
        }
    }

    private static string Measure<T>(
        Comparison comparison, Scheduler scheduler, int rows, int depth, int columns, Action<Mat<T>, Mat<T>, Mat<T>> numFlat)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        T[] left = Comparison.Uniform<T>(rows * depth), right = Comparison.Uniform<T>(depth * columns), result = new T[rows * columns];
        double Time(Scheduler? threads) => Comparison.BestSeconds(() => MatrixMath.Multiply(
            new ReadOnlyMatrixView<T>(left, rows, depth), new(right, depth, columns), new(result, rows, columns), threads));
        double ours = Time(scheduler), openBlas = comparison.OpenBlasSeconds<T>("gemm", rows, depth, columns), alone = Time(null);

        MatrixBuilder<T> build = MathNet.Numerics.LinearAlgebra.Matrix<T>.Build;
        string overMathNet = comparison.Over(
            ours, () => build.Dense(rows, depth, left).Multiply(build.Dense(depth, columns, right), build.Dense(rows, columns, result)));
        string overNumFlat = comparison.Over(
            ours, () => numFlat(new(rows, depth, rows, left), new(depth, columns, depth, right), new(rows, columns, rows, result)));
        double billions = 2e-9 * rows * depth * columns;
        return Invariant($"| {rows}x{depth}x{columns} | {Comparison.NameOf<T>()} | {billions / ours:F0} ")
            + Invariant($"| {billions / openBlas:F0} | {100 * openBlas / ours:F0}% | {alone / ours:F2} | {overMathNet} | {overNumFlat} |");
    }
}
