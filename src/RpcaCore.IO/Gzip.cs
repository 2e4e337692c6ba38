using System.IO.Compression;

namespace RpcaCore.IO;

/// <summary>Opens gzip files for every reader, within <see cref="SizeLimits.MostUnpacked"/>.</summary>
internal static class Gzip
{
    private const string Extension = ".gz";

    /// <summary>The name of the file inside: <c>log.csv</c> for <c>log.csv.gz</c>. Any other name stays as it is.</summary>
    public static string InnerName(string path) =>
        path.EndsWith(Extension, StringComparison.OrdinalIgnoreCase) ? path[..^Extension.Length] : path;

    /// <summary>Whether a file that begins with these bytes is gzip.</summary>
    public static bool IsAt(ReadOnlySpan<byte> start) => start is [0x1F, 0x8B, 8, ..];

    /// <summary>Unpacks as it is read. Damage, an early end and passing the limit throw <see cref="DataFormatException"/>.</summary>
    /// <param name="packed">The gzip data, which may be a pipe, and is left open. Several members in a row are read as one.</param>
    /// <param name="name">The file as the user knows it.</param>
    public static Stream Open(Stream packed, string name) => new Unpacked(new Packed(packed), name, copy: null);

    /// <summary>
    /// Unpacks the data once into nothing, and then opens it for a reader that keeps what it reads. Data that passes the limit is so
    /// refused before it has taken any memory. That from a pipe goes through a temporary file.
    /// </summary>
    public static (Stream Content, long Length) OpenMeasured(Stream packed, string name, CancellationToken cancellation = default)
    {
        FileStream? copy = packed.CanSeek ? null : ScratchFile.CopyOf(packed, folder: null);
        try
        {
            Stream source = copy ?? packed;
            (long start, long length) = (source.Position, 0);
            using Stream trial = Open(source, name);
            byte[] buffer = new byte[1 << 16];
            for (int read; (read = trial.Read(buffer)) > 0; length += read)
            {
                cancellation.ThrowIfCancellationRequested();
            }

            source.Position = start;
            return (new Unpacked(new Packed(source), name, copy), length);
        }
        catch
        {
            copy?.Dispose();
            throw;
        }
    }

    /// <summary>The file itself or, if its content is gzip, an unpacked copy that goes away when it is closed.</summary>
    /// <param name="path">The file.</param>
    /// <param name="scratchFolder">Where the copy is kept; by default the system's temporary folder.</param>
    public static FileStream OpenSeekable(string path, string? scratchFolder = null)
    {
        FileStream file = InputFile.Open(path);
        Span<byte> start = stackalloc byte[3];
        if (!IsAt(start[..RandomAccess.Read(file.SafeFileHandle, start, 0)]))
        {
            return file;
        }

        using (file)
        {
            using Stream unpacked = Open(file, path);
            return ScratchFile.CopyOf(unpacked, scratchFolder);
        }
    }

    private sealed class Unpacked(Packed packed, string name, FileStream? copy) : ForwardStream
    {
        private readonly GZipStream _inflater = new(packed, CompressionMode.Decompress);
        private long _count;

        public override int Read(Span<byte> buffer)
        {
            int read;
            try
            {
                read = _inflater.Read(buffer);
            }
            catch (InvalidDataException error)
            {
                throw packed.HasEnded ? CutShort() : new DataFormatException(name, null, "the compressed data is damaged.", error);
            }

            _count += read;
            return packed.IsOverrun ? throw CutShort()
                : _count > SizeLimits.MostUnpacked(packed.KnownLength) ? throw SizeLimits.UnpacksTooFar(name)
                : read;
        }

        protected override void Dispose(bool disposing)
        {
            _inflater.Dispose();
            copy?.Dispose();
            base.Dispose(disposing);
        }

        private DataFormatException CutShort() => InputFile.CutShort(name, packed.Count);
    }

    /// <summary>
    /// The packed bytes, and then one more. The runtime takes a cut stream for a whole one; but after a whole one it stops at a byte
    /// that begins no member, while in a cut one it swallows that byte and asks for another.
    /// </summary>
    private sealed class Packed(Stream source) : ForwardStream
    {
        private readonly long _length = source.CanSeek ? source.Length : 0;

        public long Count { get; private set; }

        /// <summary>The length of a file, or what has come down a pipe so far.</summary>
        public long KnownLength => Math.Max(_length, Count);

        public bool HasEnded { get; private set; }

        public bool IsOverrun { get; private set; }

        public override int Read(Span<byte> buffer)
        {
            if (HasEnded)
            {
                IsOverrun = true;
                return 0;
            }

            int read = source.Read(buffer);
            Count += read;
            if (read == 0)
            {
                (HasEnded, buffer[0]) = (true, 0);
            }

            return Math.Max(read, 1);
        }
    }
}
