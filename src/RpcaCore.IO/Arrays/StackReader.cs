namespace RpcaCore.IO.Arrays;

/// <summary>
/// Reads an array as frames, one at a time. A NumPy stack is frames x height x width, and a MAT stack height x width x
/// frames. Colour adds a dimension of 3 after the width.
/// </summary>
public sealed class StackReader : IDisposable
{
    private readonly ArrayReader _reader;
    private readonly FrameCursor<float> _frames;
    private int _next;

    internal StackReader(ArrayReader reader)
    {
        _reader = reader;
        reader.RequireReal();
        (Count, Size) = (reader.Layout.Count, reader.Layout.Size);
        _frames = new(reader, Elements.Convert);
    }

    /// <summary>The number of frames.</summary>
    public int Count { get; }

    /// <summary>The size of a frame.</summary>
    public FrameSize Size { get; }

    /// <summary>The type of the entries in the file.</summary>
    public ElementType ElementType => _reader.ElementType;

    /// <summary>Opens a file and reads its header.</summary>
    /// <inheritdoc cref="ArrayReader.Open"/>
    public static StackReader Open(string path, string? variable = null) => From(ArrayReader.Open(path, variable));

    /// <summary>Takes over a reader that has read only its header.</summary>
    /// <exception cref="DataFormatException">The array is not a stack of real frames.</exception>
    internal static StackReader From(ArrayReader reader)
    {
        ArgumentNullException.ThrowIfNull(reader);
        try
        {
            return new(reader);
        }
        catch
        {
            reader.Dispose();
            throw;
        }
    }

    /// <summary>Reads the next frame, in the order that <see cref="FrameSize"/> describes.</summary>
    /// <returns>False after the last frame.</returns>
    /// <exception cref="DataFormatException">The file is damaged.</exception>
    public bool ReadNext(Span<float> frame)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(frame.Length, Size.Length, nameof(frame));
        if (_next == Count)
        {
            return false;
        }

        _frames.ReadNext(frame);
        _next++;
        return true;
    }

    /// <summary>Closes the file.</summary>
    public void Dispose()
    {
        _frames.Dispose();
        _reader.Dispose();
    }
}
