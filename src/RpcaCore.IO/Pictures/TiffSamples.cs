using System.IO.Compression;
using System.Numerics;
using System.Runtime.InteropServices;
using CommunityToolkit.HighPerformance.Buffers;
using RpcaCore.IO.Arrays;

namespace RpcaCore.IO.Pictures;

/// <summary>
/// Reads the samples of a grey or RGB page, tile by tile: unpacks them, undoes the predictor, and puts them in their place.
/// </summary>
/// <param name="page">The page.</param>
/// <param name="shift">What to add to the offset of every tile.</param>
internal sealed class TiffSamples(TiffPage page, long shift)
{
    private const int Differences = 2, FloatingPoint = 3;

    private readonly long[] _offsets = page.Offsets;
    private readonly long _predictor = page.Compression == TiffPage.Uncompressed ? 1 : page.Directory.Number(TiffField.Predictor, 1);
    private readonly bool _isLowBitFirst = page.Directory.Number(TiffField.FillOrder, 1) == 2;
    private readonly int _rowBytes = (int)page.TileRowBytes;
    private readonly int _size = page.Type.Size();
    private long[]? _byteCounts;

    private bool IsPacked => page.Bits != 8 * _size;

    /// <summary>Fills the raster's channels with the pixel's samples from <paramref name="firstSample"/> on.</summary>
    public void Read(int firstSample, Raster into)
    {
        if (_predictor > FloatingPoint || (_predictor > 1 && IsPacked))
        {
            throw page.Unsupported($"TIFF with the predictor {_predictor} on samples of {page.Bits} bits");
        }

        int channels = into.Size.Channels;
        bool isDirect = page.TileWidth == page.Width && page.TileSamples == channels && !IsPacked;
        SizeLimits.RequireMemory(page.File.Name, isDirect ? 0 : (double)_rowBytes * page.TileHeight, "a tile");
        using var buffer = SpanOwner<byte>.Allocate(isDirect ? 0 : _rowBytes * page.TileHeight);
        long tilesInPlane = (long)Tiles(page.Width, page.TileWidth) * Tiles(page.Height, page.TileHeight);
        for (int plane = 0; plane < (page.IsPlanar ? channels : 1); plane++)
        {
            long index = page.IsPlanar ? (firstSample + plane) * tilesInPlane : 0;
            for (int top = 0; top < page.Height; top += page.TileHeight)
            {
                int rows = Math.Min(page.TileHeight, page.Height - top);
                for (int left = 0; left < page.Width; left += page.TileWidth)
                {
                    Span<byte> tile = (isDirect ? into.Bytes[(top * _rowBytes)..] : buffer.Span)[..(rows * _rowBytes)];
                    ReadTile(index++, tile);
                    for (int row = 0; !isDirect && row < rows; row++)
                    {
                        Span<byte> target = into.Row(top + row)[((left * into.PixelBytes) + (plane * _size))..];
                        Place(tile.Slice(row * _rowBytes, _rowBytes), page.IsPlanar ? 0 : firstSample, target, channels);
                    }
                }
            }
        }
    }

    private static int Tiles(int length, int side) => (length + side - 1) / side;

    private static void Accumulate<T>(Span<byte> row, int step)
        where T : unmanaged, IBinaryInteger<T>
    {
        Span<T> samples = MemoryMarshal.Cast<byte, T>(row);
        for (int i = step; i < samples.Length; i++)
        {
            samples[i] += samples[i - step];
        }
    }

    private static void Scatter<T>(ReadOnlySpan<byte> source, int sourceStep, Span<byte> target, int targetStep)
        where T : unmanaged
    {
        ReadOnlySpan<T> from = MemoryMarshal.Cast<byte, T>(source);
        Span<T> to = MemoryMarshal.Cast<byte, T>(target);
        for (int i = 0, j = 0; i < from.Length && j < to.Length; i += sourceStep, j += targetStep)
        {
            to[j] = from[i];
        }
    }

    private static void Fill<T>(Span<byte> tile, double value)
        where T : unmanaged, INumberBase<T> => MemoryMarshal.Cast<byte, T>(tile).Fill(T.CreateSaturating(value));

    private void ReadTile(long index, Span<byte> tile)
    {
        if (index >= _offsets.Length || _offsets[index] != 0 || (_byteCounts ??= page.ByteCounts).ElementAtOrDefault((int)index) != 0)
        {
            Unpack(index, tile);
            ToMachineOrder(tile);
            return;
        }

        Filler fill = page.Type switch
        {
            ElementType.I8 => Fill<sbyte>,
            ElementType.U8 => Fill<byte>,
            ElementType.I16 => Fill<short>,
            ElementType.U16 => Fill<ushort>,
            ElementType.I32 => Fill<int>,
            ElementType.U32 => Fill<uint>,
            ElementType.I64 => Fill<long>,
            ElementType.U64 => Fill<ulong>,
            ElementType.F16 => Fill<Half>,
            ElementType.F32 => Fill<float>,
            _ => Fill<double>,
        };
        fill(tile, IsPacked ? 0 : page.NoData ?? 0);
    }

    private void Unpack(long index, Span<byte> tile)
    {
        long offset = index < _offsets.Length && _offsets[index] > 0 ? _offsets[index] + shift : throw new InvalidDataException();
        if (page.Compression == TiffPage.Uncompressed)
        {
            Fetch(offset, tile);
            return;
        }

        long count = index < (_byteCounts ??= page.ByteCounts).Length ? _byteCounts[index] : throw new InvalidDataException();
        page.File.Require(offset, count);
        using var packed = MemoryOwner<byte>.Allocate((int)count);
        Fetch(offset, packed.Span);
        int unpacked = page.Compression switch
        {
            TiffPage.Lzw when packed.Span is [0, var second, ..] && (second & 1) == 1 => throw page.Unsupported("the LZW of TIFF 5.0"),
            TiffPage.Lzw => TiffCodecs.UnpackLzw(packed.Span, tile),
            TiffPage.PackBits => TiffCodecs.UnpackRuns(packed.Span, tile),
            _ => Inflate(packed.DangerousGetArray(), tile),
        };
        if (unpacked < tile.Length)
        {
            throw new InvalidDataException();
        }

        static int Inflate(ArraySegment<byte> packed, Span<byte> tile)
        {
            using var inflater = new ZLibStream(new MemoryStream(packed.Array!, packed.Offset, packed.Count), CompressionMode.Decompress);
            try
            {
                return inflater.ReadAtLeast(tile, tile.Length, throwOnEndOfStream: false);
            }
            catch (IOException)
            {
                return 0;
            }
        }
    }

    private void Fetch(long offset, Span<byte> bytes)
    {
        page.File.Read(offset, bytes);
        for (int i = 0; _isLowBitFirst && i < bytes.Length; i++)
        {
            // The product makes five copies, the mask picks each bit from one, and the remainder gathers them in reverse.
            bytes[i] = (byte)(((bytes[i] * 0x0202020202UL) & 0x010884422010UL) % 1023);
        }
    }

    private void ToMachineOrder(Span<byte> tile)
    {
        if (page.File.IsBigEndian && !IsPacked && _predictor != FloatingPoint)
        {
            Elements.SwapBytes(tile, _size);
        }

        Accumulator accumulate = (_predictor == Differences ? _size : 1) switch
        {
            1 => Accumulate<byte>,
            2 => Accumulate<ushort>,
            4 => Accumulate<uint>,
            _ => Accumulate<ulong>,
        };
        using var planes = SpanOwner<byte>.Allocate(_predictor == FloatingPoint ? _rowBytes : 0);
        for (; _predictor > 1 && !tile.IsEmpty; tile = tile[_rowBytes..])
        {
            Span<byte> row = tile[.._rowBytes];
            accumulate(row, page.TileSamples);
            if (_predictor == FloatingPoint)
            {
                // The row holds the highest byte of every sample, then the second highest of each, and so on.
                row.CopyTo(planes.Span);
                for (int place = 0, count = _rowBytes / _size; place < _size; place++)
                {
                    Scatter<byte>(planes.Span.Slice(place * count, count), 1, row[(_size - 1 - place)..], _size);
                }
            }
        }
    }

    /// <summary>Copies the wanted samples of a tile's row into a row of the raster, as far as either goes.</summary>
    private void Place(ReadOnlySpan<byte> row, int firstSample, Span<byte> target, int channels)
    {
        if (page.TileSamples == channels && !IsPacked)
        {
            row[..Math.Min(row.Length, target.Length)].CopyTo(target);
            return;
        }

        using var widened = SpanOwner<byte>.Allocate(IsPacked ? checked(page.TileWidth * page.TileSamples * _size) : 0);
        scoped ReadOnlySpan<byte> samples = IsPacked ? Widen(row, widened.Span) : row;
        Scatterer scatter = _size switch { 1 => Scatter<byte>, 2 => Scatter<ushort>, 4 => Scatter<uint>, _ => Scatter<ulong> };
        for (int channel = 0; channel < (page.IsPlanar ? 1 : channels); channel++)
        {
            scatter(samples[((firstSample + channel) * _size)..], page.TileSamples, target[(channel * _size)..], channels);
        }
    }

    /// <summary>Samples of fewer than 8 bits are stretched to 0..255. Those of 9 to 15, as cameras pack them, keep their values.</summary>
    private Span<byte> Widen(ReadOnlySpan<byte> packed, Span<byte> bytes)
    {
        Span<ushort> words = MemoryMarshal.Cast<byte, ushort>(bytes);
        (int bits, int white) = (page.Bits, (1 << page.Bits) - 1);
        for (int i = 0, next = 0, held = 0, buffer = 0; i < bytes.Length / _size; i++)
        {
            for (; held < bits; held += 8)
            {
                buffer = (buffer << 8) | packed[next++];
            }

            held -= bits;
            int level = (buffer >> held) & white;
            if (_size == 1)
            {
                bytes[i] = (byte)(level * byte.MaxValue / white);
            }
            else
            {
                words[i] = (ushort)level;
            }
        }

        return bytes;
    }

    private delegate void Filler(Span<byte> tile, double value);

    private delegate void Accumulator(Span<byte> row, int step);

    private delegate void Scatterer(ReadOnlySpan<byte> source, int sourceStep, Span<byte> target, int targetStep);
}
