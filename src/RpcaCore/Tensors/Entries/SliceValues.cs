using System.Numerics;
using RpcaCore.Tensors.Tucker;

namespace RpcaCore.Tensors.Entries;

/// <summary>A number for each slice across each axis.</summary>
internal sealed class SliceValues(Shape shape, Arena arena)
{
    private readonly Buffer<double>[] _values = [.. Enumerable.Range(0, shape.Axes).Select(axis => arena.Buffer<double>(shape[axis]))];

    public Span<double> this[int axis] => _values[axis].Span;

    public void Fill(double value)
    {
        foreach (Buffer<double> values in _values)
        {
            values.Span.Fill(value);
        }
    }

    /// <summary>Writes a factor times the outer product of some axes' values.</summary>
    public void WriteProducts<T>(Range axes, double factor, Span<T> products)
        where T : IFloatingPointIeee754<T>
    {
        (products[0], int count) = (T.CreateTruncating(factor), 1);
        foreach (Buffer<double> values in _values.AsSpan(axes))
        {
            for (int before = count - 1; before >= 0; before--)
            {
                T common = products[before];
                for (int index = 0; index < values.Length; index++)
                {
                    products[(before * values.Length) + index] = common * T.CreateTruncating(values[index]);
                }
            }

            count *= values.Length;
        }
    }

    /// <summary>Sets some axes' values to the sums over the slices of a tensor that has just those axes.</summary>
    public void SetToSums<T>(Range axes, ReadOnlySpan<T> entries)
        where T : IFloatingPointIeee754<T>
    {
        int stride = entries.Length;
        foreach (Buffer<double> sums in _values.AsSpan(axes))
        {
            stride /= sums.Length;
            sums.Span.Clear();
            for (int start = 0, index = 0; start < entries.Length; start += stride, index = index + 1 == sums.Length ? 0 : index + 1)
            {
                double sum = 0;
                foreach (T entry in entries.Slice(start, stride))
                {
                    sum += double.CreateTruncating(entry);
                }

                sums[index] += sum;
            }
        }
    }
}
