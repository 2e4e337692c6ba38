using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace RpcaCore.Matrices;

/// <summary>A run of native memory that an <see cref="Arena"/> owns. Unlike a span, it can be kept in a field.</summary>
internal readonly unsafe struct Buffer<T>(T* pointer, int length)
    where T : unmanaged
{
    public T* Pointer { get; } = pointer;

    public int Length { get; } = length;

    public Span<T> Span => new(Pointer, Length);

    public ref T this[int index]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            Debug.Assert((uint)index < (uint)Length, "The index is inside the buffer.");
            return ref Pointer[index];
        }
    }

    public Span<T> First(int count) => Span[..count];

    /// <summary>As <see cref="First"/>, for a field.</summary>
    public Buffer<T> Prefix(int count) => new(Pointer, First(count).Length);
}

/// <summary>A run of native memory that may be longer than a span.</summary>
internal readonly unsafe struct LongBuffer<T>(T* pointer, long length)
    where T : unmanaged
{
    public long Length { get; } = length;

    public Span<T> Slice(long start, int count)
    {
        Debug.Assert(start >= 0 && start + count <= Length, "The slice is inside the buffer.");
        return new(pointer + start, count);
    }
}
