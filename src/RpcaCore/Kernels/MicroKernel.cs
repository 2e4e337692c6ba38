using System.Numerics;
using System.Runtime.CompilerServices;

namespace RpcaCore.Kernels;

/// <summary>The operands of one row of tiles. Steps are in bytes.</summary>
internal unsafe struct TileRow
{
    public byte* Left;
    public nint LeftRowStep;
    public nint LeftDepthStep;
    public byte* Right;
    public nint RightStep;
    public byte* Result;
    public nint ResultStep;
    public nint Depth;

    /// <summary>Memory that the caller needs next. One line is fetched for each step of the depth, hidden behind the arithmetic.</summary>
    public byte* Ahead;
    public nint AheadStep;
}

/// <summary>
/// The register tile under every product: up to six broadcasts from the left operand by two vectors from the right.
/// Twelve sums keep two FMA pipes of latency four full, and leave just enough of sixteen registers for the operands.
/// </summary>
internal static unsafe class MicroKernel<T>
    where T : unmanaged
{
    public const int Rows = 6;

    /// <summary>Computes <paramref name="vectors"/> vectors of up to six rows of the result.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Run<TStep>(ref TileRow operands, int rows, int vectors)
        where TStep : ITileStep<T>
    {
        if (vectors >= 2)
        {
            Run<Two, TStep>(ref operands, rows, 0, vectors / 2);
        }

        if (vectors % 2 == 1)
        {
            Run<One, TStep>(ref operands, rows, vectors - 1, 1);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Run<TVectors, TStep>(ref TileRow operands, int rows, int firstVector, int tiles)
        where TVectors : ICount
        where TStep : ITileStep<T>
    {
        switch (rows)
        {
            case 1:
                Tiles<One, TVectors, TStep>(ref operands, firstVector, tiles);
                break;
            case 2:
                Tiles<Two, TVectors, TStep>(ref operands, firstVector, tiles);
                break;
            case 3:
                Tiles<Three, TVectors, TStep>(ref operands, firstVector, tiles);
                break;
            case 4:
                Tiles<Four, TVectors, TStep>(ref operands, firstVector, tiles);
                break;
            case 5:
                Tiles<Five, TVectors, TStep>(ref operands, firstVector, tiles);
                break;
            default:
                Tiles<Six, TVectors, TStep>(ref operands, firstVector, tiles);
                break;
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    private static void Tiles<TRows, TVectors, TStep>(ref TileRow operands, nint firstVector, nint tiles)
        where TRows : ICount
        where TVectors : ICount
        where TStep : ITileStep<T>
    {
        nint rowStep = operands.LeftRowStep, depthStep = operands.LeftDepthStep, rightStep = operands.RightStep;
        byte* ahead = operands.Ahead;
        for (nint vector = firstVector; tiles > 0; tiles--, vector += TVectors.Value)
        {
            Vector<T> sum00 = default, sum01 = default, sum10 = default, sum11 = default, sum20 = default, sum21 = default;
            Vector<T> sum30 = default, sum31 = default, sum40 = default, sum41 = default, sum50 = default, sum51 = default;
            byte* left = operands.Left, lower = left + (3 * rowStep), right = operands.Right + (vector * sizeof(Vector<T>));
            nint remaining = operands.Depth;
            do
            {
                Vector<T> first = Vector.Load((T*)right);
                Vector<T> second = TVectors.Value > 1 ? Vector.Load((T*)(right + sizeof(Vector<T>))) : default;
                Simd.Prefetch(ahead);
                Accumulate<TVectors>(left, first, second, ref sum00, ref sum01);

                if (TRows.Value > 1)
                {
                    Accumulate<TVectors>(left + rowStep, first, second, ref sum10, ref sum11);
                }

                if (TRows.Value > 2)
                {
                    Accumulate<TVectors>(left + (2 * rowStep), first, second, ref sum20, ref sum21);
                }

                if (TRows.Value > 3)
                {
                    Accumulate<TVectors>(lower, first, second, ref sum30, ref sum31);
                }

                if (TRows.Value > 4)
                {
                    Accumulate<TVectors>(lower + rowStep, first, second, ref sum40, ref sum41);
                }

                if (TRows.Value > 5)
                {
                    Accumulate<TVectors>(lower + (2 * rowStep), first, second, ref sum50, ref sum51);
                }

                left += depthStep;
                lower += depthStep;
                right += rightStep;
                ahead += operands.AheadStep;
            }
            while (--remaining > 0);

            byte* result = operands.Result + (vector * TStep.Bytes);
            nint resultStep = operands.ResultStep;
            Finish<TVectors, TStep>(result, sum00, sum01);

            if (TRows.Value > 1)
            {
                Finish<TVectors, TStep>(result + resultStep, sum10, sum11);
            }

            if (TRows.Value > 2)
            {
                Finish<TVectors, TStep>(result + (2 * resultStep), sum20, sum21);
            }

            if (TRows.Value > 3)
            {
                Finish<TVectors, TStep>(result + (3 * resultStep), sum30, sum31);
            }

            if (TRows.Value > 4)
            {
                Finish<TVectors, TStep>(result + (4 * resultStep), sum40, sum41);
            }

            if (TRows.Value > 5)
            {
                Finish<TVectors, TStep>(result + (5 * resultStep), sum50, sum51);
            }
        }

        operands.Ahead = ahead;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Accumulate<TVectors>(byte* left, Vector<T> first, Vector<T> second, ref Vector<T> firstSum, ref Vector<T> secondSum)
        where TVectors : ICount
    {
        var factor = new Vector<T>(*(T*)left);
        firstSum = Simd.MultiplyAdd(factor, first, firstSum);
        if (TVectors.Value > 1)
        {
            secondSum = Simd.MultiplyAdd(factor, second, secondSum);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Finish<TVectors, TStep>(byte* result, Vector<T> first, Vector<T> second)
        where TVectors : ICount
        where TStep : ITileStep<T>
    {
        TStep.Finish(result, first);
        if (TVectors.Value > 1)
        {
            TStep.Finish(result + TStep.Bytes, second);
        }
    }
}
