using System.Runtime.InteropServices;

namespace RpcaCore.Matrices;

/// <summary>
/// Owns the native memory of one solver or detector, and frees it all at once. Memory is aligned to cache lines and zeroed,
/// which also takes the page faults now and not in the first timed call.
/// </summary>
/// <remarks>The owner must stay reachable while its buffers are in use, which its use guard sees to.</remarks>
internal sealed unsafe class Arena : IDisposable
{
    // The part of a slab that is never carved is never touched, so a long one costs only addresses.
    private const nuint SlabBytes = 32 << 20;

    private readonly List<nint> _allocations = [], _lazySlabs = [];
    private List<IDisposable>? _adopted;
    private byte* _slab;
    private nuint _slabLeft;

    ~Arena() => Free();

    /// <summary>For tests: whether this thread's arenas fill all memory of undefined contents with NaN.</summary>
    [field: ThreadStatic]
    public static bool Poisons { get; set; }

    /// <summary>Whether all is left untouched until it is used, for solvers that few inputs need, and then only in part.</summary>
    public bool IsLazy { get; init; }

    /// <summary>The bytes held.</summary>
    public long Bytes { get; private set; }

    public Buffer<T> Buffer<T>(int length)
        where T : unmanaged => new(Allocate<T>(length, zeroed: true), length);

    public Block<T> Block<T>(int rows, int columns)
        where T : unmanaged => Block<T>(rows, columns, zeroed: true);

    /// <summary>
    /// A block with undefined contents, for a route that few inputs take. A large one is left untouched, so it costs no physical
    /// memory until it is written.
    /// </summary>
    public Block<T> Reserve<T>(int rows, int columns)
        where T : unmanaged => Block<T>(rows, columns, zeroed: IsSmall<T>((long)rows * columns));

    /// <summary>A block with undefined contents that will be used whole. The caller takes its page faults, on any threads.</summary>
    public Block<T> Dense<T>(int rows, int columns)
        where T : unmanaged => Block<T>(rows, columns, zeroed: IsSmall<T>((long)rows * columns), isDense: true);

    /// <summary>As <see cref="Reserve"/>, for any element type and more elements than a span can hold.</summary>
    public LongBuffer<T> ReserveLong<T>(long length)
        where T : unmanaged => new(Allocate<T>(length, zeroed: IsSmall<T>(length)), length);

    /// <summary>Memory with undefined contents that is left untouched whatever its size, for a use that most callers never make.</summary>
    public LongBuffer<T> Untouched<T>(long length)
        where T : unmanaged => new(Allocate<T>(length, zeroed: false), length);

    /// <summary>Takes on something else that holds memory, to dispose of it with the rest.</summary>
    public T Adopt<T>(T resource)
        where T : IDisposable
    {
        (_adopted ??= []).Add(resource);
        return resource;
    }

    public void Dispose()
    {
        _adopted?.ForEach(resource => resource.Dispose());
        Free();
        GC.SuppressFinalize(this);
    }

    private static bool IsSmall<T>(long count)
        where T : unmanaged => !Poisons && count * sizeof(T) <= 1 << 20;

    private Block<T> Block<T>(int rows, int columns, bool zeroed, bool isDense = false)
        where T : unmanaged
    {
        int stride = Matrices.Block<T>.StrideFor(columns);
        return new(Allocate<T>((long)rows * stride, zeroed, isDense), rows, columns, stride);
    }

    private T* Allocate<T>(long count, bool zeroed, bool isDense = false)
        where T : unmanaged
    {
        // A spare cache line at the end lets a kernel load a whole vector at the last element.
        nuint bytes = checked((nuint)((count * sizeof(T)) + NativeBytes.CacheLine));
        bool sharesSlab = zeroed && bytes < NativeBytes.LeastHugeBytes && Bytes >= (long)NativeBytes.LeastHugeBytes;
        void* memory = sharesSlab || IsLazy ? Carve(bytes) : Own(bytes, isDense || zeroed);
        Bytes += (long)bytes;
        if (zeroed ? !IsLazy : Poisons)
        {
            NativeMemory.Fill(memory, bytes, zeroed ? byte.MinValue : byte.MaxValue);
        }

        return (T*)memory;
    }

    private void* Own(nuint bytes, bool isDense)
    {
        void* memory = NativeBytes.Allocate(bytes, isDense);
        _allocations.Add((nint)memory);
        return memory;
    }

    /// <summary>Once an arena is large, its smaller blocks share slabs, and so get huge pages too.</summary>
    private void* Carve(nuint bytes)
    {
        bytes = (bytes + NativeBytes.CacheLine - 1) / NativeBytes.CacheLine * NativeBytes.CacheLine;
        if (bytes > _slabLeft)
        {
            _slabLeft = Math.Max(bytes, SlabBytes);
            _slab = (byte*)(IsLazy ? OwnLazily(_slabLeft) : Own(_slabLeft, isDense: true));
        }

        _slabLeft -= bytes;
        _slab += bytes;
        return _slab - bytes;
    }

    /// <summary>The system gives so long a block as fresh pages, which are zero without being written.</summary>
    private void* OwnLazily(nuint bytes)
    {
        nint memory = (nint)NativeMemory.AllocZeroed(bytes + NativeBytes.CacheLine);
        _lazySlabs.Add(memory);
        return (void*)((memory + NativeBytes.CacheLine - 1) & -NativeBytes.CacheLine);
    }

    private void Free()
    {
        foreach (nint memory in _allocations)
        {
            NativeMemory.AlignedFree((void*)memory);
        }

        foreach (nint memory in _lazySlabs)
        {
            NativeMemory.Free((void*)memory);
        }

        _allocations.Clear();
        _lazySlabs.Clear();
        (Bytes, _slabLeft) = (0, 0);
    }
}
