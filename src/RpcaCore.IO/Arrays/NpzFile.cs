using System.IO.Compression;
using System.IO.Hashing;

namespace RpcaCore.IO.Arrays;

/// <summary>Finds the array to read in a .npz file, which is a zip archive of .npy files.</summary>
internal static class NpzFile
{
    private const string Extension = ".npy";

    /// <summary>The array's header, and a stream at its first value.</summary>
    public static (ArrayHeader Header, Stream Data) Open(Stream file, string name, string? wanted)
    {
        List<ZipArchiveEntry> entries = Guard(name, () => new ZipArchive(file, ZipArchiveMode.Read, leaveOpen: true).Entries
            .Where(entry => entry.FullName.EndsWith(Extension, StringComparison.Ordinal)).ToList());
        if (entries.Count == 0)
        {
            throw new DataFormatException(name, null, $"the zip archive holds no {Extension} file; {ArraySignature.ExportNpy}");
        }

        List<ArrayChoice> choices = entries.ConvertAll(entry => Describe(entry, name, file.Length));
        if (choices.Exists(choice => choice.Name == "format") && choices.Exists(choice => choice.Name is "indptr" or "row" or "offsets"))
        {
            throw new DataFormatException(name, null, "it is a SciPy sparse matrix; save numpy.save('data.npy', matrix.toarray()).");
        }

        int chosen = ArrayChoice.Pick(name, choices, wanted);
        var member = new Member(entries[chosen], name, file.Length);
        return (NpyHeader.Read(member, entries[chosen].Length, name) with { Variable = choices[chosen].Name }, member);
    }

    private static ArrayChoice Describe(ZipArchiveEntry entry, string name, long fileLength)
    {
        using var member = new Member(entry, name, fileLength);
        (int[] shape, string? obstacle) = NpyHeader.Survey(member, entry.Length, name);
        return new(entry.FullName[..^Extension.Length], shape, obstacle is null ? null : $"cannot be read: {obstacle}");
    }

    private static T Guard<T>(string name, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (IsDamage(error))
        {
            throw Damaged(name, error);
        }
    }

    private static bool IsDamage(Exception error) =>
        error is InvalidDataException or ArgumentException or NotSupportedException or (IOException and not DataFormatException);

    private static DataFormatException Damaged(string name, Exception? error = null) =>
        new(name, null, "the zip archive is damaged or cut short.", error);

    /// <summary>An entry's bytes. The runtime checks neither their number nor their checksum, so this does.</summary>
    private sealed class Member : ForwardStream
    {
        private readonly ZipArchiveEntry _entry;
        private readonly Stream _bytes;
        private readonly string _name;
        private readonly bool _unpacksTooFar;
        private readonly Crc32 _checksum = new();
        private long _count;

        public Member(ZipArchiveEntry entry, string name, long fileLength)
        {
            long packed = Math.Min(entry.CompressedLength, fileLength);
            (_entry, _name, _unpacksTooFar) = (entry, name, entry.Length > SizeLimits.MostUnpacked(packed));
            _bytes = entry.IsEncrypted ? throw new DataFormatException(name, null, "the zip archive is encrypted; unpack it first.")
                : entry.Length > (double)packed * SizeLimits.DeflateRatio ? throw Damaged(name)
                : Guard(name, entry.Open);
        }

        public override int Read(Span<byte> buffer)
        {
            if (_unpacksTooFar && _count > NpyHeader.MostBytes)
            {
                throw SizeLimits.UnpacksTooFar(_name);
            }

            try
            {
                _bytes.ReadExactly(buffer);
            }
            catch (Exception error) when (IsDamage(error))
            {
                throw Damaged(_name, error);
            }

            _count += buffer.Length;
            _checksum.Append(buffer);
            return _count < _entry.Length || _checksum.GetCurrentHashAsUInt32() == _entry.Crc32 ? buffer.Length : throw Damaged(_name);
        }

        protected override void Dispose(bool disposing)
        {
            _bytes.Dispose();
            base.Dispose(disposing);
        }
    }
}
