using System.Numerics;

namespace RpcaCore.Tracking;

/// <summary>What one frame shows of something: its box, and the number and the mean place of its pixels or points.</summary>
internal readonly record struct Sighting(Box Box, Vector3 Center, float Count)
{
    /// <summary>The middle of the gap between its pieces, if it has any.</summary>
    public Vector3? Seam { get; init; }

    public Sighting With(Sighting other) =>
        new(Box.With(other.Box), Vector3.Lerp(Center, other.Center, other.Count / MathF.Max(Count + other.Count, 1)), Count + other.Count)
        {
            Seam = Box.Within(other.Box).Center,
        };
}
