using System.Runtime.CompilerServices;

namespace RpcaCore.Tensors.Tucker;

/// <summary>A value for each axis of a tensor.</summary>
[InlineArray(Most)]
internal struct PerAxis<T>
{
    public const int Most = 5;

    private T _first;
}

/// <summary>The lengths of a tensor's axes.</summary>
internal readonly struct Shape
{
    private readonly PerAxis<int> _lengths;

    public Shape(ReadOnlySpan<int> lengths)
    {
        lengths.CopyTo(_lengths);
        (Axes, Count) = (lengths.Length, 1);
        foreach (int length in lengths)
        {
            Count *= length;
        }
    }

    public int Axes { get; }

    public int Count { get; }

    public int this[int axis] => _lengths[axis];

    /// <summary>The entries of one slice across an axis, which is also the number of fibres along it.</summary>
    public int Across(int axis) => Count / this[axis];

    /// <summary>The distance between neighbours along an axis, where the last index changes fastest.</summary>
    public int Stride(int axis) => axis + 1 < Axes ? this[axis + 1] * Stride(axis + 1) : 1;

    /// <summary>The first entry of a fibre along an axis.</summary>
    public int StartOfFibre(int axis, int fibre)
    {
        int stride = Stride(axis);
        return (fibre / stride * stride * this[axis]) + (fibre % stride);
    }

    /// <summary>The fibre along an axis that an entry lies in.</summary>
    public int FibreOf(int axis, int entry)
    {
        int stride = Stride(axis);
        return (entry / (stride * this[axis]) * stride) + (entry % stride);
    }

    public Shape With(int axis, int length)
    {
        PerAxis<int> lengths = _lengths;
        lengths[axis] = length;
        return new(lengths[..Axes]);
    }
}

/// <summary>
/// A corner of a tensor in memory. Its entries keep their places when an axis gets shorter or longer, so that a product along an axis
/// can overwrite its operand.
/// </summary>
/// <param name="Memory">All of the tensor, with the last index changing fastest.</param>
/// <param name="Room">The shape of all of it.</param>
/// <param name="Shape">The shape of the corner.</param>
internal readonly record struct Strided<T>(Buffer<T> Memory, Shape Room, Shape Shape)
    where T : unmanaged
{
    public Strided(Buffer<T> memory, Shape shape)
        : this(memory, shape, shape)
    {
    }

    public Strided<T> With(int axis, int length) => this with { Shape = Shape.With(axis, length) };
}
