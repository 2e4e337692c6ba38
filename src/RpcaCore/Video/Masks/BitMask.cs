using System.Numerics;
using System.Runtime.CompilerServices;

namespace RpcaCore.Video.Masks;

/// <summary>A picture of one bit a cell; bit x % 64 of word x / 64 is column x. Bits beyond the width are zero.</summary>
internal readonly unsafe struct BitMask
{
    // Every row is followed by a word that stays zero, and the picture has a row of zeros above and below it.
    // A neighbour is then always a fixed step away, and a pass over the whole picture is one loop.
    private readonly ulong* _words;
    private readonly ulong* _inside;

    public BitMask(Arena arena, int width, int height)
    {
        (Width, Height, Stride) = (width, height, StrideFor(width));
        _words = Allocate(arena);
        _inside = Allocate(arena);
        for (int row = 0; row < height; row++)
        {
            SetRun(_inside + (row * Stride), 0, width);
        }
    }

    private BitMask(Arena arena, BitMask shape)
    {
        this = shape;
        _words = Allocate(arena);
    }

    public int Width { get; }

    public int Height { get; }

    public int Stride { get; }

    public Span<ulong> Words => new(_words, Stride * Height);

    public bool this[int row, int column] => ((Row(row)[column >> 6] >> column) & 1) != 0;

    public static int StrideFor(int width) => ((width + 63) / 64) + 1;

    /// <summary>Another, empty mask of this size.</summary>
    public BitMask Sibling(Arena arena) => new(arena, this);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong* Row(int row) => _words + ((nint)row * Stride);

    public void Clear() => Words.Clear();

    public void Fill() => new Span<ulong>(_inside, Stride * Height).CopyTo(Words);

    public void CopyTo(BitMask destination) => Words.CopyTo(destination.Words);

    public void SetRun(int row, int start, int end) => SetRun(Row(row), start, end);

    public void ClearRun(int row, int start, int end)
    {
        ulong* words = Row(row);
        for (int word = start >> 6; word <= (end - 1) >> 6; word++)
        {
            words[word] &= ~RunBits(word, start, end);
        }
    }

    /// <summary>The first column from <paramref name="column"/> on whose bit is set, or clear; the width if there is none.</summary>
    public int Next(int row, int column, bool set)
    {
        ulong* words = Row(row);
        ulong flip = set ? 0 : ulong.MaxValue;
        for (; column < Width; column = (column | 63) + 1)
        {
            if ((words[column >> 6] ^ flip) >> column is not 0 and ulong bits)
            {
                return Math.Min(column + BitOperations.TrailingZeroCount(bits), Width);
            }
        }

        return Width;
    }

    /// <summary>The set bits among some columns of a row.</summary>
    public int Count(int row, int start, int end)
    {
        ulong* words = Row(row);
        int count = 0;
        for (int word = start >> 6; word <= (end - 1) >> 6; word++)
        {
            count += BitOperations.PopCount(words[word] & RunBits(word, start, end));
        }

        return count;
    }

    public int Count()
    {
        int count = 0;
        foreach (ulong word in Words)
        {
            count += BitOperations.PopCount(word);
        }

        return count;
    }

    /// <summary>Clears the bits beyond the width, which a vector kernel or a saved model may have set.</summary>
    public void Trim() => And(_inside, 0);

    public void And(BitMask other) => And(other._words, 0);

    public void AndNot(BitMask other) => And(other._words, ulong.MaxValue);

    public void Or(BitMask other)
    {
        for (nint at = 0, end = Stride * Height; at < end; at += Vector<ulong>.Count)
        {
            (Vector.Load(_words + at) | Vector.Load(other._words + at)).Store(_words + at);
        }
    }

    public void InvertTo(BitMask destination)
    {
        for (nint at = 0, end = Stride * Height; at < end; at += Vector<ulong>.Count)
        {
            Vector.AndNot(Vector.Load(_inside + at), Vector.Load(_words + at)).Store(destination._words + at);
        }
    }

    /// <summary>Grows by one cell into another mask: in four directions, or with <paramref name="corners"/> in eight.</summary>
    public void DilateTo(BitMask destination, bool corners)
    {
        ulong* words = _words, inside = _inside, target = destination._words;
        for (nint at = 0, stride = Stride, end = stride * Height; at < end; at += Vector<ulong>.Count)
        {
            Vector<ulong> column = Column(words + at, stride), middle = corners ? column : Vector.Load(words + at);
            Vector<ulong> before = corners ? Column(words + at - 1, stride) : Vector.Load(words + at - 1);
            Vector<ulong> after = corners ? Column(words + at + 1, stride) : Vector.Load(words + at + 1);
            ((column | (middle << 1) | (before >>> 63) | (middle >>> 1) | (after << 63)) & Vector.Load(inside + at)).Store(target + at);
        }
    }

    /// <summary>Grows by a near-disc, in place.</summary>
    public void Dilate(int radius, BitMask scratch)
    {
        for (int step = 0; step < radius; step++)
        {
            (step % 2 == 0 ? this : scratch).DilateTo(step % 2 == 0 ? scratch : this, corners: step % 2 == 0);
        }

        if (radius % 2 == 1)
        {
            scratch.CopyTo(this);
        }
    }

    /// <summary>Shrinks by a near-disc, in place. The frame's edge does not shrink anything.</summary>
    public void Erode(int radius, BitMask scratch)
    {
        InvertTo(this);
        Dilate(radius, scratch);
        InvertTo(this);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<ulong> Column(ulong* at, nint stride) => Vector.Load(at - stride) | Vector.Load(at) | Vector.Load(at + stride);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong RunBits(int word, int start, int end) =>
        (word == start >> 6 ? ulong.MaxValue << start : ulong.MaxValue)
            & (word == (end - 1) >> 6 ? ulong.MaxValue >> -end : ulong.MaxValue);

    private static void SetRun(ulong* words, int start, int end)
    {
        for (int word = start >> 6; word <= (end - 1) >> 6; word++)
        {
            words[word] |= RunBits(word, start, end);
        }
    }

    private ulong* Allocate(Arena arena) => arena.Buffer<ulong>((Stride * (Height + 2)) + 1).Pointer + Stride + 1;

    private void And(ulong* other, ulong flip)
    {
        for (nint at = 0, end = Stride * Height; at < end; at += Vector<ulong>.Count)
        {
            (Vector.Load(_words + at) & (Vector.Load(other + at) ^ new Vector<ulong>(flip))).Store(_words + at);
        }
    }
}
