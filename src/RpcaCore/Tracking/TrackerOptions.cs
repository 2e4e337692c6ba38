namespace RpcaCore.Tracking;

/// <summary>How an <see cref="ObjectTracker"/> follows objects. The defaults suit people and cars at 10 to 30 frames a second.</summary>
public sealed record TrackerOptions
{
    /// <summary>An object is reported once it has been seen in this many frames. A value of 4 drops rain and insects.</summary>
    public int MinFrames { get; init; } = 1;

    /// <summary>
    /// A speck is an object of a picture with under 80 pixels, or under a fifth of those that usually pass. It is reported once it has
    /// travelled further than its size, or has been seen in this many frames. A value of 1 reports every speck.
    /// </summary>
    public int SpeckFrames { get; init; } = 40;

    /// <summary>
    /// The most frames for which an object that is out of sight keeps its id; twice as many while others hide it.
    /// A young track waits for less than twice as many frames as it has been seen.
    /// </summary>
    public int MaxMissedFrames { get; init; } = 50;

    /// <summary>
    /// How far an object may move between its first two frames, as a multiple of its size. Raise it for small, fast objects or a low frame
    /// rate; lower it if unrelated specks are joined into tracks.
    /// </summary>
    public double Reach { get; init; } = 2.5;

    /// <summary>The objects of one frame for which memory is taken at the start. A frame that has more allocates, once.</summary>
    public int Capacity { get; init; } = 256;

    internal void Validate()
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(MinFrames, 1);
        ArgumentOutOfRangeException.ThrowIfLessThan(SpeckFrames, 1);
        ArgumentOutOfRangeException.ThrowIfNegative(MaxMissedFrames);
        ArgumentOutOfRangeException.ThrowIfNegative(Capacity);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(Capacity, Association.MostObjects);
        if (!(Reach > 0 && double.IsFinite(Reach)))
        {
            throw new ArgumentOutOfRangeException(nameof(Reach), Reach, "The reach must be a positive number.");
        }
    }
}
