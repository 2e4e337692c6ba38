using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Tensors.Tucker;

namespace RpcaCore.Tensors.Entries;

/// <summary>What a sample shows of the data before any fit.</summary>
/// <param name="Unit">A power of two near the size of the values. The other amounts are in this unit.</param>
/// <param name="Centre">Their median.</param>
/// <param name="Spread">The usual distance from it, of the values that have any.</param>
/// <param name="Step">The step between values, if they are whole numbers or mostly alike; otherwise zero.</param>
internal readonly record struct Survey(double Unit, double Centre, double Spread, double Step)
{
    private const double TiedShare = 0.3;
    private const int GapProbes = 512;

    /// <param name="data">M.</param>
    /// <param name="entries">The sample.</param>
    /// <param name="room">For as many numbers.</param>
    public static Survey Of<T>(ReadOnlySpan<T> data, ReadOnlySpan<int> entries, Span<double> room)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Span<double> values = room[..entries.Length];
        bool isWhole = true;
        for (int index = 0; index < values.Length; index++)
        {
            values[index] = double.CreateTruncating(data[entries[index]]);
            isWhole &= double.IsInteger(values[index]);
        }

        double centre = Selection.Quantile(values, 0.5);
        int others = 0;
        foreach (double value in values)
        {
            values[others] = double.MinNative(Math.Abs(value - centre), double.MaxValue);
            others += value == centre ? 0 : 1;
        }

        double spread = Selection.Quantile(values[..others], 0.5) / Normal.MedianDeviation, size = Math.Max(spread, Math.Abs(centre));
        int most = typeof(T) == typeof(float) ? 110 : 900;
        double unit = size > 0 ? Math.ScaleB(1, Math.Clamp(Math.ILogB(size), -most, most)) : 1;
        double step = others < (1 - TiedShare) * values.Length ? Selection.Quantile(values[..others], 0.1) : 0;

        // Beyond the precision's last digit, every number is whole.
        step = isWhole && size * Simd.Epsilon<T>() < 1 ? 1 : step;
        return new(unit, centre / unit, spread / unit, step / unit);
    }

    /// <summary>
    /// The length of the run of gaps in which a gap usually lies, along the axis where that is longest; or 1 if chance explains it.
    /// </summary>
    public static double GapRun<T>(ReadOnlySpan<T> data, Shape shape, double observed, ref SplitMix random)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        PerAxis<double> lengths = default;
        int gaps = 0;
        for (int tried = 0; tried < 8 * GapProbes && gaps < GapProbes && observed < 1; tried++)
        {
            int entry = random.NextBelow(data.Length);
            for (int axis = 0; axis < shape.Axes && T.IsNaN(data[entry]); axis++)
            {
                (int stride, int before, int after) = (shape.Stride(axis), 0, 0);
                int index = entry / stride % shape[axis];
                while (before < index && T.IsNaN(data[entry - ((before + 1) * stride)]))
                {
                    before++;
                }

                while (index + after + 1 < shape[axis] && T.IsNaN(data[entry + ((after + 1) * stride)]))
                {
                    after++;
                }

                (lengths[axis], gaps) = (lengths[axis] + before + 1 + after, gaps + (axis == 0 ? 1 : 0));
            }
        }

        double longest = Reductions.LargestMagnitude<double>(lengths) / Math.Max(gaps, 1), byChance = (2 / observed) - 1;
        return longest > 2 * byChance ? longest : 1;
    }
}
