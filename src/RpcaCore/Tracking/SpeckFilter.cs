namespace RpcaCore.Tracking;

/// <summary>
/// Holds back the specks of a picture: objects that are small in themselves, or beside those that usually pass. Most are leaves, glints
/// and ends of shadows, which neither travel nor last.
/// </summary>
internal sealed class SpeckFilter(int framesToLast)
{
    private const float LeastPixels = 80;
    private const float LeastShare = 0.2f;

    // Chance lines up fewer specks than these.
    private const int SightingsToTravel = 8;

    // The step of a running median, as a share of it.
    private const float UsualGain = 0.02f;

    /// <summary>The median pixels of the trusted targets that travel, or 0 if there has been none.</summary>
    public float UsualCount { get; private set; }

    public bool Passes(in Target target) => target.Seen.Count >= MathF.Max(LeastPixels, LeastShare * UsualCount)
        || (target.Sightings >= SightingsToTravel && target.HasTravelled) || target.Sightings >= framesToLast;

    public void Learn(in Target target)
    {
        if (target is { IsTrusted: true, HasTravelled: true })
        {
            UsualCount = UsualCount == 0 ? target.Count : UsualCount * (target.Count > UsualCount ? 1 + UsualGain : 1 - UsualGain);
        }
    }

    public void Reset() => UsualCount = 0;
}
