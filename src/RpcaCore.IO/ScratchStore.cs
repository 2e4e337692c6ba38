using Microsoft.Win32.SafeHandles;

namespace RpcaCore.IO;

/// <summary>
/// Temporary files for a solver's own matrices. They have no name, so the system takes them back however the process ends.
/// Reading runs ahead of the solver, and writing behind it, in the system's file cache.
/// </summary>
public sealed class ScratchStore : IScratchStore, IDisposable
{
    // Long enough that a disk streams, and short enough that threads which start together are soon in different files.
    private const int StripeBytes = 4 << 20;

    // A file takes one writer at a time, so the stripes go round several.
    private const int Files = 16;

    private readonly FileStream[] _files = new FileStream[Files];
    private readonly SafeFileHandle[] _handles = new SafeFileHandle[Files];
    private readonly string _name;

    /// <summary>Opens the files, which grow as they are written. Give each solver a store of its own.</summary>
    /// <param name="folder">An existing folder on a disk with room; by default the system's temporary folder.</param>
    public ScratchStore(string? folder = null)
    {
        _name = ScratchFile.NameIn(folder);
        try
        {
            for (int index = 0; index < Files; index++)
            {
                _files[index] = ScratchFile.Create(folder);
                _handles[index] = _files[index].SafeFileHandle;
            }
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <inheritdoc/>
    public void Read(long offset, Span<byte> bytes)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(offset);
        while (!bytes.IsEmpty)
        {
            (SafeFileHandle file, long place, int room) = Locate(offset);
            int length = Math.Min(bytes.Length, room);
            if (room > StripeBytes / 2 && room - length <= StripeBytes / 2)
            {
                (SafeFileHandle next, long start, _) = Locate(offset + room);
                RandomFile.ReadAhead(next, start, StripeBytes);
            }

            RandomFile.Read(file, place, bytes[..length], _name);
            offset += length;
            bytes = bytes[length..];
        }
    }

    /// <inheritdoc/>
    /// <exception cref="IOException">The disk is full, or fails.</exception>
    public void Write(long offset, ReadOnlySpan<byte> bytes)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(offset);
        while (!bytes.IsEmpty)
        {
            (SafeFileHandle file, long place, int room) = Locate(offset);
            int length = Math.Min(bytes.Length, room);
            if (room == StripeBytes)
            {
                RandomFile.Reserve(file, place, StripeBytes);
            }

            RandomFile.Write(file, place, bytes[..length], _name);
            offset += length;
            bytes = bytes[length..];
        }
    }

    /// <summary>Gives the disk back.</summary>
    public void Dispose() => Array.ForEach(_files, file => file?.Dispose());

    /// <summary>The file of an offset, the place in it, and the bytes from there to the end of the stripe.</summary>
    private (SafeFileHandle File, long Place, int Room) Locate(long offset)
    {
        (long stripe, long within) = Math.DivRem(offset, StripeBytes);
        return (_handles[stripe % Files], (stripe / Files * StripeBytes) + within, (int)(StripeBytes - within));
    }
}
