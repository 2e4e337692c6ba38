namespace RpcaCore.Video.Pixels;

/// <summary>
/// Hands each worker the bands that it had in the last pass, as far as the load allows, so their state is still in that core's cache.
/// Who runs a band has no effect on its result.
/// </summary>
internal sealed class BandClaims(Chunks bands, int workers)
{
    private readonly int[] _claimed = new int[bands.Count];

    /// <summary>Begins a pass, and returns its number of chunks. Each of those must call <see cref="Claim"/> once.</summary>
    public int Open()
    {
        Array.Clear(_claimed);
        return _claimed.Length;
    }

    /// <summary>Workers go in pairs from the two ends of their stretch toward each other, so uneven speed moves only its middle.</summary>
    public (int Start, int End) Claim(int worker)
    {
        int count = _claimed.Length, step = worker % 2 == 0 ? 1 : count - 1;
        int band = worker % 2 == 0 ? worker * count / workers : (((worker + 1) * count / workers) + count - 1) % count;
        while (Volatile.Read(ref _claimed[band]) != 0 || Interlocked.Exchange(ref _claimed[band], 1) != 0)
        {
            band = (band + step) % count;
        }

        return bands[band];
    }
}
