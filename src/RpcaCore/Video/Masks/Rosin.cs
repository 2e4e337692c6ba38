namespace RpcaCore.Video.Masks;

/// <summary>Rosin's unimodal threshold.</summary>
internal static class Rosin
{
    /// <summary>
    /// The bin that lies farthest below the line from the histogram's peak to the first empty bin after its last full one.
    /// </summary>
    public static int Corner(ReadOnlySpan<int> histogram)
    {
        int peak = 0, end = histogram.LastIndexOfAnyExcept(0) + 1;
        for (int bin = 1; bin < end; bin++)
        {
            peak = histogram[bin] > histogram[peak] ? bin : peak;
        }

        (int corner, long deepest) = (peak, 0);
        for (int bin = peak + 1; bin < end; bin++)
        {
            long depth = ((long)histogram[peak] * (end - bin)) - ((long)histogram[bin] * (end - peak));
            (corner, deepest) = depth > deepest ? (bin, depth) : (corner, deepest);
        }

        return corner;
    }
}
