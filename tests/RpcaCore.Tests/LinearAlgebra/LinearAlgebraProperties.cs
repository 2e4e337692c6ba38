using System.Numerics;
using FsCheck.Xunit;
using RpcaCore.LinearAlgebra;

namespace RpcaCore.Tests.LinearAlgebra;

public sealed class FloatLinearAlgebraProperties : LinearAlgebraProperties<float>;

public sealed class DoubleLinearAlgebraProperties : LinearAlgebraProperties<double>;

/// <summary>What must hold for any matrix. These have few distinct entries, so zeros, ties and dependent rows are common.</summary>
public abstract class LinearAlgebraProperties<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const string Seed = "20110517,31";

    [Property(Replay = Seed)]
    public void TheSvdAndTheQrReconstruct(byte rows, byte columns, int seed)
    {
        double[,] matrix = Matrix(rows, columns, seed);
        (double[,] u, double[] values, double[,] vt) = Widened(Svd.Decompose(matrix.Rounded<T>()));
        Accuracy<T>.AssertSvd(matrix, u, values, vt.Transposed());

        QrResult<T> qr = Qr.Decompose(matrix.Rounded<T>());
        Accuracy<T>.AssertClose(matrix, Dense.Of<T>(qr.Q).Times(Dense.Of<T>(qr.R)), matrix.Rows());
        Accuracy<T>.AssertOrthonormalColumns(Dense.Of<T>(qr.Q));
    }

    [Property(Replay = Seed)]
    public void TheLeadingValuesLeaveTheErrorOfEckartAndYoung(byte rows, byte columns, byte rank, int seed)
    {
        // The eigenvalues of the Gram matrix are an oracle that shares no reduction with the SVD.
        double[,] matrix = Matrix(rows, columns, seed);
        int count = rank % (Math.Min(matrix.Rows(), matrix.Columns()) + 1);
        double least = Eigen.DecomposeSymmetric(matrix.Transposed().Times(matrix)).Values.Skip(count).Sum();
        (double[,] u, double[] values, double[,] vt) = Widened(Svd.Leading(matrix.Rounded<T>(), count));

        double error = matrix.Minus(u.ScaleColumns(values).Times(vt)).Norm();
        Accuracy<T>.AssertSmall("The excess error", Math.Abs((error * error) - least), Size(matrix), Math.Pow(matrix.Norm(), 2));
    }

    /// <summary>
    /// X minimises threshold |X| + |X - A|^2 / 2 exactly when A - X has a dual norm of at most the threshold, and is aligned with
    /// X.
    /// </summary>
    [Property(Replay = Seed)]
    public void SingularValueThresholdingIsTheProximalOperatorOfTheNuclearNorm(byte rows, byte columns, byte eighths, int seed)
    {
        double[,] matrix = Matrix(rows, columns, seed);
        var result = new T[matrix.Rows(), matrix.Columns()];
        using var solver = new SvdSolver<T>(matrix.Rows(), matrix.Columns());
        solver.Threshold(matrix.Rounded<T>(), T.CreateTruncating(eighths / 8.0), result);
        double[,] shrunk = Dense.Of<T>(result);
        AssertProximal(matrix, shrunk, eighths / 8.0, Svd.Values(shrunk).Sum(), Svd.Values(matrix.Minus(shrunk))[0]);
    }

    [Property(Replay = Seed)]
    public void SoftThresholdingIsTheProximalOperatorOfTheAbsoluteSum(byte rows, byte columns, byte parts, int seed)
    {
        double[,] matrix = Matrix(rows, columns, seed);
        var result = new T[matrix.Rows(), matrix.Columns()];
        MatrixMath.SoftThreshold(matrix.Rounded<T>(), T.CreateTruncating(parts / 32.0), result);
        double[,] shrunk = Dense.Of<T>(result);
        AssertProximal(
            matrix, shrunk, parts / 32.0, shrunk.Cast<double>().Sum(Math.Abs), matrix.Minus(shrunk).Cast<double>().Max(Math.Abs));
    }

    private static void AssertProximal(double[,] matrix, double[,] shrunk, double threshold, double norm, double dualNormOfRest)
    {
        double alignment = shrunk.Cast<double>().Zip(matrix.Minus(shrunk).Cast<double>(), (kept, removed) => kept * removed).Sum();
        Accuracy<T>.AssertSmall("The excess of the dual norm", dualNormOfRest - threshold, Size(matrix), matrix.Norm());
        Accuracy<T>.AssertSmall("The misalignment", Math.Abs(alignment - (threshold * norm)), Size(matrix), Math.Pow(matrix.Norm(), 2));
    }

    private static int Size(double[,] matrix) => Math.Max(matrix.Rows(), matrix.Columns());

    private static double[,] Matrix(byte rows, byte columns, int seed)
    {
        var random = new Random(seed);
        double density = random.NextDouble();
        return Dense.Of(1 + (rows % 80), 1 + (columns % 30), (_, _) => random.NextDouble() < density * density ? random.Next(-2, 3) : 0);
    }

    private static (double[,] U, double[] Values, double[,] Vt) Widened(SvdResult<T> svd) =>
        (Dense.Of<T>(svd.U), Array.ConvertAll(svd.Values, double.CreateTruncating), Dense.Of<T>(svd.Vt));
}
