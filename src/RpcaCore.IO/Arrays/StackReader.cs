using System.Numerics;
using CommunityToolkit.HighPerformance.Buffers;

namespace RpcaCore.IO.Arrays;

/// <summary>
/// Reads an array as frames, one at a time. A .npy stack is frames x height x width, and a MAT stack height x width x frames.
/// Colour adds a dimension of 3 after the width.
/// </summary>
public sealed class StackReader : IDisposable
{
    private readonly ArrayReader _reader;
    private NumericArray<float>? _interleaved;
    private int _next;

    internal StackReader(ArrayReader reader)
    {
        _reader = reader;
        (Count, Size) = Measure(reader);
    }

    /// <summary>The number of frames.</summary>
    public int Count { get; }

    /// <summary>The size of a frame.</summary>
    public FrameSize Size { get; }

    /// <summary>The type of the entries in the file.</summary>
    public ElementType ElementType => _reader.ElementType;

    // A .npy stack in Fortran order has the frame's index changing fastest, so it has to be read whole.
    private bool IsInterleaved => _reader is { IsColumnMajor: true, Variable: null };

    /// <summary>Opens a file and reads its header.</summary>
    /// <inheritdoc cref="ArrayReader.Open"/>
    public static StackReader Open(string path, string? variable = null)
    {
        var reader = ArrayReader.Open(path, variable);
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

        if (IsInterleaved)
        {
            _interleaved ??= _reader.ReadInFileOrder<float>(Count, Size.Length);
        }

        ReadFrame(_next++, _interleaved, frame);
        return true;
    }

    /// <summary>Closes the file.</summary>
    public void Dispose()
    {
        _interleaved?.Dispose();
        _reader.Dispose();
    }

    internal static (int Count, FrameSize Size) Measure(ArrayReader reader)
    {
        bool isNpy = reader.Variable is null;
        (int count, FrameSize size) = (isNpy, reader.Shape) switch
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

    internal NumericArray<T> ReadAll<T>()
        where T : unmanaged, INumberBase<T>
    {
        using NumericArray<T>? interleaved = IsInterleaved ? _reader.ReadInFileOrder<T>(Count, Size.Length) : null;
        NumericArray<T> frames = _reader.Allocate<T>(Size.Length, Count, isColumnMajor: true);
        try
        {
            for (int index = 0; index < Count; index++)
            {
                ReadFrame(index, interleaved, frames.Storage.Row(index));
            }

            return frames;
        }
        catch
        {
            frames.Dispose();
            throw;
        }
    }

    private void ReadFrame<T>(int index, NumericArray<T>? interleaved, Span<T> frame)
        where T : unmanaged, INumberBase<T>
    {
        if (interleaved is not null)
        {
            Size.FromColumnMajor<T>(interleaved.Storage.Slice(0, index, Size.Length, 1), frame);
        }
        else if (_reader.IsColumnMajor)
        {
            using var stored = SpanOwner<T>.Allocate(Size.Length);
            _reader.ReadNext(stored.Span);
            Size.FromColumnMajor(new ReadOnlyMatrixView<T>(stored.Span, Size.Length, 1), frame);
        }
        else
        {
            _reader.ReadNext(frame);
        }
    }
}
