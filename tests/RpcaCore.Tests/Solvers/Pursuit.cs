using System.Numerics;
using RpcaCore.LinearAlgebra;

namespace RpcaCore.Tests.Solvers;

/// <summary>The convex problem, evaluated apart from the solvers.</summary>
internal static class Pursuit
{
    /// <summary>The nuclear norm of L, plus lambda times the absolute sum of M - L where M is not NaN.</summary>
    public static double Objective<T>(T[,] data, T[,] lowRank, double? lambda = null)
        where T : unmanaged, INumberBase<T>
    {
        double[,] fit = Dense.Of<T>(lowRank);
        double misfit = Dense.Of<T>(data).Minus(fit).Cast<double>().Where(double.IsFinite).Sum(Math.Abs);
        return Svd.Values(fit).Sum() + ((lambda ?? 1 / Math.Sqrt(Math.Max(fit.Rows(), fit.Columns()))) * misfit);
    }

    /// <summary>|M - L - S| / |M|.</summary>
    public static double Residual<T>(T[,] data, Decomposition<T> parts)
        where T : unmanaged, INumberBase<T> => Planted.Error(Dense.Of<T>(parts.LowRank).Plus(Dense.Of<T>(parts.Sparse)), Dense.Of<T>(data));

    /// <summary>The singular values above a share of the largest.</summary>
    public static int Rank(double[,] matrix, double share)
    {
        double[] values = Svd.Values(matrix);
        return values.Count(value => value > share * values[0]);
    }
}
