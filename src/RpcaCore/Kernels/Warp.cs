using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace RpcaCore.Kernels;

/// <summary>Reads a picture between its cells, a strip of eight at a time, for the live detector and for the alignment of stacks.</summary>
internal static unsafe class Warp
{
    public const int Strip = 8;

    /// <summary>What <see cref="Row"/> may read beyond each end of a plane.</summary>
    public const int Guard = 16;

    public interface IInterpolation
    {
        static abstract Vector256<float> At(float* cells, nint rowStride, Vector256<float> right, Vector256<float> down);
    }

    /// <summary>A strip that has moved as a whole. <paramref name="right"/> and <paramref name="down"/> are fractions of a cell.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<float> Between(float* cells, nint rowStride, float right, float down) =>
        Linear.At(cells, rowStride, Vector256.Create(right), Vector256.Create(down));

    /// <summary>The weight of Geman and McClure for a misfit, which falls to a quarter at the scale and then to nothing.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<float> Weight(Vector256<float> residual, float scale)
    {
        Vector256<float> square = Vector256.Create(scale * scale), root = square / (square + (residual * residual));
        return root * root;
    }

    /// <summary>Resamples a plane along one row of an affine map, with NaN outside it and in the rest of the last strip.</summary>
    /// <param name="plane">At least two rows and two columns.</param>
    /// <param name="map">From a target's column and row to the plane's.</param>
    /// <param name="row">The target's row.</param>
    /// <param name="target">Has room for the plane's width in whole strips.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    public static void Row<TInterpolation>(Block<float> plane, Matrix3x2 map, int row, float* target)
        where TInterpolation : struct, IInterpolation
    {
        Vector256<float> half = Vector256.Create(0.5f), one = Vector256<float>.One;
        Vector256<float> lastColumn = Vector256.Create(plane.Columns - 1f), lastRow = Vector256.Create(plane.Rows - 1f);
        Vector256<float> firstX = Vector256.Create((row * map.M21) + map.M31), firstY = Vector256.Create((row * map.M22) + map.M32);
        for (int column = 0; column < plane.Columns; column += Strip)
        {
            Vector256<float> columns = Vector256<float>.Indices + Vector256.Create((float)column);
            Vector256<float> x = firstX + (columns * map.M11), y = firstY + (columns * map.M12);

            // A cell reaches half a step beyond its centre.
            Vector256<float> waiting = Vector256.GreaterThanOrEqual(x, -half) & Vector256.LessThanOrEqual(x, lastColumn + half)
                & Vector256.GreaterThanOrEqual(y, -half) & Vector256.LessThanOrEqual(y, lastRow + half)
                & Vector256.LessThanOrEqual(columns, lastColumn);
            (x, y) = (Vector256.ClampNative(x, default, lastColumn), Vector256.ClampNative(y, default, lastRow));
            Vector256<float> left = Vector256.MinNative(Vector256.Floor(x), lastColumn - one);
            Vector256<float> top = Vector256.MinNative(Vector256.Floor(y), lastRow - one), values = Vector256.Create(float.NaN);
            Vector256<int> starts =
                (Vector256.ConvertToInt32Native(top) * (int)plane.Stride) + Vector256.ConvertToInt32Native(left) - Vector256<int>.Indices;

            // Lanes that lie side by side in the plane share their loads. Under a small turn that is nearly always all of them.
            for (uint lanes; (lanes = waiting.ExtractMostSignificantBits()) != 0;)
            {
                int start = starts.GetElement(BitOperations.TrailingZeroCount(lanes));
                Vector256<float> served = Vector256.Equals(starts, Vector256.Create(start)).AsSingle() & waiting;
                values = Vector256.ConditionalSelect(
                    served, TInterpolation.At(plane.Pointer + start, plane.Stride, x - left, y - top), values);
                waiting = Vector256.AndNot(waiting, served);
            }

            values.Store(target + column);
        }
    }

    public readonly struct Linear : IInterpolation
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static Vector256<float> At(float* cells, nint rowStride, Vector256<float> right, Vector256<float> down) => Vector256.Lerp(
            Vector256.Lerp(Vector256.Load(cells), Vector256.Load(cells + 1), right),
            Vector256.Lerp(Vector256.Load(cells + rowStride), Vector256.Load(cells + rowStride + 1), right),
            down);
    }

    /// <summary>
    /// Catmull and Rom's spline, which blurs far less than a line does. It is held between the two nearest cells, so that an outlier
    /// does not ring, and beside a gap it falls back on those that are left. The plane needs a rim of one cell.
    /// </summary>
    public readonly struct Cubic : IInterpolation
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static Vector256<float> At(float* cells, nint rowStride, Vector256<float> right, Vector256<float> down) => Spline(
            Across(cells - rowStride, right), Across(cells, right), Across(cells + rowStride, right),
            Across(cells + (2 * rowStride), right), down);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static Vector256<float> Across(float* cells, Vector256<float> right) =>
            Spline(Vector256.Load(cells - 1), Vector256.Load(cells), Vector256.Load(cells + 1), Vector256.Load(cells + 2), right);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static Vector256<float> Spline(
            Vector256<float> before, Vector256<float> from, Vector256<float> to, Vector256<float> after, Vector256<float> share)
        {
            Vector256<float> rest = Vector256<float>.One - share, rise = to - from, line = from + (share * rise);
            Vector256<float> bend = (rest * (from - before - rise)) + (share * (rise - after + to));
            Vector256<float> curve = line + (0.5f * share * rest * (bend & Vector256.Equals(bend, bend)));
            Vector256<float> held = Vector256.ClampNative(curve, Vector256.MinNative(from, to), Vector256.MaxNative(from, to));
            return Vector256.ConditionalSelect(
                Vector256.Equals(line, line), held, Vector256.ConditionalSelect(Vector256.LessThan(share, rest), from, to));
        }
    }
}
