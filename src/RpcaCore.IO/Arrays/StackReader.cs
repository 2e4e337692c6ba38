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
        (Count, Size) = Measure(reader);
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

    internal static (int Count, FrameSize Size) Measure(ArrayReader reader)
    {
        (int count, FrameSize size) = (!reader.Header.IsMatlab, reader.Shape) switch
        {
            (true, [var frames, var height, var width]) => (frames, new FrameSize(width, height)),
            (true, [var frames, var height, var width, (1 or 3) and var channels]) => (frames, new(width, height, channels)),
            (false, [var height, var width, var frames]) => (frames, new(width, height)),
            (false, [var height, var width, (1 or 3) and var channels, var frames]) => (frames, new(width, height, channels)),
            (true, _) => throw NotFrames("frames x height x width, or frames x height x width x 3"),
            (false, _) => throw NotFrames("height x width x frames, or height x width x 3 x frames"),
        };
        SizeLimits.RequirePicture(reader.Name, size.Width, size.Height);
        return (count, size);

        DataFormatException NotFrames(string shapes) =>
            new(reader.Name, null, $"the array is {ArrayHeader.Describe(reader.Shape)}, but a stack of frames is {shapes}.");
    }
}
