namespace RpcaCore.PointClouds;

/// <summary>The voxels of one scan that may belong to objects, and the clusters that they form. It is reused from scan to scan.</summary>
internal sealed class Seeds
{
    /// <summary>Seeds this many voxels apart on each axis are linked. Far away, and on dark paint, an object's returns have gaps.</summary>
    private const int Reach = 3;

    private readonly long[] _keys;
    private readonly Seed[] _seeds;
    private readonly int[] _parents;

    public Seeds(int capacity)
    {
        (_keys, _seeds, _parents) = (new long[capacity], new Seed[capacity], new int[capacity]);

        // The first sort in a process allocates its helper.
        new long[2].AsSpan().Sort(new Seed[2].AsSpan());
    }

    public int Count { get; private set; }

    public void Clear() => Count = 0;

    public void Add(long key, int voxel, float evidence)
    {
        (_keys[Count], _seeds[Count], _parents[Count]) = (key, new(voxel, evidence), Count);
        Count++;
    }

    /// <summary>Puts the seeds in the order of their keys, and joins them in clusters.</summary>
    public void Link()
    {
        _keys.AsSpan(0, Count).Sort(_seeds.AsSpan(0, Count));
        for (int x = 0; x <= Reach; x++)
        {
            for (int y = x == 0 ? 0 : -Reach; y <= Reach; y++)
            {
                LinkColumns((x * VoxelGrid.StepX) + (y * VoxelGrid.StepY));
            }
        }
    }

    public int VoxelOf(int seed) => _seeds[seed].Voxel;

    /// <summary>The first seed of a seed's cluster.</summary>
    public int RootOf(int seed)
    {
        while (_parents[seed] != seed)
        {
            _parents[seed] = _parents[_parents[seed]];
            seed = _parents[seed];
        }

        return seed;
    }

    /// <summary>The evidence of a whole cluster.</summary>
    public float EvidenceOf(int root) => _seeds[root].Evidence;

    /// <summary>
    /// Links each seed with those in the upright column that lies one step away. In key order, that is a merge of two runs.
    /// </summary>
    private void LinkColumns(long step)
    {
        ReadOnlySpan<long> keys = _keys.AsSpan(0, Count);
        for (int seed = 0, lowest = 0; seed < keys.Length; seed++)
        {
            long level = keys[seed] + step;
            while (lowest < keys.Length && keys[lowest] < level - Reach)
            {
                lowest++;
            }

            for (int other = lowest; other < keys.Length && keys[other] <= level + Reach; other++)
            {
                if (_parents[other] != _parents[seed])
                {
                    Join(RootOf(seed), RootOf(other));
                }
            }
        }
    }

    private void Join(int root, int otherRoot)
    {
        if (root != otherRoot)
        {
            (int first, int second) = (Math.Min(root, otherRoot), Math.Max(root, otherRoot));
            _parents[second] = first;
            _seeds[first] = _seeds[first] with { Evidence = _seeds[first].Evidence + _seeds[second].Evidence };
        }
    }

    private readonly record struct Seed(int Voxel, float Evidence);
}
