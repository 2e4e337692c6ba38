using System.IO.Hashing;
using System.Text;

namespace RpcaCore.IO;

/// <summary>
/// A file that appears whole or not at all: it is written under a hidden name beside its place, and renamed by <see cref="Commit"/>.
/// A link is followed, and a file that is replaced hands on its permissions. Errors name the file, never the hidden one.
/// </summary>
internal sealed class AtomicFile : IDisposable
{
    /// <summary>How every hidden name begins.</summary>
    public const string HiddenMark = ".rpca-";

    private readonly string _name;
    private readonly string _path;
    private readonly FileStream _file;
    private bool _isInPlace;

    /// <param name="path">The file to make or replace.</param>
    /// <param name="extension">The end of the hidden name, for a program that chooses a format by it.</param>
    /// <param name="written">A hidden file that has been written already and is taken over, as one that several processes share.</param>
    public AtomicFile(string path, string extension = ".tmp", string? written = null)
    {
        _name = path;
        _path = Path.GetFullPath(path);
        bool replaces = Path.Exists(_path);
        if (replaces)
        {
            RequireReplaceable(path);
            _path = Links.IsLink(_path) ? Links.Resolve(_path) : _path;
        }

        TemporaryPath = written ?? $"{NewHiddenPath(_path)}{extension}";
        try
        {
            FileMode mode = written is null ? FileMode.CreateNew : FileMode.Open;
            _file = new FileStream(TemporaryPath, mode, FileAccess.Write, FileShare.ReadWrite | FileShare.Delete, 1 << 14);
            if (replaces)
            {
                SystemCalls.CopyPermissions(_path, _file.SafeFileHandle);
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            if (_file is not null)
            {
                Dispose();
            }

            throw Named(error);
        }

        Stream = new NamingStream(this);
    }

    /// <summary>The contents. A writer that is wrapped around it may dispose it, which leaves the file open.</summary>
    public Stream Stream { get; }

    /// <summary>Where the file lies until it is committed, for another process that writes it.</summary>
    public string TemporaryPath { get; }

    public static void Write(string path, Action<Stream> write, bool durable = false)
    {
        using var file = new AtomicFile(path);
        write(file.Stream);
        file.Commit(durable);
    }

    /// <summary>
    /// What the hidden files of one file or folder begin with. It holds a checksum of the name, which may be too long to add to.
    /// </summary>
    public static string HiddenStem(string path)
    {
        string full = Path.TrimEndingDirectorySeparator(Path.GetFullPath(path)), name = Path.GetFileName(full);
        uint checksum = Crc32.HashToUInt32(Encoding.UTF8.GetBytes(OperatingSystem.IsLinux() ? name : name.ToUpperInvariant()));
        return Path.Join(Path.GetDirectoryName(full), $"{HiddenMark}{checksum:x8}");
    }

    /// <summary>A hidden path beside a file, which nothing else has.</summary>
    public static string NewHiddenPath(string path) => $"{HiddenStem(path)}-{Path.GetRandomFileName()}";

    /// <summary>A pipe or a device cannot appear whole, and a rename would put a plain file in its place.</summary>
    public static void RequireReplaceable(string path)
    {
        if (SystemCalls.IsSpecialFile(path))
        {
            throw new IOException($"{path} is a pipe or a device; name an ordinary file.");
        }
    }

    /// <summary>Says how long the file will be, exactly, which makes writing it faster.</summary>
    public void Reserve(long length) => RandomFile.Reserve(_file.SafeFileHandle, 0, length);

    /// <summary>Puts the file in its place, and closes it.</summary>
    /// <param name="durable">Whether to wait for the disk, so that a power cut cannot lose both the old file and the new.</param>
    public void Commit(bool durable = false) => Guard(() =>
    {
        _file.Flush();
        SystemCalls.RequireStored(_file.SafeFileHandle, durable);
        _file.Dispose();
        MoveIntoPlace(durable);
    });

    /// <summary>Puts the file in its place as it is now, and waits for the disk. It stays open, and is kept from then on.</summary>
    public void Checkpoint() => Guard(() =>
    {
        _file.Flush();
        SystemCalls.RequireStored(_file.SafeFileHandle, durable: true);
        MoveIntoPlace(durable: true);
    });

    /// <summary>Closes the file, drops what a failed write left in its buffer, and cuts it to a length that is known to be sound.</summary>
    public void CloseAt(long length)
    {
        CloseQuietly();
        using var file = new FileStream(_isInPlace ? _path : TemporaryPath, FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
        file.SetLength(length);
    }

    /// <summary>Removes the file unless it was put in its place.</summary>
    public void Dispose()
    {
        CloseQuietly();
        if (!_isInPlace)
        {
            File.Delete(TemporaryPath);
        }
    }

    // .NET reports a file that outgrows a quota or its file system as an argument out of range.
    private static bool IsWriteFault(Exception error) =>
        error is IOException or UnauthorizedAccessException or ArgumentOutOfRangeException { ParamName: "value" };

    private void CloseQuietly()
    {
        try
        {
            _file.Dispose();
        }
        catch (Exception error) when (IsWriteFault(error))
        {
            // A full disk fails the last flush too. The first failure is already on its way to the caller.
        }
    }

    private void MoveIntoPlace(bool durable)
    {
        if (_isInPlace)
        {
            return;
        }

        File.Move(TemporaryPath, _path, overwrite: true);
        _isInPlace = true;
        if (durable)
        {
            SystemCalls.SyncFolder(Path.GetDirectoryName(_path)!);
        }
    }

    private void Guard(Action work)
    {
        try
        {
            work();
        }
        catch (Exception error) when (IsWriteFault(error))
        {
            throw Named(error);
        }
    }

    /// <summary>The same kind of exception, so that a program's handlers still apply.</summary>
    private Exception Named(Exception error)
    {
        string cause = error switch
        {
            ArgumentOutOfRangeException => "it is larger than a file may be here",
            DirectoryNotFoundException => "its folder does not exist",
            UnauthorizedAccessException when !_isInPlace && SystemCalls.IsHeldOpen(_path) => "it is open in another program",
            UnauthorizedAccessException => "access is denied",
            _ => error.Message.Replace($" : '{TemporaryPath}'", "", StringComparison.Ordinal)
                .Replace(TemporaryPath, _name, StringComparison.Ordinal).TrimEnd('.'),
        };
        string message = $"{_name} cannot be written: {cause}.";
        return error switch
        {
            DirectoryNotFoundException => new DirectoryNotFoundException(message, error),
            UnauthorizedAccessException => new UnauthorizedAccessException(message, error),
            _ => new IOException(message, error) { HResult = error.HResult },
        };
    }

    private sealed class NamingStream(AtomicFile owner) : WriteOnlyStream
    {
        public override bool CanSeek => true;

        public override long Length => owner._file.Length;

        public override long Position { get => owner._file.Position; set => Seek(value, SeekOrigin.Begin); }

        public override void Write(ReadOnlySpan<byte> buffer)
        {
            try
            {
                owner._file.Write(buffer);
            }
            catch (Exception error) when (IsWriteFault(error))
            {
                throw owner.Named(error);
            }
        }

        public override void Flush()
        {
            if (owner._file.CanWrite)
            {
                owner.Guard(owner._file.Flush);
            }
        }

        public override long Seek(long offset, SeekOrigin origin)
        {
            Flush();
            return owner._file.Seek(offset, origin);
        }

        public override void SetLength(long value) => owner.Guard(() => owner._file.SetLength(value));
    }
}
