using System.Numerics;

namespace RpcaCore.Tracking;

/// <summary>Decides which object of a frame each target is: the closest pairs first, then merged targets, then pieces.</summary>
internal sealed class Association(int targetCapacity, int objectCapacity, float reach)
{
    public const int MostObjects = 1 << 18;
    public const int None = -1;

    // In place of its first target, for an object that has been joined to another.
    private const int Piece = -2;

    // A pair is one sortable number: its cost, then its target, then its object.
    private const int IndexBits = 20;
    private const long IndexMask = (1 << IndexBits) - 1;
    private const float CostSteps = 1 << 16;
    private const float HighestCost = 100;

    // A target whose few best objects have all gone to others is not in this frame.
    private const int PairsForEachTarget = 4;

    // A prediction may be off by half the object's size, and by a part of the way it has come.
    private const float SizeTolerance = 0.5f;
    private const float TravelTolerance = 0.15f;

    // A few specks far apart line up by chance all the time in rain, so they must line up well, and keep their shape, to be one object.
    private const float DoubtfulShare = 0.4f;

    // An object that breaks up, merges or comes out of hiding changes its shape at once, but still overlaps its prediction this much.
    private const float LeastOverlap = 0.3f;
    private const float LeastOverlapToMerge = 0.4f;

    // A pair costs 1 less its intersection over union. Distance, in sizes, only ranks the pairs that hardly overlap.
    private const float DistanceWeight = 0.1f;

    // What a target must gain to take an object from one that has been following it: a new target, and one that was lost or merged.
    private const float NewcomerHandicap = 0.1f;
    private const float AbsenteeHandicap = 0.3f;

    private readonly long[] _pairs = new long[PairsForEachTarget * targetCapacity];
    private readonly int[] _firstTargets = new int[objectCapacity];
    private readonly int[] _nextTargets = new int[targetCapacity];

    /// <summary>The first of the targets that an object is or holds; <see cref="None"/> if it is new, or a piece of another.</summary>
    public int FirstTargetOf(int objectIndex) => Math.Max(_firstTargets[objectIndex], None);

    /// <summary>The next target in the same object.</summary>
    public int NextTarget(int target) => _nextTargets[target];

    public bool IsNew(int objectIndex) => _firstTargets[objectIndex] == None;

    /// <summary>Sets the <see cref="Target.ObjectIndex"/> of each target that is found. Merged targets share one.</summary>
    public void Assign(Span<Target> targets, ReadOnlySpan<Sighting> objects, float usualCount)
    {
        int count = 0;
        for (int target = 0; target < targets.Length; target++)
        {
            count += FindPairs(targets[target], target, objects, _pairs.AsSpan(count, PairsForEachTarget));
        }

        Span<long> pairs = _pairs.AsSpan(0, count);
        pairs.Sort();
        _firstTargets.AsSpan(0, objects.Length).Fill(None);
        _nextTargets.AsSpan(0, targets.Length).Fill(None);
        foreach (long pair in pairs)
        {
            (int target, int index) = ((int)((pair >> IndexBits) & IndexMask), (int)(pair & IndexMask));
            if (targets[target].ObjectIndex == Target.NoObject && IsNew(index))
            {
                (targets[target].ObjectIndex, _firstTargets[index]) = (index, target);
            }
        }

        for (int target = 0; target < targets.Length; target++)
        {
            // One that was lost already would be swept up by whatever passes its last place.
            if (targets[target] is { ObjectIndex: Target.NoObject, IsEstablished: true, IsDoubtful: false, IsLost: false }
                && FindCover(targets[target].Box, objects) is not Target.NoObject and int cover)
            {
                Merge(targets, target, cover, usualCount);
            }
        }
    }

    /// <summary>Follows <see cref="Assign"/>. Adds each object that is a piece of a larger one to that.</summary>
    /// <param name="targets">The targets, of which those that prove to be pieces expire.</param>
    /// <param name="objects">The objects, of which those that get pieces grow.</param>
    /// <param name="usualPixels">As for <see cref="Pieces.IsStacked"/>; null for a scan.</param>
    public void JoinPieces(Span<Target> targets, Span<Sighting> objects, float? usualPixels)
    {
        for (int index = 0; index < objects.Length; index++)
        {
            int own = FirstTargetOf(index);
            for (int main = 0; main < objects.Length && _firstTargets[index] != Piece && (own == None || NextTarget(own) == None); main++)
            {
                // A new object may be the larger piece of a target, but only the smaller of two that are alike.
                int owner = FirstTargetOf(main);
                bool isLesser = (own == None && owner != None) || (main != index && objects[index].Count <= objects[main].Count);
                bool isFree = own == None || (owner != None && Pieces.IsCrumb(targets[own], objects[main]));
                if (!isLesser || !isFree || _firstTargets[main] == Piece)
                {
                    continue;
                }

                if ((owner != None && Pieces.IsWithin(objects[index], objects[main], targets[owner]))
                    || (usualPixels is { } usual && Pieces.IsStacked(objects[index], objects[main], usual)))
                {
                    (objects[main], _firstTargets[index]) = (objects[main].With(objects[index]), Piece);
                    if (own != None)
                    {
                        targets[own].Expire();
                    }
                }
            }
        }
    }

    private static float Gate(in Target target) =>
        (target.IsDoubtful ? DoubtfulShare : 1) * ((SizeTolerance * target.Box.Size) + (TravelTolerance * target.Coasted));

    private static int FindCover(Box box, ReadOnlySpan<Sighting> objects)
    {
        (int cover, float most) = (Target.NoObject, LeastOverlapToMerge);
        for (int index = 0; index < objects.Length; index++)
        {
            if (box.Overlap(objects[index].Box, box.Sides) is var overlap && overlap > most)
            {
                (cover, most) = (index, overlap);
            }
        }

        return cover;
    }

    /// <summary>Adds a target to those of an object, unless it or the one that is there was only a piece of the other.</summary>
    private void Merge(Span<Target> targets, int target, int index, float usualCount)
    {
        int first = _firstTargets[index];
        if (first != None && Pieces.WasPieceOf(targets[first], targets[target], usualCount))
        {
            targets[first].Expire();
            first = _nextTargets[first];
        }
        else if (first != None && Pieces.WasPieceOf(targets[target], targets[first], usualCount))
        {
            targets[target].Expire();
            return;
        }

        (targets[target].ObjectIndex, _firstTargets[index], _nextTargets[target]) = (index, target, first);
    }

    /// <summary>Fills <paramref name="best"/> with the cheapest pairs that pass the target's gate, and returns their number.</summary>
    private int FindPairs(in Target target, int targetIndex, ReadOnlySpan<Sighting> objects, Span<long> best)
    {
        Box box = target.Box;
        float size = box.Size, gate = target.Sightings == 1 ? reach * size : Gate(target);
        float handicap = target.Absence > 0 ? AbsenteeHandicap : target.IsEstablished ? 0 : NewcomerHandicap;
        int count = 0;
        best.Fill(long.MaxValue);
        for (int index = 0; index < objects.Length; index++)
        {
            Box outline = objects[index].Box;
            float distance = box.DistanceTo(outline);

            // What comes out of hiding shows its front alone at first, so its shape is not held against it.
            if ((target.IsHidden ? box.GapTo(outline) : distance) > gate
                && (target.IsDoubtful || box.Overlap(outline, Vector3.Min(box.Sides, outline.Sides)) < LeastOverlap))
            {
                continue;
            }

            // Boxes without size make 0 / 0, which MinNumber passes over.
            float remoteness = float.MinNumber(DistanceWeight * distance / MathF.Max(size, outline.Size), HighestCost);
            float cost = 1 - box.IntersectionOverUnion(outline) + remoteness + handicap;
            long pair = ((long)(cost * CostSteps) << (2 * IndexBits)) | ((long)targetIndex << IndexBits) | (uint)index;
            foreach (ref long kept in best)
            {
                (kept, pair) = (Math.Min(kept, pair), Math.Max(kept, pair));
            }

            count++;
        }

        return Math.Min(count, best.Length);
    }
}
