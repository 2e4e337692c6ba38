using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace RpcaCore.PointClouds;

/// <summary>
/// Turns a point into the key of its voxel: three 21-bit coordinates in one integer, so that a neighbour's key is a sum.
/// Voxels are centred on multiples of the size, wherever the origin is; the origin only says which two million of them have keys.
/// </summary>
internal sealed class VoxelGrid
{
    /// <summary>The key of an invalid point, or of one beyond the grid.</summary>
    public const long NoVoxel = 0;

    public const double LeastSize = 1e-6;
    public const double MostSize = 1e6;
    public const long StepX = 1L << (2 * Bits);
    public const long StepY = 1L << Bits;

    private const int Bits = 21;
    private const long Middle = 1L << (Bits - 1);
    private const long MiddleKey = Middle * (StepX + StepY + 1);

    // The margin keeps the sum of a key and a step from carrying into the next coordinate.
    private const double Farthest = Middle - 16;

    // An origin on a coarse, even lattice leaves the blocks where they are when the scene's centre shifts a little.
    private const double OriginLattice = 256;

    private readonly double _perUnit;
    private readonly Point3 _originVoxel;

    /// <param name="size">The edge of a voxel.</param>
    /// <param name="topView">Whether height is left out of the key.</param>
    /// <param name="near">Any place in the scene.</param>
    public VoxelGrid(double size, bool topView, Point3 near)
    {
        (Size, TopView, _perUnit) = (size, topView, 1 / size);
        _originVoxel = new(OnLattice(near.X), OnLattice(near.Y), OnLattice(near.Z));
        Origin = new(_originVoxel.X * size, _originVoxel.Y * size, _originVoxel.Z * size);
        long[] steps = [0, -1, 1];
        Neighborhood = [.. from x in steps from y in steps from z in steps where z == 0 || !topView select (x * StepX) + (y * StepY) + z];
        LowNeighborhood = Array.FindAll(Neighborhood, step => (step & (StepY - 1)) != 1);

        double OnLattice(double coordinate) => Math.Round(coordinate * _perUnit / OriginLattice) * OriginLattice;
    }

    public double Size { get; }

    public float HalfSize => (float)(Size / 2);

    public bool TopView { get; }

    public Point3 Origin { get; }

    /// <summary>What to add to a key to reach the voxel itself and each one that touches it. It serves for blocks too.</summary>
    public long[] Neighborhood { get; }

    /// <summary>The same without the layer above.</summary>
    public long[] LowNeighborhood { get; }

    /// <summary>The key of the block, two voxels on a side, that holds a voxel.</summary>
    public static long BlockOf(long key) => (key >> 1) & ~MiddleKey;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public long KeyOf(Point3 point)
    {
        double x = Math.Floor((point.X * _perUnit) + 0.5) - _originVoxel.X;
        double y = Math.Floor((point.Y * _perUnit) + 0.5) - _originVoxel.Y;
        double z = Math.Floor((point.Z * _perUnit) + 0.5) - _originVoxel.Z;

        // NaN fails each comparison.
        bool onGrid = Math.Abs(x) < Farthest && Math.Abs(y) < Farthest && Math.Abs(z) < Farthest;
        if (!onGrid || (point.X == 0 && point.Y == 0 && point.Z == 0))
        {
            return NoVoxel;
        }

        return MiddleKey + (Whole(x) * StepX) + (Whole(y) * StepY) + (TopView ? 0 : Whole(z));

        static long Whole(double coordinate) => double.ConvertToIntegerNative<long>(coordinate);
    }

    /// <summary><see cref="KeyOf"/> for many points.</summary>
    public void KeysOf(ReadOnlySpan<Point3> points, Span<long> keys)
    {
        int done = 0;
        for (; Vector256.IsHardwareAccelerated && done <= points.Length - 4; done += 4)
        {
            ReadOnlySpan<Point3> four = points.Slice(done, 4);
            var x = Vector256.Create(four[0].X, four[1].X, four[2].X, four[3].X);
            var y = Vector256.Create(four[0].Y, four[1].Y, four[2].Y, four[3].Y);
            var z = Vector256.Create(four[0].Z, four[1].Z, four[2].Z, four[3].Z);
            Vector256<long> valid = ~Vector256.IsZero(x | y | z).AsInt64();
            Vector256<long> plan =
                (Coordinates(x, _originVoxel.X, ref valid) << (2 * Bits)) + (Coordinates(y, _originVoxel.Y, ref valid) << Bits);
            Vector256<long> height = Coordinates(z, _originVoxel.Z, ref valid) & Vector256.Create(TopView ? 0 : -1L);
            ((Vector256.Create(MiddleKey) + plan + height) & valid).CopyTo(keys[done..]);
        }

        for (; done < points.Length; done++)
        {
            keys[done] = KeyOf(points[done]);
        }
    }

    /// <summary>A point as seen from the origin, where single precision is enough.</summary>
    public Vector3 ToLocal(Point3 point) => new((float)(point.X - Origin.X), (float)(point.Y - Origin.Y), (float)(point.Z - Origin.Z));

    public Point3 FromLocal(Vector3 local) => new(Origin.X + local.X, Origin.Y + local.Y, Origin.Z + local.Z);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector256<long> Coordinates(Vector256<double> values, double origin, ref Vector256<long> valid)
    {
        Vector256<double> whole = Vector256.Floor((values * _perUnit) + Vector256.Create(0.5)) - Vector256.Create(origin);
        valid &= Vector256.LessThan(Vector256.Abs(whole), Vector256.Create(Farthest)).AsInt64();

        // AVX2 cannot convert doubles to 64-bit integers, but beside this number a whole one stands in the lowest bits.
        var lever = Vector256.Create(1.5 * (1L << 52));
        return (whole + lever).AsInt64() - lever.AsInt64();
    }
}
