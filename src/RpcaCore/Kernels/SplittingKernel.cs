using System.Numerics;
using System.Runtime.CompilerServices;

namespace RpcaCore.Kernels;

/// <summary>A penalty on S, known by the projection on the multipliers that it allows. It must map zeros to zeros.</summary>
internal interface IPenalty<T>
{
    /// <summary>Whether <see cref="BeginRow"/> needs the row's squares, which cost a second look at the row.</summary>
    static abstract bool MeasuresRows { get; }

    /// <param name="row">The row within the panel.</param>
    /// <param name="squares">The sum of the squares of what will be projected.</param>
    void BeginRow(int row, T squares);

    /// <param name="shifted">M - L + W, and zero at a gap.</param>
    /// <param name="reflected">L - W. The step's own estimate of L is this plus the result.</param>
    /// <param name="column">The first of the vector's columns.</param>
    Vector<T> Project(Vector<T> shifted, Vector<T> reflected, int column);

    /// <summary>Each entry's part in the penalty's measure of M - L.</summary>
    Vector<T> Size(Vector<T> misfit);
}

/// <summary>The constants of one Douglas-Rachford step.</summary>
/// <param name="Carry">The new threshold over the one that gave L, which rescales the multiplier.</param>
/// <param name="Relaxation">The length of the step, between 0 and 2.</param>
/// <param name="YieldsMultiplier">Whether a finishing step writes C in the place of S.</param>
internal readonly record struct SplittingConstants(double Carry, double Relaxation = 1, bool YieldsMultiplier = false);

/// <summary>
/// The entry-wise half of a Douglas-Rachford step, which is ALM with A as its only state. W = A - L is the multiplier that the nuclear
/// norm asks for, times the threshold; C, the projection of M - L + W, is the one that the penalty on S asks for. What the projection
/// cuts off is S, so that C - W is both M - L - S and the change in A.
/// </summary>
internal static unsafe class SplittingKernel
{
    /// <summary>Takes the step. Without <typeparamref name="TGeneral"/> it assumes no gaps or relaxation, and sums less.</summary>
    public static StepSums Run<T, TPenalty, TGeneral>(in TPenalty penalty, in SplittingConstants constants, in StepPanel<T> panel)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TPenalty : struct, IPenalty<T>
        where TGeneral : IFlag => panel.Finishes
            ? Step<T, TPenalty, On, On>(penalty, constants, panel)
            : Step<T, TPenalty, TGeneral, Off>(penalty, constants, panel);

    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    private static StepSums Step<T, TPenalty, TGeneral, TFinal>(in TPenalty given, in SplittingConstants constants, in StepPanel<T> panel)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TPenalty : struct, IPenalty<T>
        where TGeneral : IFlag
        where TFinal : IFlag
    {
        TPenalty penalty = given;
        Vector<T> carry = Simd.Broadcast<T>(constants.Carry);
        Vector<T> overshoot = Simd.Broadcast<T>(constants.Relaxation - 1);
        Vector<T> residuals = default, moves = default, dualMoves = default, misfits = default, inliers = default;
        (int rows, nint width, bool yieldsMultiplier) = (panel.Data.Rows, panel.Data.PaddedColumns, constants.YieldsMultiplier);
        for (int row = 0; row < rows; row++)
        {
            T* m = panel.Data.RowPointer(row), a = panel.Input.RowPointer(row), l = panel.LowRank.RowPointer(row);
            T* s = TFinal.IsSet ? panel.Sparse.RowPointer(row) : null;
            penalty.BeginRow(row, TPenalty.MeasuresRows ? ShiftedSquares(m, a, l, width, carry) : T.Zero);
            for (nint column = 0; column < width; column += Vector<T>.Count)
            {
                Vector<T> value = Vector.Load(m + column), fit = Vector.Load(l + column), observed = Vector.Equals(value, value);
                Vector<T> multiplier = (Vector.Load(a + column) - fit) * carry, misfit = value - fit, shifted = misfit + multiplier;
                shifted = TGeneral.IsSet ? shifted & observed : shifted;
                Vector<T> projected = penalty.Project(shifted, fit - multiplier, (int)column), move = projected - multiplier;
                moves = Simd.MultiplyAdd(move, move, moves);
                if (TGeneral.IsSet)
                {
                    Vector<T> isInlier = Vector.Equals(projected, shifted) & observed;
                    dualMoves = Simd.MultiplyAdd(Vector.AndNot(move, isInlier), move, dualMoves);
                    residuals = Simd.MultiplyAdd(move & observed, move, residuals);
                    misfits += penalty.Size(misfit & observed);
                    inliers += TFinal.IsSet ? isInlier & Vector<T>.One : default;
                }

                if (TFinal.IsSet)
                {
                    (yieldsMultiplier ? projected : (shifted - projected) & observed).Store(s + column);
                }
                else
                {
                    Vector<T> next = fit + (TGeneral.IsSet ? Simd.MultiplyAdd(move, overshoot, projected) : projected);
                    next.Store(a + column);
                    next.Store(l + column);
                }
            }
        }

        double padding = TFinal.IsSet ? rows * (double)(width - panel.Data.Columns) : 0;
        return new(Simd.Sum(TGeneral.IsSet ? residuals : moves), Simd.Sum(misfits), Simd.Sum(moves), Simd.Sum(dualMoves))
        {
            Inliers = Simd.Sum(inliers) - padding,
        };
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T ShiftedSquares<T>(T* m, T* a, T* l, nint width, Vector<T> carry)
        where T : unmanaged
    {
        Vector<T> squares = default;
        for (nint column = 0; column < width; column += Vector<T>.Count)
        {
            Vector<T> value = Vector.Load(m + column), fit = Vector.Load(l + column);
            Vector<T> shifted = (value - fit + ((Vector.Load(a + column) - fit) * carry)) & Vector.Equals(value, value);
            squares = Simd.MultiplyAdd(shifted, shifted, squares);
        }

        return Vector.Sum(squares);
    }
}
