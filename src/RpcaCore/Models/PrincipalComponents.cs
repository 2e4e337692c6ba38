using System.Numerics;
using RpcaCore.Factorizations;
using RpcaCore.Kernels;
using RpcaCore.LinearAlgebra;
using RpcaCore.Models;

namespace RpcaCore;

/// <summary>The factors of a low-rank part: L = <see cref="Scores"/> x <see cref="Components"/>.</summary>
public sealed class PrincipalComponents
{
    // Random mixes of the rows, beyond the rank, that keep the sketch of the row space well conditioned.
    private const int SpareMixes = 8;

    // Singular values below this many round-offs of the largest are the round-off of L itself.
    private const double RoundOffs = 8;

    private PrincipalComponents(int rows, int rank, int columns) =>
        (Scores, SingularValues, Components) = (new double[rows, rank], new double[rank], new double[rank, columns]);

    /// <summary>Rows x rank: the left singular vectors, each times its singular value. A row of L with no value is NaN here.</summary>
    public double[,] Scores { get; }

    /// <summary>The singular values of L, largest first.</summary>
    public double[] SingularValues { get; }

    /// <summary>
    /// Rank x columns: the right singular vectors, each with its largest entry positive. A column of L with no value is NaN here.
    /// </summary>
    public double[,] Components { get; }

    /// <summary>Factors a low-rank part as it stands, without centring it, in time proportional to its entries times its rank.</summary>
    /// <param name="lowRank">L. NaN counts as zero.</param>
    /// <param name="maxRank">
    /// At least the rank of L: <see cref="SolveReport.Rank"/>, times the partitions, plus 1 for a table whose columns were centred.
    /// </param>
    /// <param name="scheduler">The threads; by default only the caller's.</param>
    /// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
    /// <exception cref="ArgumentException">The matrix is empty, or an entry is infinite.</exception>
    public static PrincipalComponents Of<T>(ReadOnlyMatrixView<T> lowRank, int maxRank, Scheduler? scheduler = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ViewChecks.RequireRealType<T>();
        ModelChecks.RequireEntries(lowRank.Layout, nameof(lowRank));
        ModelChecks.RequireNoInfinity(lowRank, nameof(lowRank));
        ArgumentOutOfRangeException.ThrowIfNegative(maxRank);
        scheduler ??= Scheduler.Inline;
        (int rows, int columns) = (lowRank.Rows, lowRank.Columns);
        using var arena = new Arena();
        Block<double> matrix = arena.Block<double>(rows, columns);
        bool[] rowHasValue = new bool[rows], columnHasValue = new bool[columns];
        double unit = Load(lowRank, matrix, rowHasValue, columnHasValue);

        Block<double> basis = arena.Block<double>((int)Math.Min((long)maxRank + SpareMixes, Math.Min(rows, columns)), columns);
        SketchRowSpace(matrix, basis, scheduler);
        double[,] projections = new double[rows, basis.Rows];
        MatrixMath.Multiply<double>(matrix.View, basis.View.Transpose(), projections, scheduler);
        SvdResult<double> svd = Svd.Decompose(projections, scheduler);
        int rank = Math.Min(maxRank, svd.Values.Count(value => value > RoundOffs * Simd.Epsilon<T>() * svd.Values[0]));

        var result = new PrincipalComponents(rows, rank, columns);
        for (int k = 0; k < rank; k++)
        {
            Span<double> component = new MatrixView<double>(result.Components).Row(k);
            MatrixMath.MultiplyVector<double>(basis.View.Transpose(), new MatrixView<double>(svd.Vt).Row(k), component, scheduler);
            double sign = component.Contains(-Reductions.LargestMagnitude<double>(component)) ? -1 : 1;
            result.SingularValues[k] = svd.Values[k] * unit;
            for (int column = 0; column < columns; column++)
            {
                component[column] = columnHasValue[column] ? sign * component[column] : double.NaN;
            }

            for (int row = 0; row < rows; row++)
            {
                result.Scores[row, k] = rowHasValue[row] ? sign * svd.U[row, k] * result.SingularValues[k] : double.NaN;
            }
        }

        return result;
    }

    /// <summary>Copies the matrix in units of its largest entry, which it returns, so that no square overflows.</summary>
    private static double Load<T>(ReadOnlyMatrixView<T> source, Block<double> target, bool[] rowHasValue, bool[] columnHasValue)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int row = 0; row < source.Rows; row++)
        {
            for (int column = 0; column < source.Columns; column++)
            {
                if (!T.IsNaN(source[row, column]))
                {
                    (target[row, column], rowHasValue[row], columnHasValue[column]) =
                        (double.CreateTruncating(source[row, column]), true, true);
                }
            }
        }

        double unit = Math.Max(Reductions.Measure(target).Largest, RpcaModel.SmallestNoise);
        BlockOps.Scale(target, 1 / unit);
        return unit;
    }

    /// <summary>Random mixes of the rows span the row space of a low-rank matrix, so one product finds it.</summary>
    private static void SketchRowSpace(Block<double> matrix, Block<double> basis, Scheduler scheduler)
    {
        var random = new SplitMix(seed: 1);
        double[] mixes = new double[checked(basis.Rows * matrix.Rows)];
        foreach (ref double weight in mixes.AsSpan())
        {
            weight = random.NextSigned();
        }

        MatrixMath.Multiply<double>(new(mixes, basis.Rows, matrix.Rows), matrix.View, basis.View, scheduler);
        GramSchmidt.OrthonormalizeRows(basis, 0, ref random);
    }
}
