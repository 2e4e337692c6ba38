using System.Runtime.InteropServices;
using RpcaCore.IO.Arrays;

namespace RpcaCore.IO.Containers.Hdf5;

/// <summary>The values that a dataset's entries stand for, in single or double precision.</summary>
internal sealed class PackedValues(ArrayReader stored, Packing packing) : BlockStream
{
    private const int EntriesAtOnce = 8192;

    private readonly byte[] _block = new byte[EntriesAtOnce * sizeof(double)];
    private long _left = (long)stored.Header.Count;

    protected override ReadOnlyMemory<byte> NextBlock()
    {
        Span<double> values = MemoryMarshal.Cast<byte, double>(_block.AsSpan())[..(int)Math.Min(_left, EntriesAtOnce)];
        Span<float> narrowed = MemoryMarshal.Cast<byte, float>(_block.AsSpan());
        bool isSingle = packing.Type == ElementType.F32;
        stored.ReadNext(values);
        for (int index = 0; index < values.Length; index++)
        {
            values[index] = packing.ValueOf(values[index]);
            if (isSingle)
            {
                narrowed[index] = (float)values[index];
            }
        }

        _left -= values.Length;
        return _block.AsMemory(0, values.Length * packing.Type.Size());
    }

    protected override void Dispose(bool disposing)
    {
        stored.Dispose();
        base.Dispose(disposing);
    }
}
