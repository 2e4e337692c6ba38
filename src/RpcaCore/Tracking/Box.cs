using System.Numerics;

namespace RpcaCore.Tracking;

/// <summary>A box along the axes. One from a picture has no depth.</summary>
internal readonly record struct Box(Vector3 Min, Vector3 Max)
{
    public Vector3 Sides => Max - Min;

    public Vector3 Center => 0.5f * (Min + Max);

    /// <summary>The geometric mean of the two longest sides, which means the same for a flat box and a solid one.</summary>
    public float Size
    {
        get
        {
            Vector3 sides = Sides;
            return MathF.Sqrt(MathF.Max(sides.X * sides.Y, sides.Z * MathF.Max(sides.X, sides.Y)));
        }
    }

    public Box Moved(Vector3 shift) => new(Min + shift, Max + shift);

    /// <summary>The box around both.</summary>
    public Box With(Box other) => new(Vector3.Min(Min, other.Min), Vector3.Max(Max, other.Max));

    /// <summary>The part that lies in another box. If there is none, some side is negative.</summary>
    public Box Within(Box other) => new(Vector3.Max(Min, other.Min), Vector3.Min(Max, other.Max));

    /// <summary>The root mean square distance between like corners. It counts a change of shape as well as one of place.</summary>
    public float DistanceTo(Box other) =>
        MathF.Sqrt(0.5f * (Vector3.DistanceSquared(Min, other.Min) + Vector3.DistanceSquared(Max, other.Max)));

    public float GapTo(Box other) => Vector3.Max(Vector3.Max(Min - other.Max, other.Min - Max), Vector3.Zero).Length();

    /// <summary>
    /// The shift nearest to <paramref name="expected"/> that lies between the shifts of the two opposite faces, on each axis.
    /// Where an object goes behind something, one face stops and the other goes on, so the expected motion stands.
    /// </summary>
    public Vector3 ShiftTo(Box other, Vector3 expected = default)
    {
        Vector3 low = other.Min - Min, high = other.Max - Max;
        return Vector3.Clamp(expected, Vector3.Min(low, high), Vector3.Max(low, high));
    }

    public float IntersectionOverUnion(Box other)
    {
        float ofThis = Overlap(other, Sides), ofOther = Overlap(other, other.Sides);
        return ofThis > 0 && ofOther > 0 ? 1 / ((1 / ofThis) + (1 / ofOther) - 1) : 0;
    }

    /// <summary>The volume that two boxes share, as a part of a box with these sides. An axis without extent does not count.</summary>
    public float Overlap(Box other, Vector3 sides)
    {
        Vector3 shared = Vector3.Min(Max, other.Max) - Vector3.Max(Min, other.Min);
        return Vector3.LessThanAny(shared, Vector3.Zero) ? 0 : Part(shared.X, sides.X) * Part(shared.Y, sides.Y) * Part(shared.Z, sides.Z);

        static float Part(float length, float whole) => whole > 0 ? length / whole : 1;
    }
}
