using RpcaCore.PointClouds;
using RpcaCore.Video;

namespace RpcaCore.Tracking;

/// <summary>
/// The identity and motion of one object in the latest frame. Lengths are in the objects' unit: pixels, or that of the scans.
/// </summary>
public readonly record struct Track
{
    /// <summary>The object's number, from 1. It is never given to another track.</summary>
    public long Id { get; init; }

    /// <summary>
    /// The place of its object, or of its main piece, in the list that the tracker was given. Tracks that have merged share one.
    /// </summary>
    public int ObjectIndex { get; init; }

    /// <summary>
    /// Where it is in a picture: the box of its object, that around its pieces, or its own part of a merged object. Empty for scans.
    /// </summary>
    public DetectedObject Box { get; init; }

    /// <summary>The same in a scan. Empty for pictures.</summary>
    public MovingObject Bounds { get; init; }

    /// <summary>The frames in which it has been seen, including this one and those before <see cref="TrackerOptions.MinFrames"/>.</summary>
    public long Frames { get; init; }

    /// <summary>The seconds since it was first seen.</summary>
    public double Age { get; init; }

    /// <summary>Its smoothed velocity along X, in lengths a second. It is 0 in the first frame.</summary>
    public double VelocityX { get; init; }

    /// <summary>Its velocity along Y, which points down in a picture.</summary>
    public double VelocityY { get; init; }

    /// <summary>Its velocity along Z; 0 in a picture.</summary>
    public double VelocityZ { get; init; }

    /// <summary>The seconds for which its centre has stayed within a fifth of its size; 0 until that has lasted five frames.</summary>
    public double StillTime { get; init; }
}
