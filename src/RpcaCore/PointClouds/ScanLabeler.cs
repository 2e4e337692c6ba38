using System.Numerics;

namespace RpcaCore.PointClouds;

/// <summary>
/// Labels scans against a <see cref="StaticMap"/>, one at a time. The constructor takes all memory; labelling allocates nothing.
/// </summary>
/// <remarks>The result depends on the map and the scan alone. One labeler serves one thread at a time; many may share a map.</remarks>
public sealed class ScanLabeler
{
    /// <summary>The most points that a scan may have.</summary>
    public const int PointLimit = 1 << 26;

    // Seeds stop one voxel short of the map, so the second step is the one that reaches a mapped voxel.
    private const int GrowthSteps = 2;
    private const int Unclaimed = -1;

    private readonly UseGuard _guard = new(typeof(ScanLabeler));
    private readonly StaticMap _map;
    private readonly BinnedScan _scan;
    private readonly ScanClutter _clutter;
    private readonly Seeds _seeds;
    private readonly float[] _ceilings;
    private readonly int[] _owners;
    private readonly int[] _claimed;
    private readonly MovingObject[] _objects;
    private readonly Point3[] _widened;
    private int _claimedCount;
    private int _objectCount;

    /// <summary>Prepares for scans of up to <paramref name="maxPoints"/> points, at about 200 bytes each.</summary>
    public ScanLabeler(StaticMap map, int maxPoints)
    {
        ArgumentNullException.ThrowIfNull(map);
        ArgumentOutOfRangeException.ThrowIfNegative(maxPoints);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(maxPoints, PointLimit);
        (_map, MaxPoints, _scan, _seeds) = (map, maxPoints, new(maxPoints), new(maxPoints));
        _clutter = new(map.Grid, maxPoints);
        (_ceilings, _owners, _claimed) = (new float[maxPoints + 1], new int[maxPoints + 1], new int[maxPoints]);

        // Few scans fill these, and pages that are never written cost no memory.
        _objects = GC.AllocateUninitializedArray<MovingObject>(maxPoints);
        _widened = GC.AllocateUninitializedArray<Point3>(maxPoints);
    }

    /// <summary>The most points in a scan.</summary>
    public int MaxPoints { get; }

    /// <summary>The objects of the last scan, in the order of X. The next scan overwrites them.</summary>
    public ReadOnlySpan<MovingObject> Objects => _objects.AsSpan(0, _objectCount);

    /// <summary>Labels a scan.</summary>
    /// <param name="points">The returns, in the map's coordinates.</param>
    /// <param name="labels">Receives a byte for each point: 1 if it moves, and 0 if it is static or invalid.</param>
    public ScanSummary Label(ReadOnlySpan<Point3> points, Span<byte> labels)
    {
        using UseGuard.Use use = _guard.Enter(this);
        CheckSizes(points.Length, labels.Length, nameof(points), nameof(labels));
        return LabelChecked(points, labels);
    }

    /// <summary>Labels a scan as a driver delivers it: records of single-precision values that begin with X, Y and Z.</summary>
    /// <param name="records">The returns, in the map's coordinates.</param>
    /// <param name="stride">The values in a record: 3, or 4 with an intensity, and so on.</param>
    /// <param name="labels">Receives a byte for each point: 1 if it moves, and 0 if it is static or invalid.</param>
    public ScanSummary Label(ReadOnlySpan<float> records, int stride, Span<byte> labels)
    {
        using UseGuard.Use use = _guard.Enter(this);
        ArgumentOutOfRangeException.ThrowIfLessThan(stride, 3);
        if (records.Length % stride != 0)
        {
            throw new ArgumentException($"{records.Length} values are not a whole number of records of {stride}.", nameof(records));
        }

        CheckSizes(records.Length / stride, labels.Length, nameof(records), nameof(labels));
        Span<Point3> points = _widened.AsSpan(0, labels.Length);
        for (int point = 0; point < points.Length; point++)
        {
            ReadOnlySpan<float> record = records.Slice(point * stride, 3);
            points[point] = new(record[0], record[1], record[2]);
        }

        return LabelChecked(points, labels);
    }

    /// <summary>Compiles all that its calls can reach, so that none waits for the just-in-time compiler. It changes no result.</summary>
    public void WarmUp() => Precompiler.Compile(this);

    private void CheckSizes(int points, int labels, string pointsName, string labelsName)
    {
        if (points > MaxPoints)
        {
            throw new ArgumentException($"The scan has {points} points, and this labeler was made for at most {MaxPoints}.", pointsName);
        }

        if (labels != points)
        {
            throw new ArgumentException($"There are {labels} labels for {points} points.", labelsName);
        }
    }

    private ScanSummary LabelChecked(ReadOnlySpan<Point3> points, Span<byte> labels)
    {
        _scan.Fill(_map.Grid, points);
        int mapped = LookUpCeilings();
        _clutter.Measure(_scan, _ceilings);
        FindSeeds(points);
        _seeds.Link();
        ClaimClusters();
        int seedCount = _claimedCount;
        Grow(points);
        return new() { ValidPoints = _scan.ValidPoints, MappedPoints = mapped, MovingPoints = Collect(points, seedCount, labels) };
    }

    /// <summary>Looks up the ceilings in a loop of their own, where the cache misses of a large map overlap.</summary>
    /// <returns>The points in and beside mapped voxels.</returns>
    private int LookUpCeilings()
    {
        MapVoxels map = _map.Voxels;
        ReadOnlySpan<long> keys = _scan.Voxels.Keys;
        Span<float> ceilings = _ceilings.AsSpan(0, keys.Length);
        int mappedPoints = 0;
        for (int voxel = 0; voxel < keys.Length; voxel++)
        {
            ceilings[voxel] = map.CeilingAt(keys[voxel]);
            mappedPoints += _scan.CountIn(voxel) * (ceilings[voxel] > 0 ? 1 : 0);
        }

        return mappedPoints;
    }

    /// <summary>A seed holds more than the map explains, above the ground, and more than flickers there.</summary>
    private void FindSeeds(ReadOnlySpan<Point3> points)
    {
        ReadOnlySpan<long> keys = _scan.Voxels.Keys;
        _seeds.Clear();
        for (int voxel = 0; voxel < keys.Length; voxel++)
        {
            int returns = _scan.CountIn(voxel);
            float value = MathF.Sqrt(returns);
            if (value > _ceilings[voxel]
                && _map.Flicker.SurpriseAt(keys[voxel], returns, _clutter.RateAt(keys[voxel], returns)) is > 0 and var surprise
                && CountOutside(points, voxel, SurfaceOfSeed(voxel), _map.Voxels.GroundPlane) is > 0 and var outside)
            {
                _seeds.Add(keys[voxel], voxel, surprise * Math.Min(value - _map.Voxels.LevelAt(keys[voxel]), MathF.Sqrt(outside)));
            }
        }
    }

    /// <summary>Makes an object of each cluster with enough evidence.</summary>
    private void ClaimClusters()
    {
        _owners.AsSpan(0, _scan.Voxels.Count).Fill(Unclaimed);
        (_claimedCount, _objectCount) = (0, 0);
        for (int seed = 0; seed < _seeds.Count; seed++)
        {
            int root = _seeds.RootOf(seed);
            if (_seeds.EvidenceOf(root) >= _map.MinEvidence)
            {
                Claim(_seeds.VoxelOf(seed), root == seed ? _objectCount++ : _owners[_seeds.VoxelOf(root)]);
            }
        }
    }

    /// <summary>Adds feet and wheels: the voxels beside an object that have points off the static surface.</summary>
    private void Grow(ReadOnlySpan<Point3> points)
    {
        VoxelIndex voxels = _scan.Voxels;
        for (int step = 0, next = 0; step < GrowthSteps; step++)
        {
            for (int end = _claimedCount; next < end; next++)
            {
                long key = voxels.Keys[_claimed[next]];
                foreach (long offset in _map.Grid.Neighborhood)
                {
                    int voxel = voxels.Find(key + offset);
                    if (voxel != VoxelIndex.Absent && _owners[voxel] == Unclaimed
                        && CountOutside(points, voxel, SurfaceOf(voxel), Ground.None) > 0)
                    {
                        Claim(voxel, _owners[_claimed[next]]);
                    }
                }
            }
        }
    }

    private void Claim(int voxel, int owner)
    {
        _owners[voxel] = owner;
        _claimed[_claimedCount++] = voxel;
    }

    private Extent SurfaceOf(int voxel) => _map.Voxels.ExtentAt(_scan.Voxels.Keys[voxel]);

    /// <summary>In a seed that is off the map, every point moves, whatever has flickered there.</summary>
    private Extent SurfaceOfSeed(int voxel) => _map.Voxels.LevelAt(_scan.Voxels.Keys[voxel]) > 0 ? SurfaceOf(voxel) : Extent.Empty;

    /// <summary>The points of a voxel that are neither on a surface nor within half a voxel of a plane.</summary>
    private int CountOutside(ReadOnlySpan<Point3> points, int voxel, Extent surface, Plane plane)
    {
        float tolerance = _map.Grid.HalfSize;
        int count = 0;
        for (int point = _scan.FirstPointIn(voxel); point != BinnedScan.NoPoint; point = _scan.NextPoint(point))
        {
            Vector3 local = _map.Grid.ToLocal(points[point]);
            count += surface.Contains(local) || Math.Abs(Plane.DotCoordinate(plane, local)) < tolerance ? 0 : 1;
        }

        return count;
    }

    /// <summary>Labels the points of the claimed voxels, and measures the objects.</summary>
    /// <returns>The moving points.</returns>
    private int Collect(ReadOnlySpan<Point3> points, int seedCount, Span<byte> labels)
    {
        labels.Clear();
        _objects.AsSpan(0, _objectCount).Clear();
        int moving = 0;
        for (int claim = 0; claim < _claimedCount; claim++)
        {
            int voxel = _claimed[claim];
            Extent surface = claim < seedCount ? SurfaceOfSeed(voxel) : SurfaceOf(voxel);
            ref MovingObject owner = ref _objects[_owners[voxel]];
            for (int point = _scan.FirstPointIn(voxel); point != BinnedScan.NoPoint; point = _scan.NextPoint(point))
            {
                if (!surface.Contains(_map.Grid.ToLocal(points[point])))
                {
                    labels[point] = 1;
                    owner = owner.With(points[point]);
                    moving++;
                }
            }
        }

        return moving;
    }
}
