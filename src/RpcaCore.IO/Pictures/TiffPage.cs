using System.Globalization;
using System.Runtime.InteropServices;
using RpcaCore.IO.Arrays;

namespace RpcaCore.IO.Pictures;

/// <summary>
/// What one page's directory says, checked against the file's length. Grey and RGB keep their samples, which <see cref="TiffSamples"/>
/// reads. Other colour spaces, and the codings of JPEG and fax, are left to <see cref="TiffRenderer"/>.
/// </summary>
internal sealed class TiffPage
{
    public const int Uncompressed = 1, Lzw = 5, Deflate = 8, PackBits = 32773, OldDeflate = 32946;

    private const int WhiteIsZero = 0, BlackIsZero = 1, Rgb = 2, Palette = 3, Mosaic = 32803, LinearRaw = 34892;

    // Beyond what LZW, deflate or JPEG make of a blank page.
    private const int MostExpansion = 4096;

    private readonly int _number;
    private readonly long _photometric;

    private TiffPage(TiffFile file, TiffDirectory directory, int number, bool paletteIsDisplay)
    {
        (File, Directory, _number) = (file, directory, number);
        (Width, Height) = RequireSize(directory.Number(TiffField.ImageWidth, 0), directory.Number(TiffField.ImageLength, 0));
        (Bits, Samples) = (Field(TiffField.BitsPerSample, most: 128), Field(TiffField.SamplesPerPixel, most: ushort.MaxValue));
        Compression = Field(TiffField.Compression, most: ushort.MaxValue);
        IsPlanar = Samples > 1 && directory.Number(TiffField.PlanarConfiguration, 1) == 2;
        IsTiled = directory.CountOf(TiffField.TileWidth) > 0;

        // A strip is a tile as wide as the page.
        (TileWidth, TileHeight) = IsTiled
            ? RequireSize(directory.Number(TiffField.TileWidth, 0), directory.Number(TiffField.TileLength, 0))
            : (Width, directory.Number(TiffField.RowsPerStrip, 0) is > 0 and var rows ? (int)Math.Min(rows, Height) : Height);
        _photometric = directory.Number(TiffField.Photometric, BlackIsZero) switch
        {
            Palette when paletteIsDisplay || Bits > 8 => BlackIsZero,
            Mosaic or LinearRaw => BlackIsZero,
            Rgb when Samples is < 3 or > 4 => BlackIsZero,
            var other => other,
        };
        Type = TypeOf(directory.Number(TiffField.SampleFormat, 1));
        Bands = IsGray && !NeedsRendering ? FindBands() : [0];
        RequireSupport();
    }

    public TiffFile File { get; }

    public TiffDirectory Directory { get; }

    public int Width { get; }

    public int Height { get; }

    public int Bits { get; }

    public int Samples { get; }

    public int Compression { get; }

    /// <summary>Whether each sample of a pixel has tiles of its own.</summary>
    public bool IsPlanar { get; }

    public bool IsTiled { get; }

    public int TileWidth { get; }

    public int TileHeight { get; }

    /// <summary>The smallest type that holds a sample.</summary>
    public ElementType Type { get; }

    /// <summary>The samples of a grey page that are measurements, and not transparency. A colour page counts as one band.</summary>
    public int[] Bands { get; }

    public bool IsGray => _photometric is BlackIsZero or WhiteIsZero;

    /// <summary>The samples that lie together in a tile's pixel.</summary>
    public int TileSamples => IsPlanar ? 1 : Samples;

    public long TileRowBytes => (((long)TileWidth * TileSamples * Bits) + 7) / 8;

    /// <summary>The length of the samples before compression.</summary>
    public long StoredBytes => (((long)Width * TileSamples * Bits) + 7) / 8 * Height * (Samples / TileSamples);

    /// <summary>Where the tiles are. Old writers put a tile's under the tag of strips.</summary>
    public long[] Offsets =>
        Directory.Numbers(Directory.CountOf(TiffField.TileOffsets) > 0 ? TiffField.TileOffsets : TiffField.StripOffsets);

    public long[] ByteCounts =>
        Directory.Numbers(Directory.CountOf(TiffField.TileByteCounts) > 0 ? TiffField.TileByteCounts : TiffField.StripByteCounts);

    /// <summary>The value that GDAL gives to pixels without data.</summary>
    public double? NoData =>
        double.TryParse(Directory.Texts(TiffField.NoData).FirstOrDefault(), CultureInfo.InvariantCulture, out double value) ? value : null;

    /// <summary>Whether tiles without data were left out of the file, as GDAL may do. Such a tile has no offset and no length.</summary>
    private bool IsSparse => Offsets.Zip(ByteCounts).Contains((0, 0));

    private bool NeedsRendering =>
        !(IsGray || _photometric == Rgb) || Compression is not (Uncompressed or Lzw or Deflate or OldDeflate or PackBits);

    /// <param name="file">The file.</param>
    /// <param name="offset">Where the page's directory is.</param>
    /// <param name="number">The page's number from 1, for messages.</param>
    /// <param name="paletteIsDisplay">Whether a palette only tints measured levels for the screen, as ImageJ's do.</param>
    public static TiffPage At(TiffFile file, long offset, int number, bool paletteIsDisplay = false)
    {
        try
        {
            return new(file, new(file, offset), number, paletteIsDisplay);
        }
        catch (InvalidDataException)
        {
            throw Damaged(file.Name, number);
        }
    }

    public static DataFormatException Damaged(string name, int number, string reason = "", Exception? error = null) =>
        new(name, $"page {number}", $"the page is cut short or damaged{reason}.", error);

    /// <param name="into">Receives the page.</param>
    /// <param name="band">Which of <see cref="Bands"/> to read.</param>
    /// <param name="planesOn">How many planes further on the samples lie, where a whole stack has one directory.</param>
    public void Decode(Raster into, int band = 0, int planesOn = 0)
    {
        try
        {
            if (NeedsRendering)
            {
                TiffRenderer.Render(this, into);
                return;
            }

            into.Claim(File.Name, Width, Height, IsGray ? 1 : 3, Type);
            int firstSample = band < Bands.Length ? Bands[band] : throw Unsupported("a page with fewer channels than the first");
            new TiffSamples(this, planesOn * StoredBytes).Read(firstSample, into);
            Interpret(into);
        }
        catch (InvalidDataException error)
        {
            throw Damaged(error: error);
        }
    }

    public DataFormatException Damaged(string reason = "", Exception? error = null) => Damaged(File.Name, _number, reason, error);

    public DataFormatException Unsupported(string what) =>
        new(File.Name, $"page {_number}", $"{what} is not supported; save it as grey or RGB, uncompressed or with LZW or deflate.");

    private int Field(TiffField tag, int most) => Directory.Number(tag, 1) is >= 1 and var value && value <= most
        ? (int)value
        : throw new InvalidDataException();

    private (int Width, int Height) RequireSize(long width, long height)
    {
        SizeLimits.RequirePicture(File.Name, width, height);
        return ((int)width, (int)height);
    }

    private ElementType TypeOf(long sampleFormat) => (sampleFormat, Bits) switch
    {
        (1 or 4, <= 8) => ElementType.U8,
        (1 or 4, <= 16) => ElementType.U16,
        (1 or 4, 32) => ElementType.U32,
        (1 or 4, 64) => ElementType.U64,
        (2, 8) => ElementType.I8,
        (2, 16) => ElementType.I16,
        (2, 32) => ElementType.I32,
        (2, 64) => ElementType.I64,
        (3, 16) => ElementType.F16,
        (3, 32) => ElementType.F32,
        (3, 64) => ElementType.F64,
        (5 or 6, _) => throw Unsupported("TIFF with complex samples"),
        _ => throw Unsupported(
            $"TIFF with {sampleFormat switch { 2 => "signed", 3 => "floating-point", _ => "unsigned" }} samples of {Bits} bits"),
    };

    /// <summary>
    /// An extra sample is marked 0 unless it is transparency. A second sample with no mark is taken for transparency too.
    /// </summary>
    private int[] FindBands()
    {
        long[] extra = Directory.Numbers(TiffField.ExtraSamples);
        int first = Samples - extra.Length;
        return Samples == 2 && extra is []
            ? [0]
            : [.. Enumerable.Range(0, Samples).Where(sample => sample == 0 || sample < first || extra[sample - first] == 0)];
    }

    private void RequireSupport()
    {
        string? kind = Compression switch
        {
            Uncompressed or Lzw or Deflate or OldDeflate or PackBits or (>= 2 and <= 7) or 32771 => null,
            50000 or 34926 => "Zstandard",
            34925 => "LZMA",
            34712 or (>= 33003 and <= 33005) => "JPEG 2000",
            50001 => "WebP",
            50002 or 52546 => "JPEG XL",
            22610 or 34934 => "JPEG XR",
            34887 => "LERC",
            _ => $"the method {Compression}",
        };
        string? fault = kind is not null ? $"TIFF compressed with {kind}"
            : Directory.Number(TiffField.ImageDepth, 1) != 1 ? "TIFF with a whole volume in one page"
            : Directory.Numbers(TiffField.BitsPerSample).Take(Samples).Any(bits => bits != Bits) ? "TIFF with samples of unequal depth"
            : null;
        if (fault is not null)
        {
            throw Unsupported(fault);
        }

        long tileBytes = TileRowBytes * TileHeight;
        double bytes = Math.Max(StoredBytes, tileBytes);
        if (tileBytes > Array.MaxLength || (bytes > File.Length * (Compression == Uncompressed ? 1 : MostExpansion) && !IsSparse))
        {
            throw new InvalidDataException();
        }

        if (bytes > SizeLimits.MostUnpacked(File.Length))
        {
            throw SizeLimits.UnpacksTooFar(File.Name);
        }

        if (NeedsRendering && IsTiled && IsSparse)
        {
            throw Unsupported("TIFF with sparse tiles in JPEG or with a palette");
        }
    }

    private void Interpret(Raster page)
    {
        Span<byte> bytes = page.Bytes;
        if (_photometric == WhiteIsZero && Type is ElementType.U8 or ElementType.U16 && Bits is <= 8 or 16)
        {
            foreach (ref byte each in bytes)
            {
                each = (byte)~each;
            }
        }

        if (Type is ElementType.F32 or ElementType.F64 && NoData is { } missing)
        {
            MemoryMarshal.Cast<byte, float>(Type == ElementType.F32 ? bytes : []).Replace((float)missing, float.NaN);
            MemoryMarshal.Cast<byte, double>(Type == ElementType.F64 ? bytes : []).Replace(missing, double.NaN);
        }
    }
}
