using System.Buffers.Binary;
using System.Text;

namespace RpcaCore.IO.Arrays;

/// <summary>
/// One variable of a MAT file, read as far as its name. Its parts are tagged elements: flags, dimensions, name, then values.
/// </summary>
internal sealed class MatVariable : IDisposable
{
    private const int TagBytes = 8, LongestName = 4096;

    private readonly Stream _file;
    private readonly string _fileName;
    private readonly bool _isBigEndian;
    private readonly uint _flags;
    private readonly long _mostBytes;
    private long _paddedValueBytes;

    public MatVariable(Stream file, string fileName, long start, bool isBigEndian)
    {
        (_file, _fileName, Start, _isBigEndian, Data) = (file, fileName, start, isBigEndian, file);
        file.Position = start;
        (uint type, uint length) = (ReadWord(), ReadWord());
        End = type is MatCodes.Matrix or MatCodes.Compressed ? start + TagBytes + length : throw Damaged("a variable should begin here");
        InputFile.RequireLength(fileName, file.Length, End, $"the variable at byte {start}");
        _mostBytes = length;
        if (type == MatCodes.Compressed)
        {
            Data = new MatInflater(file, fileName, start);
            _mostBytes *= SizeLimits.DeflateRatio;
            (type, length) = (ReadWord(), ReadWord());
        }

        if (type == MatCodes.Matrix && length > 0)
        {
            _flags = Words(ReadElement(mostBytes: 8)) is [var flags, _] ? flags : throw Damaged("the variable has no class");
            Shape = (byte)_flags == MatCodes.OpaqueClass
                ? []
                : Array.ConvertAll(Words(ReadElement(4 * ArrayHeader.MostDimensions)), word => (int)word);
            Name = Encoding.UTF8.GetString(ReadElement(LongestName));
        }
    }

    public long Start { get; }

    public long End { get; }

    /// <summary>Empty for what MATLAB stores for its own use.</summary>
    public string Name { get; } = "";

    public int[] Shape { get; } = [];

    /// <summary>The variable's bytes, from where reading has got to.</summary>
    public Stream Data { get; }

    public bool IsComplex => (_flags & MatCodes.ComplexFlag) != 0;

    public ArrayChoice Choice => new(Name, Shape,
        (byte)_flags == MatCodes.SparseClass ? MatCodes.SparseAdvice(Name)
        : MatCodes.TypeOfClass((byte)_flags) is null ? MatCodes.NotNumbersAdvice
        : null);

    /// <summary>Reads on to the first value, and checks that the variable can hold what it claims.</summary>
    public ArrayHeader ReadHeader()
    {
        (uint code, uint length, uint alignment) = ReadTag();
        ElementType stored = MatCodes.TypeOfElement(code) ?? throw Damaged("the values are of no known type");
        ElementType type = (_flags & MatCodes.LogicalFlag) != 0 ? ElementType.Logical : MatCodes.TypeOfClass((byte)_flags)!.Value;
        var header = new ArrayHeader(Shape, type, IsColumnMajor: true, _isBigEndian)
        {
            StoredType = stored,
            Variable = Name,
            IsMatlab = true,
        };
        bool fits = length <= _mostBytes && (Data != _file || _file.Position + length <= End);
        _paddedValueBytes = ((long)length + alignment - 1) / alignment * alignment;
        if (Shape.Length < 2 || Shape.Any(side => side < 0) || header.Count * stored.Size() != length || !fits)
        {
            throw Damaged($"{UserText.Quoted(Name)} claims to be {ArrayHeader.Describe(Shape)}, which is not what it holds");
        }

        return length <= SizeLimits.MostUnpacked(_file.Length) ? header : throw SizeLimits.UnpacksTooFar(_fileName);
    }

    /// <summary>Passes over the real parts, and reads on to the first imaginary one.</summary>
    public ArrayHeader ReadImaginaryHeader()
    {
        ReadHeader();
        if (Data.CanSeek)
        {
            Data.Position += _paddedValueBytes;
            return ReadHeader();
        }

        byte[] passed = new byte[1 << 16];
        for (long left = _paddedValueBytes; left > 0; left -= passed.Length)
        {
            InputFile.Fill(Data, passed.AsSpan(0, (int)Math.Min(left, passed.Length)), _fileName);
        }

        return ReadHeader();
    }

    public void Dispose() => (Data as MatInflater)?.Dispose();

    /// <summary>
    /// An element of up to four bytes may share one word between its length and type, and is then padded to four bytes, not eight.
    /// </summary>
    private (uint Type, uint Length, uint Alignment) ReadTag()
    {
        uint first = ReadWord();
        return (first >> 16) switch
        {
            0 => (first, ReadWord(), 8),
            <= 4 and var length => (first & 0xFFFF, length, 4),
            _ => throw Damaged("a tag is wrong"),
        };
    }

    private byte[] ReadElement(int mostBytes)
    {
        (_, uint length, uint alignment) = ReadTag();
        byte[] padded = length <= mostBytes
            ? new byte[(length + alignment - 1) / alignment * alignment]
            : throw Damaged("a length is wrong");
        InputFile.Fill(Data, padded, _fileName);
        return padded[..(int)length];
    }

    private uint ReadWord()
    {
        Span<byte> bytes = stackalloc byte[4];
        InputFile.Fill(Data, bytes, _fileName);
        return Word(bytes);
    }

    private uint[] Words(byte[] bytes) => [.. Enumerable.Range(0, bytes.Length / 4).Select(index => Word(bytes.AsSpan(4 * index)))];

    private uint Word(ReadOnlySpan<byte> bytes) =>
        _isBigEndian ? BinaryPrimitives.ReadUInt32BigEndian(bytes) : BinaryPrimitives.ReadUInt32LittleEndian(bytes);

    private DataFormatException Damaged(string cause) => new(_fileName, $"byte {Start}", $"the file is damaged: {cause}.");
}
