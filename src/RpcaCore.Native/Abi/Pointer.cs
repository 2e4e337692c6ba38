using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace RpcaCore.Native.Abi;

/// <summary>A C pointer that is checked before it is followed. It is passed exactly as a bare pointer is.</summary>
internal readonly unsafe struct Pointer<T>(T* address)
    where T : unmanaged
{
    public bool IsNull => address is null;

    /// <summary>The first element of an array that the collector never moves.</summary>
    public static Pointer<T> To(ReadOnlySpan<T> pinned) => new((T*)Unsafe.AsPointer(ref MemoryMarshal.GetReference(pinned)));

    public ref T Required(string name) => ref *Checked(name);

    /// <summary>An array, which may be null only if it is empty.</summary>
    public Span<T> Span(nuint count, string name) => count switch
    {
        0 => default,
        > int.MaxValue => throw new ArgumentException($"The length of {name} is {count}, but must be at most {int.MaxValue}."),
        _ => new(Checked(name), (int)count),
    };

    /// <summary>The first of an array of reports, one for each row.</summary>
    public Span<T> RoomFor(int rows, nuint count) => count >= (nuint)rows
        ? Span((nuint)rows, "row_reports")
        : throw new ArgumentException($"There are {rows} rows, but row_reports has room for {count}.");

    public MatrixView<TEntry> View<TEntry>(int rows, int columns, nint rowStride, nint columnStride, string name)
        where TEntry : unmanaged
    {
        if (rows == 0 || columns == 0)
        {
            return new(Span<TEntry>.Empty, rows, columns);
        }

        return (nuint)Checked(name) % (nuint)sizeof(TEntry) == 0
            ? new((TEntry*)address, rows, columns, rowStride, columnStride)
            : throw new ArgumentException($"The entries of {name} are not aligned to {sizeof(TEntry)} bytes.");
    }

    public Stream Read(nuint bytes, string name) => new UnmanagedMemoryStream((byte*)Checked(name), (long)bytes);

    /// <summary>
    /// A struct that starts with its size. Nothing beyond that field is read until it is found right. An older program's struct lacks
    /// the last fields, which are then zero.
    /// </summary>
    public T Sized(string name)
    {
        nuint size = *(nuint*)Checked(name);
        if (size != (nuint)sizeof(T) && !EarlierSizes.Include<T>(size))
        {
            throw new ArgumentException(
                $"{name}.size is {size}, but must be {sizeof(T)}. Set it to the struct's sizeof, with a header no newer than the library.");
        }

        T value = default;
        NativeMemory.Copy(address, &value, size);
        return value;
    }

    /// <summary>All zeros for a null pointer, which stand for the defaults.</summary>
    public T SizedOrDefault(string name) => IsNull ? default : Sized(name);

    /// <summary>Fills a struct that <see cref="SizedOrDefault"/> has accepted, as far as its size, if the caller gave one.</summary>
    /// <param name="value">What to fill it with.</param>
    /// <param name="index">Its place in an array, whose first struct has the size of all.</param>
    public void Deliver(T value, int index = 0)
    {
        if (!IsNull)
        {
            nuint size = *(nuint*)&value = *(nuint*)address;
            NativeMemory.Copy(&value, (byte*)address + ((nuint)index * size), Math.Min(size, (nuint)sizeof(T)));
        }
    }

    private T* Checked(string name) => IsNull ? throw new ArgumentException($"The pointer to {name} is null.") : address;
}
