using System.Globalization;

namespace RpcaCore.IO;

/// <summary>The limits that readers enforce before they allocate. The manual states them.</summary>
internal static class SizeLimits
{
    /// <summary>The most pixels on one side of a picture or frame.</summary>
    public const int PictureSide = 65_535;

    /// <summary>The most pixels in a picture or frame.</summary>
    public const int PicturePixels = 1 << 27;

    /// <summary>The longest picture file, TIFF and plain BMP aside, which are read in pieces.</summary>
    public const int PictureFileBytes = 1_000_000_000;

    /// <summary>The most that deflate can expand its input. Compressed data that claims more is damaged.</summary>
    public const int DeflateRatio = 1032;

    /// <summary>Asking the system costs more than an allocation this small can.</summary>
    public const long AlwaysAtHand = 32 << 20;

    // Real measurements seldom pack beyond 50 to 1, and a file made to exhaust its reader comes close to deflate's own limit.
    private const int UnpackingRatio = 200;
    private const long AlwaysUnpacked = 1_000_000_000;

    /// <summary>The bytes that this process can still take, within the machine's memory, its container's limit and its own.</summary>
    /// <param name="processes">The processes that share the machine and the container.</param>
    public static long MemoryAtHand(int processes = 1)
    {
        // In a container the collector allows itself three quarters of the limit, but matrices are in native memory, which has it all.
        // A figure lower than that was set for the runtime by hand, and stands.
        const double CollectorsShare = 0.74;
        long total = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes, held = Environment.WorkingSet;
        long withinLimit = ContainerMemory.Find() is var (limit, used) && total >= CollectorsShare * limit
            ? limit - Math.Max(used, held)
            : total - held;
        long available = SystemCalls.AvailableMemory();
        long share = (available > 0 ? Math.Min(withinLimit, available) : withinLimit) / processes;
        return Math.Max(0, Math.Min(share, ProcessMemory.Left() ?? long.MaxValue));
    }

    /// <summary>Refuses work that needs more memory than is at hand.</summary>
    /// <param name="fileName">The file to blame.</param>
    /// <param name="bytes">The need, as a double so that a product of claimed sizes cannot overflow.</param>
    /// <param name="what">The subject of the message, such as "a 40000x30000 array".</param>
    public static void RequireMemory(string fileName, double bytes, string what)
    {
        if (bytes > AlwaysAtHand && MemoryAtHand() is var atHand && bytes > atHand)
        {
            throw new DataFormatException(fileName, null, $"{what} needs {Describe(bytes)} of memory, and {Describe(atHand)} is at hand.");
        }
    }

    /// <summary>The most bytes that any compressed array, table or scan may unpack to.</summary>
    public static long MostUnpacked(long packedBytes) => Math.Max(AlwaysUnpacked, UnpackingRatio * packedBytes);

    /// <summary>The refusal of a file that passes <see cref="MostUnpacked"/>.</summary>
    public static DataFormatException UnpacksTooFar(string fileName) => new(fileName, null,
        $"it unpacks to more than the limit, which is {Describe(AlwaysUnpacked)} or {UnpackingRatio} times its size. "
        + "If you trust it, unpack it first, or save it without compression.");

    /// <summary>Refuses a picture or frame that is empty or beyond the limits.</summary>
    public static void RequirePicture(string fileName, long width, long height)
    {
        if (width is < 1 or > PictureSide || height is < 1 or > PictureSide || width * height > PicturePixels)
        {
            string limits = $"a side must be 1 to {PictureSide} pixels, and the whole at most {PicturePixels}";
            throw new DataFormatException(fileName, "header", $"the size is {width}x{height}; {limits}.");
        }
    }

    /// <summary>A size for people, such as 4.8 GB.</summary>
    public static string Describe(double bytes)
    {
        string[] units = ["bytes", "kB", "MB", "GB", "TB", "PB", "EB"];
        int unit = 0;
        for (; bytes >= 999.5 && unit < units.Length - 1; unit++)
        {
            bytes /= 1000;
        }

        return string.Create(CultureInfo.InvariantCulture, $"{bytes:G3} {units[unit]}");
    }
}
