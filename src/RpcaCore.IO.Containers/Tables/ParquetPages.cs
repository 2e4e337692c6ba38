using System.Buffers;
using System.Buffers.Binary;
using System.IO.Hashing;
using System.Runtime.CompilerServices;
using Parquet;
using Parquet.Meta;

namespace RpcaCore.IO.Containers.Tables;

/// <summary>
/// Goes through a column's pages before the library does, which neither compares their checksums nor bounds what they unpack to.
/// </summary>
internal sealed class ParquetPages(Stream file, string name)
{
    private const string Thrift = "Parquet.Meta.Proto.ThriftCompactProtocolReader, Parquet";
    private const string Compressor = "Parquet.File.DefaultCompressor, Parquet";

    private byte[] _page = [];

    /// <summary>Returns the bytes that the pages unpack to.</summary>
    public double Check(ParquetColumn column, ColumnMetaData chunk)
    {
        double bytes = 0;
        long place = new[] { chunk.DictionaryPageOffset ?? 0, chunk.DataPageOffset }.Where(offset => offset > 0).DefaultIfEmpty().Min();
        for (long values = 0; values < chunk.NumValues && bytes <= SizeLimits.MostUnpacked(file.Length); place = file.Position)
        {
            file.Position = place;
            PageHeader header = ReadHeader(null, NewThriftReader(file));
            ArraySegment<byte> page = ReadPage(header.CompressedPageSize);
            if (header.Crc is { } stated && (uint)stated != Crc32.HashToUInt32(page))
            {
                throw new DataFormatException(
                    name, $"byte {place}", $"a page of the column {UserText.Quoted(column.Name)} fails its checksum; the file is damaged.");
            }

            // In version 2 the levels, which tell the nulls, lie unpacked before the values.
            int levels = (header.DataPageHeaderV2?.DefinitionLevelsByteLength + header.DataPageHeaderV2?.RepetitionLevelsByteLength) ?? 0;
            CompressionCodec codec = header.DataPageHeaderV2?.IsCompressed == false ? CompressionCodec.UNCOMPRESSED : chunk.Codec;
            int count = header.DataPageHeader?.NumValues ?? header.DataPageHeaderV2?.NumValues ?? 0;
            int length = header.UncompressedPageSize - levels;
            if (count < 0 || count > chunk.NumValues || header.DictionaryPageHeader?.NumValues > length
                || !Holds(page[levels..], codec, length))
            {
                throw new InvalidDataException();
            }

            (values, bytes) = (values + count, bytes + length);
            if ((header.DataPageHeader?.Encoding ?? header.DataPageHeaderV2?.Encoding) == Encoding.DELTA_BYTE_ARRAY
                && bytes <= SizeLimits.MostUnpacked(file.Length))
            {
                bool hasLevels = header.DataPageHeader is not null && column.IsOptional;
                bytes += SharedPrefixes(page[levels..], codec, length, count, hasLevels);
            }
        }

        return bytes;
    }

    /// <summary>For two of the compressions, the library goes by the length that the packed bytes state and not by the page's.</summary>
    private static bool Holds(ReadOnlySpan<byte> packed, CompressionCodec codec, int length) => codec switch
    {
        _ when packed.IsEmpty || length < 0 => length == 0,
        CompressionCodec.SNAPPY => Snappier.Snappy.GetUncompressedLength(packed) == length,

        // A frame that does not state its length is given room for whole blocks.
        CompressionCodec.ZSTD => ZstdSharp.Decompressor.GetDecompressedSize(packed) <= (ulong)length + (1 << 20),
        _ => true,
    };

    /// <summary>Each text may begin with any length of the one before it, which takes no room in the page.</summary>
    private static double SharedPrefixes(ArraySegment<byte> packed, CompressionCodec codec, int length, int count, bool hasLevels)
    {
        using var source = new MemoryStream(packed.Array!, packed.Offset, packed.Count);
        using IMemoryOwner<byte> page = Faults.Await(() => Decompress(NewCompressor(), (CompressionMethod)codec, source, length).AsTask());
        Span<byte> values = page.Memory.Span[(hasLevels ? sizeof(int) + BinaryPrimitives.ReadInt32LittleEndian(page.Memory.Span) : 0)..];
        int[] prefixes = new int[count];
        return values.IsEmpty ? 0 : prefixes.Take(DecodeInt(null, values, prefixes, out _)).Sum(prefix => Math.Abs((double)prefix));
    }

    [UnsafeAccessor(UnsafeAccessorKind.Constructor)]
    [return: UnsafeAccessorType(Thrift)]
    private static extern object NewThriftReader(Stream stream);

    [UnsafeAccessor(UnsafeAccessorKind.StaticMethod, Name = "Read")]
    private static extern PageHeader ReadHeader(PageHeader? type, [UnsafeAccessorType(Thrift)] object reader);

    [UnsafeAccessor(UnsafeAccessorKind.Constructor)]
    [return: UnsafeAccessorType(Compressor)]
    private static extern object NewCompressor();

    [UnsafeAccessor(UnsafeAccessorKind.Method)]
    private static extern ValueTask<IMemoryOwner<byte>> Decompress(
        [UnsafeAccessorType(Compressor)] object compressor, CompressionMethod method, Stream source, int length);

    [UnsafeAccessor(UnsafeAccessorKind.StaticMethod)]
    private static extern int DecodeInt(
        [UnsafeAccessorType("Parquet.Encodings.DeltaBinaryPackedEncoder, Parquet")] object? type, Span<byte> packed, Span<int> values,
        out int usedBytes);

    private ArraySegment<byte> ReadPage(int length)
    {
        if (length > _page.Length)
        {
            _page = length <= file.Length - file.Position ? new byte[length] : throw new EndOfStreamException();
        }

        file.ReadExactly(_page, 0, length);
        return new(_page, 0, length);
    }
}
