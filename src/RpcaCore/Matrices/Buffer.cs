using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace RpcaCore;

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
}
