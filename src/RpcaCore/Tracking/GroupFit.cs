using System.Numerics;
using RpcaCore.Video.Masks;

namespace RpcaCore.Tracking;

/// <summary>
/// Places the targets that have merged into one object. Each moves from its prediction so that between them they cover the
/// object's pixels or, where there is no mask, reach its faces.
/// </summary>
internal sealed class GroupFit
{
    /// <summary>A crowd of more is fitted in parts.</summary>
    public const int MostMembers = 16;

    // A pixel that another member covers already is worth this share of one that none does.
    private const float SharedWorth = 0.15f;

    // The share of its own pixels that a member must gain for a move by its whole size. The cost grows with the square of the move.
    private const float Stiffness = 2;

    // The steps of the search, as shares of a member's sides.
    private const float FirstStep = 1f / 8, LastStep = 1f / 64;

    // A member is evident if this share of its usual pixels is covered by no other.
    private const float EvidentShare = 0.3f;

    // Members that come nearer together have more pixels than they used to, and make up this share of that in each frame.
    // Those that recede stick out of the object, and shrink by half of that.
    private const float GrowthGain = 0.15f;

    private readonly Silhouette _silhouette = new();

    /// <param name="members">The predictions, which become the fits.</param>
    /// <param name="areEvident">Gets whether the object shows that each is still there. The one that it shows best always is.</param>
    /// <param name="whole">The merged object.</param>
    /// <param name="mask">The mask that it is a part of, if there is one.</param>
    /// <param name="objectIndex">Its place among that mask's objects.</param>
    public void Fit(Span<Sighting> members, Span<bool> areEvident, Sighting whole, MaskOutput? mask, int objectIndex)
    {
        Span<Box> boxes = stackalloc Box[members.Length];
        Sighting expected = members[0];
        foreach (Sighting member in members[1..])
        {
            expected = expected.With(member);
        }

        for (int index = 0; index < members.Length; index++)
        {
            Box box = members[index].Box;
            boxes[index] = mask is null ? FollowFaces(box, expected.Box, whole.Box) : box.Moved(box.ShiftTo(whole.Box));
        }

        if (mask is not null)
        {
            _silhouette.Draw(mask, objectIndex, whole.Box);
            Search(boxes, members);
        }

        float growth = GrowthGain * MathF.Max(MathF.Sqrt(whole.Count / MathF.Max(expected.Count, 1)) - 1, 0);
        (int best, float most) = (0, 0);
        for (int index = 0; index < members.Length; index++)
        {
            (Box box, float count) = (boxes[index], members[index].Count);
            float own = mask is null ? count : Covered(boxes, index, box, sharedWorth: 0);
            areEvident[index] = mask is not null && own > EvidentShare * count;
            (best, most) = own > most ? (index, own) : (best, most);
            Vector3 room = (whole.Box.Sides + Vector3.One) / (box.Sides + Vector3.One);
            float excess = mask is null ? 0 : 1 - MathF.Min(room.X, room.Y);
            float gain = excess > 0 ? -excess / 2 : areEvident[index] ? MathF.Min(growth, GrowthGain) : 0;
            Vector3 margin = gain / 2 * box.Sides;
            members[index] = new(new(box.Min - margin, box.Max + margin), box.Center, count * (1 + gain) * (1 + gain));
        }

        areEvident[best] = true;
    }

    /// <summary>A member stays inside the outline, and where it is the outermost it follows that face.</summary>
    private static Box FollowFaces(Box box, Box members, Box outline)
    {
        Vector3 shift = box.ShiftTo(outline);
        for (int axis = 0; axis < 3; axis++)
        {
            bool isLowest = box.Min[axis] == members.Min[axis], isHighest = box.Max[axis] == members.Max[axis];
            if (isLowest != isHighest && box.Sides[axis] < outline.Sides[axis])
            {
                shift[axis] = isLowest ? outline.Min[axis] - box.Min[axis] : outline.Max[axis] - box.Max[axis];
            }
        }

        return box.Moved(shift);
    }

    private void Search(Span<Box> boxes, ReadOnlySpan<Sighting> predictions)
    {
        for (float step = FirstStep; step >= LastStep; step /= 2)
        {
            for (int index = 0; index < boxes.Length; index++)
            {
                Improve(boxes, index, predictions[index], step);
            }
        }
    }

    /// <summary>Tries a step in each of the four directions, twice.</summary>
    private void Improve(Span<Box> boxes, int index, in Sighting predicted, float step)
    {
        float best = Worth(boxes, index, boxes[index], predicted);
        for (int trial = 0; trial < 8; trial++)
        {
            Vector3 direction = (trial % 4 < 2 ? Vector3.UnitX : Vector3.UnitY) * (trial % 2 == 0 ? step : -step);
            Box moved = boxes[index].Moved(direction * predicted.Box.Sides);
            if (Worth(boxes, index, moved, predicted) is var worth && worth > best)
            {
                (boxes[index], best) = (moved, worth);
            }
        }
    }

    private float Worth(ReadOnlySpan<Box> boxes, int index, Box box, in Sighting predicted)
    {
        float move = Vector3.DistanceSquared(box.Min, predicted.Box.Min) / MathF.Max(box.Size * box.Size, 1);
        return Covered(boxes, index, box, SharedWorth) - (Stiffness * move * predicted.Count);
    }

    private float Covered(ReadOnlySpan<Box> boxes, int index, Box box, float sharedWorth)
    {
        float all = _silhouette.Count(box), shared = 0;
        for (int other = 0; other < boxes.Length; other++)
        {
            shared += other == index ? 0 : _silhouette.Count(box.Within(boxes[other]));
        }

        return all - ((1 - sharedWorth) * MathF.Min(shared, all));
    }
}
