using System.Numerics;
using RpcaCore.Models.Container;
using RpcaCore.Video.Masks;

namespace RpcaCore.Video;

/// <summary>
/// Saves state or restores it, so that one list of names serves both and they cannot drift apart. Everything restored is held to the
/// bounds given with it; NaN is never within them. Saving allocates nothing.
/// </summary>
/// <remarks>
/// A plane has one number for each cell, and several are stored a row of cells at a time, with that row of each plane in turn. A mask has
/// one bit for each cell, lowest first, in ceil(width / 64) + 1 words a row. An enumeration is stored as its value, and a time in ticks.
/// </remarks>
internal ref struct StateTransfer
{
    private readonly ModelReader? _reader;
    private ModelWriter _writer;

    public StateTransfer(ModelWriter writer) => _writer = writer;

    public StateTransfer(ModelReader reader) => _reader = reader;

    public readonly bool IsLoading => _reader is not null;

    /// <summary>Saves the value and returns it, or returns the saved one.</summary>
    public T Value<T>(string name, T value, T least, T most)
        where T : unmanaged, INumber<T>
    {
        if (_reader is not null)
        {
            return _reader.ReadValue(name, least, most);
        }

        _writer.WriteValue(name, value);
        return value;
    }

    /// <summary>Whether a section is to be transferred. One that the first release did not write may be missing from a model.</summary>
    public readonly bool Has(string name) => _reader?.Has(name) ?? true;

    /// <summary>As <see cref="Value"/>, for a section that older models lack. They leave the value as it is.</summary>
    public T LaterValue<T>(string name, T value, T least, T most)
        where T : unmanaged, INumber<T> => Has(name) ? Value(name, value, least, most) : value;

    public bool Flag(string name, bool value) => Value(name, value ? (byte)1 : (byte)0, (byte)0, (byte)1) == 1;

    public void Values<T>(string name, scoped Span<T> values, T least, T most)
        where T : unmanaged, INumber<T>
    {
        if (_reader is null)
        {
            _writer.WriteArray<T>(name, values);
            return;
        }

        RequireWithin(name, _reader.ReadArray<T>(name), least, most);
        _reader.ReadInto(name, values);
    }

    /// <summary>The rows of a block, without their padding.</summary>
    public void Rows<T>(string name, Block<T> block, T least, T most)
        where T : unmanaged, INumber<T>
    {
        if (_reader is null)
        {
            _writer.WriteBlock(name, block);
            return;
        }

        RequireWithin(name, _reader.ReadArray<T>(name), least, most);
        _reader.ReadBlock(name, block);
    }

    public void Bits(string name, BitMask mask)
    {
        Values(name, mask.Words, ulong.MinValue, ulong.MaxValue);
        mask.Trim();
    }

    /// <summary>Ends a save, and returns its length in bytes.</summary>
    public long Finish() => _writer.Finish();

    private static void RequireWithin<T>(string name, ReadOnlySpan<T> values, T least, T most)
        where T : unmanaged, INumber<T>
    {
        foreach (T value in values)
        {
            if (!(value >= least && value <= most))
            {
                throw ModelFormatException.Damaged($"its '{name}' is out of range");
            }
        }
    }
}
