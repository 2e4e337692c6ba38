using System.Globalization;

namespace RpcaCore.IO.Pictures;

/// <summary>What each plane of a file shows, and how many series, slices and channels the whole recording has.</summary>
/// <param name="Planes">The planes in this file. A recording may be spread over several.</param>
/// <param name="Series">The separate images, such as the positions of a stage.</param>
/// <param name="Slices">The depths.</param>
/// <param name="Channels">The channels that have planes of their own.</param>
internal sealed record Hyperstack(List<Hyperstack.Plane> Planes, int Series = 1, int Slices = 1, int Channels = 1)
{
    /// <summary>What is doubtful in the file's account of itself, as a sentence.</summary>
    public string? Note { get; init; }

    /// <summary>The seconds from one time to the next, where the file says.</summary>
    public double? Interval { get; init; }

    /// <summary>An interval in seconds, from a number and a unit as ImageJ and OME write them; null if either cannot be read.</summary>
    public static double? Seconds(string? number, string? unit) =>
        (double.TryParse(number, CultureInfo.InvariantCulture, out double count) ? count : (double?)null) * (unit?.ToLowerInvariant() switch
        {
            null or "s" or "sec" or "secs" or "second" or "seconds" => 1,
            "ms" or "msec" or "millisecond" or "milliseconds" => 1e-3,

            // ImageJ writes the micro sign as an escape, or in Latin-1.
            "µs" or "μs" or "us" or "usec" or "µsec" or @"\u00b5s" or "\uFFFDs" or "microsecond" or "microseconds" => 1e-6,
            "ns" or "nsec" or "nanosecond" or "nanoseconds" => 1e-9,
            "ps" => 1e-12,
            "fs" => 1e-15,
            "cs" => 0.01,
            "ds" => 0.1,
            "ks" => 1000,
            "m" or "min" or "mins" or "minute" or "minutes" => 60,
            "h" or "hr" or "hrs" or "hour" or "hours" => 3600,
            "d" or "day" or "days" => 86_400,
            _ => null,
        });

    /// <summary>Gives planes their places in turn.</summary>
    /// <param name="numbers">The planes.</param>
    /// <param name="axes">The axes, from the one that changes fastest. Time goes on beyond them.</param>
    public static Hyperstack InOrder(int[] numbers, params Axis[] axes) => new(
        [.. numbers.Select((number, index) => Locate(number, index, axes))], Slices: SizeOf('Z', axes), Channels: SizeOf('C', axes));

    /// <summary>The place of the plane that has this index in the order of the axes.</summary>
    public static Plane Locate(int number, long index, Axis[] axes)
    {
        (long time, long times, long slice, long channel) = (0, 1, 0, 0);
        foreach ((char letter, int size) in axes)
        {
            (index, long place) = Math.DivRem(index, size);
            (slice, channel) = (letter == 'Z' ? place : slice, letter == 'C' ? place : channel);
            (time, times) = letter is 'Z' or 'C' ? (time, times) : (time + (place * times), times * size);
        }

        return new(number, Series: 0, time + (index * times), (int)slice, (int)channel);
    }

    public static int SizeOf(char letter, Axis[] axes) => Math.Max(1, Array.Find(axes, axis => axis.Letter == letter).Size);

    /// <param name="Letter">C for channels, Z for slices, and any other for time.</param>
    /// <param name="Size">At least 1.</param>
    public readonly record struct Axis(char Letter, int Size);

    /// <summary>A plane by its number in the file, and its place. All count from 0.</summary>
    public readonly record struct Plane(int Number, int Series, long Time, int Slice, int Channel);
}
