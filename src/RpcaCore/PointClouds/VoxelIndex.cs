using System.Numerics;
using System.Runtime.CompilerServices;

namespace RpcaCore.PointClouds;

/// <summary>
/// Numbers keys in the order in which they are first seen. It is a hash table with open addressing, at most half full, that uses
/// no more of its memory than its keys need, and so stays in the cache.
/// </summary>
internal sealed class VoxelIndex
{
    public const int Absent = -1;

    private const int LeastCapacity = 16;

    private Slot[] _slots;
    private long[] _keys;
    private int _slotsInUse = 2 * LeastCapacity;

    /// <param name="capacity">The keys that it can take without allocating.</param>
    public VoxelIndex(int capacity = 0)
    {
        _keys = new long[BitOperations.RoundUpToPowerOf2((uint)Math.Max(capacity, LeastCapacity))];
        _slots = new Slot[2 * _keys.Length];
    }

    public int Count { get; private set; }

    public ReadOnlySpan<long> Keys => _keys.AsSpan(0, Count);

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
    public VoxelIndex Subset(int[] numbers) => Of(Array.ConvertAll(numbers, number => _keys[number]));

    /// <summary>The number of a key, or <see cref="Absent"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Find(long key) => SlotFor(key).NumberFromOne - 1;

    /// <summary>The number of a key, which is the next free one if the key is new.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Add(long key)
    {
        ref Slot slot = ref SlotFor(key);
        if (slot.NumberFromOne != 0)
        {
            return slot.NumberFromOne - 1;
        }

        if (2 * Count == _slotsInUse)
        {
            Grow();
            slot = ref SlotFor(key);
        }

        _keys[Count++] = key;
        slot = new(key, Count);
        return Count - 1;
    }

    public void Clear()
    {
        Array.Clear(_slots, 0, _slotsInUse);
        Count = 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref Slot SlotFor(long key)
    {
        const ulong GoldenRatio = 0x9E3779B97F4A7C15;
        Slot[] slots = _slots;
        int place = (int)(((((ulong)key * GoldenRatio) >> 32) * (uint)_slotsInUse) >> 32);
        while (slots[place].Key != key && slots[place].NumberFromOne != 0)
        {
            place = (place + 1) & (_slotsInUse - 1);
        }

        return ref slots[place];
    }

    private void Grow()
    {
        Array.Clear(_slots, 0, _slotsInUse);
        _slotsInUse = checked(2 * _slotsInUse);
        if (_slotsInUse > _slots.Length)
        {
            _slots = new Slot[_slotsInUse];
            Array.Resize(ref _keys, _slotsInUse / 2);
        }

        for (int number = 0; number < Count; number++)
        {
            SlotFor(_keys[number]) = new(_keys[number], number + 1);
        }
    }

    private readonly record struct Slot(long Key, int NumberFromOne);
}
