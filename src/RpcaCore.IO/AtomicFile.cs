namespace RpcaCore.IO;

/// <summary>
/// A file that appears whole or not at all: it is written under a hidden name beside its place, and renamed by <see cref="Commit"/>.
/// </summary>
internal sealed class AtomicFile : IDisposable
{
    private readonly string _path;
    private readonly string _temporaryPath;
    private readonly FileStream _stream;
    private bool _committed;

    public AtomicFile(string path)
    {
        _path = Path.GetFullPath(path);
        _temporaryPath = Path.Join(Path.GetDirectoryName(_path), $".{Path.GetRandomFileName()}.tmp");
        _stream = new FileStream(_temporaryPath, FileMode.CreateNew, FileAccess.Write, FileShare.Read, bufferSize: 1 << 14);
    }

    public Stream Stream => _stream;

    public static void Write(string path, Action<Stream> write, bool durable = false)
    {
        using var file = new AtomicFile(path);
        write(file.Stream);
        file.Commit(durable);
    }

    /// <param name="durable">Whether to wait for the disk, so that a power cut cannot lose both the old file and the new.</param>
    public void Commit(bool durable = false)
    {
        // A writer that was wrapped around the stream may have closed it.
        if (_stream.CanWrite)
        {
            _stream.Flush(durable);
            _stream.Dispose();
        }

        File.Move(_temporaryPath, _path, overwrite: true);
        _committed = true;
    }

    /// <summary>Removes the file unless it was committed.</summary>
    public void Dispose()
    {
        if (_committed)
        {
            return;
        }

        try
        {
            _stream.Dispose();
        }
        catch (IOException)
        {
            // A full disk fails the last flush too. The first failure is already on its way to the caller.
        }

        File.Delete(_temporaryPath);
    }
}
