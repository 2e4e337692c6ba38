using Microsoft.Win32.SafeHandles;
using RpcaCore.Cli.Common;
using RpcaCore.IO;
using RpcaCore.IO.Arrays;

namespace RpcaCore.Cli.Matrices;

/// <summary>
/// L and S while they are made, and afterwards for the report. A large .npy result is written straight into its file, under a hidden name
/// that several processes can share. Any other is gathered first, and converted by <see cref="Commit"/>.
/// </summary>
internal sealed class Results<T> : IDisposable
    where T : unmanaged
{
    private readonly Placement _placement;
    private readonly HiddenFile[] _files = [];

    /// <param name="placement">Where they are kept.</param>
    /// <param name="hiddenPrefix">Gives the result of <see cref="Results.HiddenPrefix"/>, if hidden files are needed.</param>
    public Results(Placement placement, Func<string> hiddenPrefix)
    {
        (_placement, MatrixSource source, PartsWriter writer) = (placement, placement.Source, placement.Writer);
        if (placement.IsInMemory || !writer.WritesInPlace)
        {
            (LowRank, Sparse) = (placement.NewMatrix<T>(writer.IsColumnMajor), placement.NewMatrix<T>(writer.IsColumnMajor));
            return;
        }

        string prefix = hiddenPrefix();
        var layout = ArrayHeader.Of<T>([source.Rows, source.Columns], writer.IsColumnMajor);
        byte[] header = writer.NpyHeaderOf<T>(source.Rows, source.Columns, writer.IsColumnMajor);
        _files = [.. writer.Names.Select(name => new HiddenFile(placement.Run, name, $"{prefix}{name}.tmp", header, (long)source.Bytes))];
        (LowRank, Sparse) = (Over(_files[0]), Over(_files[1]));

        RawMatrix<T> Over(HiddenFile file) => new(Path.Join(Path.GetDirectoryName(prefix), file.Name), file.Open, header.Length, layout);
    }

    public IStoredMatrix<T> LowRank { get; }

    public IStoredMatrix<T> Sparse { get; }

    /// <summary>Closes the files, which shows a network disk's other users what was written, and this process what was not.</summary>
    /// <param name="durable">Whether to wait for the disk, as a process must that leaves its part of the files to another.</param>
    public void Flush(bool durable) => Array.ForEach(_files, file => file.Flush(durable));

    /// <summary>Leaves the hidden files to another process.</summary>
    public void HandOver() => Array.ForEach(_files, file => file.IsKept = true);

    /// <summary>Puts the results in their place. They can still be read.</summary>
    public void Commit(OutputFolder output)
    {
        if (_files.Length == 0)
        {
            _placement.Writer.Write(_placement.Run, output, LowRank, Sparse);
        }

        Array.ForEach(_files, file => file.Commit(output));
    }

    public void Dispose()
    {
        LowRank.Dispose();
        Sparse.Dispose();
        Array.ForEach(_files, file => file.Dispose());
    }

    /// <summary>It is made at the first write, which comes in a solve's last pass, so a process that is killed seldom leaves one.</summary>
    private sealed class HiddenFile(CommandRun run, string name, string path, byte[] header, long valueBytes) : IDisposable
    {
        private readonly Lock _lock = new();
        private string _path = path;
        private volatile SafeFileHandle? _handle;

        public string Name => name;

        public bool IsKept { get; set; }

        public SafeFileHandle Open()
        {
            lock (_lock)
            {
                if (_handle is null && IsKept)
                {
                    _handle = File.OpenHandle(_path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
                }
                else if (_handle is null)
                {
                    run.ClaimResults();
                    _handle = File.OpenHandle(_path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.ReadWrite);
                    RandomFile.Reserve(_handle, 0, header.Length + valueBytes);
                }

                return _handle;
            }
        }

        public void Flush(bool durable)
        {
            try
            {
                if (_handle is not null)
                {
                    SystemCalls.RequireStored(_handle, durable);
                }
            }
            catch (IOException error)
            {
                throw new IOException($"{Path.Join(Path.GetDirectoryName(_path), name)} cannot be written: {error.Message}.", error);
            }

            Close();
        }

        public void Commit(OutputFolder output)
        {
            Flush(durable: false);
            string place = output.Prepare(name);
            using var file = new AtomicFile(place, written: _path);
            file.Stream.Write(header);
            file.Commit();
            (_path, IsKept) = (place, true);
        }

        public void Dispose()
        {
            Close();
            if (!IsKept && File.Exists(_path))
            {
                File.Delete(_path);
            }
        }

        private void Close()
        {
            _handle?.Dispose();
            _handle = null;
        }
    }
}

internal static class Results
{
    /// <summary>The start of the path of this run's hidden files, in a folder that now exists.</summary>
    public static string HiddenPrefix(OutputFolder output) => output.HiddenPrefix();
}
