using Axis = RpcaCore.IO.Pictures.Hyperstack.Axis;

namespace RpcaCore.IO.Pictures;

/// <summary>
/// The pictures of an array whose last two axes are not the picture's, such as TYXC. tifffile cuts any array into pages by its last two
/// axes, so each picture is spread over many pages.
/// </summary>
/// <param name="axes">All the axes, from the fastest.</param>
/// <param name="inner">How many of them lie within a page.</param>
internal sealed class WovenPlanes(Axis[] axes, int inner)
{
    // Every page is decoded once for each picture that has a part in it.
    private const int MostPicturesInPage = 64;

    /// <summary>The axes that count pictures, from the fastest.</summary>
    public Axis[] OuterAxes { get; } = Array.FindAll(axes, axis => !IsInPicture(axis));

    private int Width => Hyperstack.SizeOf('X', axes);

    private int Height => Hyperstack.SizeOf('Y', axes);

    private long PageEntries => Product(axes[..inner]);

    /// <summary>Null if every page is a whole picture, or the axes do not say.</summary>
    public static WovenPlanes? Of(Axis[] axes, int inner) =>
        axes.Count(axis => axis.Letter == 'X') == 1 && axes.Count(axis => axis.Letter == 'Y') == 1 && axes[inner..].Any(IsInPicture)
        && axes.Aggregate(1.0, (product, axis) => product * axis.Size) < long.MaxValue / int.MaxValue
            ? new(axes, inner)
            : null;

    /// <summary>The pictures in as many whole arrays as the pages hold.</summary>
    public int CountIn(int pages) => (int)Math.Min(pages / Product(axes[inner..]) * Product(OuterAxes), Array.MaxLength / 8);

    public int FirstPageOf(int picture) => (int)(StartOf(picture) / PageEntries);

    /// <param name="picture">Its number, in the order of <see cref="OuterAxes"/>.</param>
    /// <param name="pageAt">Gives a page by its number.</param>
    /// <param name="into">Receives the picture.</param>
    public void Read(int picture, Func<int, TiffPage> pageAt, Raster into)
    {
        TiffPage first = pageAt(FirstPageOf(picture));
        if (first.Samples > 1 || !first.IsGray || Product(Array.FindAll(axes[..inner], axis => !IsInPicture(axis))) > MostPicturesInPage)
        {
            throw new DataFormatException(first.File.Name, null, $"an array with the axes {string.Concat(axes.Reverse().Select(axis =>
                axis.Letter))} is not supported; save it with Y and X as its last axes.");
        }

        into.Claim(first.File.Name, Width, Height, 1, first.Type);
        (long start, long across, long down, int size) = (StartOf(picture), StrideOf('X'), StrideOf('Y'), into.PixelBytes);
        (Raster page, long held, long entries, int width, int height) = (new(), -1, PageEntries, Width, Height);

        // The pixels are taken in the file's order, so that no page is decoded twice.
        for (int pixel = 0; pixel < width * height; pixel++)
        {
            (int x, int y) = across < down ? (pixel % width, pixel / width) : (pixel / height, pixel % height);
            (long number, long place) = Math.DivRem(start + (y * down) + (x * across), entries);
            if (number != held)
            {
                TiffPage next = pageAt((int)(held = number));
                next.Decode(page);
                if (page.Type != first.Type || page.Bytes.Length != entries * size)
                {
                    throw next.Damaged(": it differs in size or type from the first");
                }
            }

            page.Bytes.Slice((int)place * size, size).CopyTo(into.Row(y)[(x * size)..]);
        }
    }

    private static bool IsInPicture(Axis axis) => axis.Letter is 'X' or 'Y';

    private static long Product(IEnumerable<Axis> some) => some.Aggregate(1L, (product, axis) => product * axis.Size);

    private long StrideOf(char letter) => Product(axes.TakeWhile(axis => axis.Letter != letter));

    /// <summary>The place of a picture's first pixel among the entries of all pages.</summary>
    private long StartOf(long picture)
    {
        (long start, long stride) = (0, 1);
        foreach (Axis axis in axes)
        {
            (picture, long place) = IsInPicture(axis) ? (picture, 0) : Math.DivRem(picture, axis.Size);
            (start, stride) = (start + (place * stride), stride * axis.Size);
        }

        return start + (picture * stride);
    }
}
