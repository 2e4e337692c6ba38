using System.Runtime.CompilerServices;

namespace RpcaCore.PointClouds;

/// <summary>
/// Values on keys, each combined beforehand with those of its neighbours, so that a scan pays one search and not 27. They are kept in
/// bricks, four keys on a side, since a scan asks for near keys in turn and a table of single keys would miss the cache for each.
/// </summary>
internal sealed class SpreadField
{
    private const int KeysInBrick = 64;
    private const long WithinBrick = 3 * (VoxelGrid.StepX + VoxelGrid.StepY + 1);

    private readonly VoxelIndex _bricks = new();

    // The first brick stands for every absent one, which spares the search a branch.
    private readonly float[] _values;

    /// <param name="keys">Voxels or blocks.</param>
    /// <param name="values">A value for each key. Zeros are passed over.</param>
    /// <param name="stepsOf">The steps to the keys that the value with this number reaches.</param>
    /// <param name="combine">Adds a neighbour's value to what a key has so far, which is 0 at first.</param>
    public SpreadField(ReadOnlySpan<long> keys, float[] values, Func<int, long[]> stepsOf, Func<float, float, float> combine)
    {
        List<float> combined = [.. new float[KeysInBrick]];
        for (int source = 0; source < keys.Length; source++)
        {
            foreach (long step in values[source] > 0 ? stepsOf(source) : [])
            {
                long key = keys[source] + step;
                int place = PlaceOf(key, _bricks.Add(key & ~WithinBrick));
                if (place >= combined.Count)
                {
                    combined.AddRange(new float[KeysInBrick]);
                }

                combined[place] = combine(combined[place], values[source]);
            }
        }

        _values = [.. combined];
    }

    /// <summary>The combined value, which is 0 far from all keys.</summary>
    public float this[long key]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => _values[PlaceOf(key, _bricks.Find(key & ~WithinBrick))];
    }

    /// <summary>
    /// The product gathers the key's three pairs of low bits into its top six, with height first: ground then shares cache lines.
    /// </summary>
    private static int PlaceOf(long key, int brick)
    {
        const ulong Gather = (1UL << 62) + ((1UL << 60) / VoxelGrid.StepY) + ((1UL << 58) / VoxelGrid.StepX);
        return ((brick + 1) * KeysInBrick) + (int)(((ulong)(key & WithinBrick) * Gather) >> 58);
    }
}
