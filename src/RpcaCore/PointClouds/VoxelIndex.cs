using System.Numerics;
using System.Runtime.CompilerServices;

namespace RpcaCore.PointClouds;

/// <summary>
/// Numbers keys in the order in which they are first seen. It is a hash table with open addressing that uses no more of its memory
/// than its keys need, so as to stay in the cache.
/// </summary>
/// <remarks>
/// Whether a voxel is known cannot be predicted, and a wrong guess stops the processor from overlapping cache misses. So only a collision
/// branches, and the table is kept sparse enough for those to be rare.
/// </remarks>
internal sealed class VoxelIndex
{
    public const int Absent = -1;

    private const int LeastCapacity = 16;
    private const int SlotsForEachKey = 4;

    // A slot holds a key's number plus one, which is its place in _keys. An empty slot holds 0, and that place is spare.
    private int[] _slots;
    private long[] _keys;
    private int _slotsInUse = SlotsForEachKey * LeastCapacity;

    /// <param name="capacity">The keys that it can take without allocating.</param>
    public VoxelIndex(int capacity = 0)
    {
        int room = (int)BitOperations.RoundUpToPowerOf2((uint)Math.Max(capacity, LeastCapacity));
        (_slots, _keys) = (new int[checked(SlotsForEachKey * room)], new long[room + 1]);
    }

    public int Count { get; private set; }

    public ReadOnlySpan<long> Keys => _keys.AsSpan(1, Count);

    public static VoxelIndex Of(ReadOnlySpan<long> keys)
    {
        VoxelIndex index = new(keys.Length);
        foreach (long key in keys)
        {
            index.Add(key);
        }

        return index;
    }

    /// <summary>A new index of the keys that have these numbers, in this order.</summary>
    public VoxelIndex Subset(int[] numbers) => Of(Array.ConvertAll(numbers, number => Keys[number]));

    /// <summary>The number of a key, or <see cref="Absent"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Find(long key) => SlotFor(key, _slots.AsSpan(0, _slotsInUse), _keys) - 1;

    /// <summary>The number of a key, which is the next free one if the key is new.</summary>
    public int Add(long key)
    {
        int number = 0;
        Add([key], new(ref number));
        return number;
    }

    /// <summary>Adds many keys, and gives the number of each.</summary>
    public void Add(ReadOnlySpan<long> keys, Span<int> numbers)
    {
        for (int done = 0, run; done < keys.Length; done += run)
        {
            if (SlotsForEachKey * Count == _slotsInUse)
            {
                Grow();
            }

            run = Math.Min(keys.Length - done, (_slotsInUse / SlotsForEachKey) - Count);
            AddWithinRoom(keys.Slice(done, run), numbers.Slice(done, run));
        }
    }

    public void Clear()
    {
        Array.Clear(_slots, 0, _slotsInUse);
        Count = 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ref int SlotFor(long key, Span<int> slots, long[] known)
    {
        const ulong GoldenRatio = 0x9E3779B97F4A7C15;
        int slot = (int)(((((ulong)key * GoldenRatio) >> 32) * (uint)slots.Length) >> 32);

        // True where the slot is taken, and by another key.
        while (((known[slots[slot]] ^ key) & (-slots[slot] >> 31)) != 0)
        {
            slot = (slot + 1) & (slots.Length - 1);
        }

        return ref slots[slot];
    }

    private void AddWithinRoom(ReadOnlySpan<long> keys, Span<int> numbers)
    {
        Span<int> slots = _slots.AsSpan(0, _slotsInUse);
        (long[] known, int count) = (_keys, Count);
        for (int i = 0; i < keys.Length; i++)
        {
            ref int slot = ref SlotFor(keys[i], slots, known);
            int ifNew = (slot - 1) >> 31;
            known[count + 1] = keys[i];
            count -= ifNew;
            slot += count & ifNew;
            numbers[i] = slot - 1;
        }

        Count = count;
    }

    private void Grow()
    {
        Array.Clear(_slots, 0, _slotsInUse);
        _slotsInUse = checked(2 * _slotsInUse);
        if (_slotsInUse > _slots.Length)
        {
            _slots = new int[_slotsInUse];
            Array.Resize(ref _keys, (_slotsInUse / SlotsForEachKey) + 1);
        }

        for (int place = 1; place <= Count; place++)
        {
            SlotFor(_keys[place], _slots.AsSpan(0, _slotsInUse), _keys) = place;
        }
    }
}
