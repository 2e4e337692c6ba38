using System.Runtime.InteropServices;
using BitMiracle.LibTiff.Classic;
using CommunityToolkit.HighPerformance.Buffers;

namespace RpcaCore.IO.Pictures;

/// <summary>Decodes LibTiff's current page. Plain grey and RGB keep their bits; the library renders every other kind in 8 bits.</summary>
internal sealed class TiffPageDecoder(Tiff tiff, string name, long fileLength)
{
    // Beyond what LZW, deflate or JPEG make of a blank page.
    private const int MostExpansion = 4096;

    private readonly int _width = Field(tiff, TiffTag.IMAGEWIDTH, 0);
    private readonly int _height = Field(tiff, TiffTag.IMAGELENGTH, 0);
    private readonly int _bits = Field(tiff, TiffTag.BITSPERSAMPLE, 1);
    private readonly int _samples = Field(tiff, TiffTag.SAMPLESPERPIXEL, 1);
    private readonly Photometric _photometric = (Photometric)Field(tiff, TiffTag.PHOTOMETRIC, (int)Photometric.MINISBLACK);

    private bool IsGray => _photometric is Photometric.MINISBLACK or Photometric.MINISWHITE;

    public void Decode(Picture into)
    {
        SizeLimits.RequirePicture(name, _width, _height);
        if (_bits > 16 || (SampleFormat)Field(tiff, TiffTag.SAMPLEFORMAT, 1) is not (SampleFormat.UINT or SampleFormat.VOID))
        {
            throw new NotSupportedException(
                "only unsigned samples of up to 16 bits can be read; save signed or floating-point frames as .npy.");
        }

        // A strip is a tile as wide as the page.
        (int tileWidth, int tileHeight) = tiff.IsTiled()
            ? (Field(tiff, TiffTag.TILEWIDTH, 0), Field(tiff, TiffTag.TILELENGTH, 0))
            : (_width, (int)Math.Min((uint)Field(tiff, TiffTag.ROWSPERSTRIP, _height), (uint)_height));
        SizeLimits.RequirePicture(name, tileWidth, tileHeight);
        RequireData(Math.Max((long)_width * _height, (long)tileWidth * tileHeight));
        bool isInterleaved = _samples == 1 || Field(tiff, TiffTag.PLANARCONFIG, 1) == (int)PlanarConfig.CONTIG;
        if (_bits is 8 or 16 && isInterleaved && (IsGray || (_photometric == Photometric.RGB && _samples >= 3)))
        {
            into.Resize(_width, _height, _bits == 16 ? PictureFormat.Gray16 : IsGray ? PictureFormat.Gray8 : PictureFormat.Rgb24);
            ReadTiles(tileWidth, tileHeight, into);
        }
        else
        {
            Render(into);
        }
    }

    private static int Field(Tiff tiff, TiffTag tag, int fallback) => tiff.GetField(tag) is [var value, ..] ? value.ToInt() : fallback;

    /// <summary>The library allocates whatever a page claims.</summary>
    private void RequireData(long pixels)
    {
        long[] lengths = tiff.GetField(tiff.IsTiled() ? TiffTag.TILEBYTECOUNTS : TiffTag.STRIPBYTECOUNTS)[0].TolongArray();
        long mostBytes = fileLength * (Field(tiff, TiffTag.COMPRESSION, 1) == (int)Compression.NONE ? 1 : MostExpansion);
        if (_samples is < 1 or > 4 || lengths.Any(length => length <= 0 || length > fileLength) || pixels * _bits / 8 > mostBytes)
        {
            throw new InvalidDataException();
        }
    }

    private void ReadTiles(int tileWidth, int tileHeight, Picture into)
    {
        int tileStride = tileWidth * _samples * _bits / 8, pixelBytes = (int)into.Format;
        using var buffer = MemoryOwner<byte>.Allocate(tileStride * tileHeight);
        byte[] tile = buffer.DangerousGetArray().Array!;
        for (int top = 0, index = 0; top < _height; top += tileHeight)
        {
            int rows = Math.Min(tileHeight, _height - top);
            for (int left = 0; left < _width; left += tileWidth, index++)
            {
                int read = tiff.IsTiled()
                    ? tiff.ReadEncodedTile(index, tile, 0, buffer.Length)
                    : tiff.ReadEncodedStrip(index, tile, 0, rows * tileStride);
                if (read < rows * tileStride)
                {
                    throw new InvalidDataException();
                }

                for (int row = 0; row < rows; row++)
                {
                    Span<byte> target = into.Row(top + row).Slice(left * pixelBytes, Math.Min(tileWidth, _width - left) * pixelBytes);
                    StoreRow(tile.AsSpan(row * tileStride, tileStride), target);
                }
            }
        }
    }

    private void StoreRow(ReadOnlySpan<byte> source, Span<byte> target)
    {
        int channels = IsGray ? 1 : 3;
        if (_bits == 16)
        {
            Picture.ReduceToGray16(MemoryMarshal.Cast<byte, ushort>(source), _samples, !IsGray, target);
        }
        else if (_samples == channels)
        {
            source[..target.Length].CopyTo(target);
        }
        else
        {
            for (int x = 0; x < target.Length / channels; x++)
            {
                source.Slice(x * _samples, channels).CopyTo(target[(x * channels)..]);
            }
        }

        for (int i = 0; _photometric == Photometric.MINISWHITE && i < target.Length; i++)
        {
            target[i] = (byte)~target[i];
        }
    }

    private void Render(Picture into)
    {
        if (!tiff.RGBAImageOK(out string reason))
        {
            throw new NotSupportedException($"this kind of TIFF cannot be read ({reason}); save it as plain grey or RGB.");
        }

        using var buffer = MemoryOwner<int>.Allocate(_width * _height);
        int[] raster = buffer.DangerousGetArray().Array!;
        var asStored = (Orientation)Field(tiff, TiffTag.ORIENTATION, (int)Orientation.TOPLEFT);
        if (!tiff.ReadRGBAImageOriented(_width, _height, raster, asStored, stopOnError: true))
        {
            throw new InvalidDataException();
        }

        into.Resize(_width, _height, IsGray ? PictureFormat.Gray8 : PictureFormat.Rgb24);
        int channels = (int)into.Format;
        Span<byte> pixels = into.Pixels;
        for (int i = 0; i < pixels.Length; i++)
        {
            pixels[i] = (byte)(raster[i / channels] >> (8 * (i % channels)));
        }
    }
}
