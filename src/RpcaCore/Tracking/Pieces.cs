using System.Numerics;

namespace RpcaCore.Tracking;

/// <summary>Tells the pieces into which a mask breaks one object from objects of their own.</summary>
internal static class Pieces
{
    // What has less than this share of another's pixels or points is small beside it, or a mere crumb.
    private const float SmallShare = 0.3f;
    private const float CrumbShare = 0.05f;

    // What has this share of those of the objects that usually pass is one of them: the next car in the lane, say.
    private const float WholeShare = 0.6f;

    /// <summary>Whether a target is so slight beside an object that it gives up its own track if it lies like a piece of that.</summary>
    public static bool IsCrumb(in Target target, in Sighting main) =>
        target.Count < (target.Id == 0 ? SmallShare : CrumbShare) * main.Count;

    /// <summary>
    /// Whether an object lies within a target's box, and either is small or is cut off by something in front, such as a pole. The gap then
    /// stays where it is while the target moves, whereas that between two companions moves with them.
    /// </summary>
    public static bool IsWithin(in Sighting piece, in Sighting main, in Target target) =>
        target.IsEstablished && target.Room.With(main.Box).Overlap(piece.Box, piece.Box.Sides) > 0.5f
        && (piece.Count < SmallShare * main.Count || target.HasStalled(target.Seen.Seam - main.Box.Within(piece.Box).Center));

    /// <summary>Whether, in a picture, it lies just above or below another, as where a belt has the colour of the wall behind it.</summary>
    /// <param name="piece">The object.</param>
    /// <param name="main">The other.</param>
    /// <param name="usualCount">The pixels of the objects that usually pass, or 0 if none has.</param>
    public static bool IsStacked(in Sighting piece, in Sighting main, float usualCount)
    {
        Vector3 shared = piece.Box.Within(main.Box).Sides, least = Vector3.Min(piece.Box.Sides, main.Box.Sides);
        return shared.X > least.X / 2 && shared.Y < SmallShare * least.Y && -shared.Y < MathF.Max(piece.Box.Size, main.Box.Size) / 2
            && (usualCount == 0 || piece.Count < WholeShare * usualCount);
    }

    /// <summary>Whether one of two targets that have merged was never more than a piece of the other.</summary>
    /// <remarks>Someone who passes a lorry is small beside it too, but has been seen for long and is not small among the usual.</remarks>
    public static bool WasPieceOf(in Target one, in Target other, float usualCount) => !one.IsEstablished || (one.Id == 0 && other.Id != 0)
        || (one.Count < SmallShare * other.Count && (!one.IsTrusted || one.Count < SmallShare * usualCount));
}
