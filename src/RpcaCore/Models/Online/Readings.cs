using System.Numerics;
using System.Runtime.CompilerServices;

namespace RpcaCore.Models.Online;

/// <summary>The present row in whole vectors, and the readings before it, which show what stands still.</summary>
internal sealed class Readings<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Block<T> _rows;

    public Readings(Arena arena, int channels)
    {
        _rows = arena.Block<T>(3, channels);
        _rows.Extent.Fill(T.NaN);
    }

    /// <summary>NaN at a gap, and in the padding.</summary>
    public Span<Vector<T>> Present => Lanes<T>.Row(_rows, 0);

    /// <summary>Each channel's last reading.</summary>
    public Span<Vector<T>> Last => Lanes<T>.Row(_rows, 1);

    /// <summary>The last reading that came twice in a row. Unlike <see cref="Last"/>, it outlasts an outlier.</summary>
    public Span<Vector<T>> Held => Lanes<T>.Row(_rows, 2);

    /// <summary>The rows of <see cref="Last"/> and <see cref="Held"/>.</summary>
    public Block<T> Past => _rows.Band(1, 2);

    public void Load(ReadOnlySpan<T> row) => row.CopyTo(_rows.Row(0));

    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    public void Remember()
    {
        Span<Vector<T>> present = Present, last = Last, held = Held;
        for (int at = 0; at < present.Length; at++)
        {
            Vector<T> reading = present[at];
            held[at] = Vector.ConditionalSelect(Vector.Equals(reading, last[at]), reading, held[at]);
            last[at] = Vector.ConditionalSelect(Lanes<T>.IsNumber(reading), reading, last[at]);
        }
    }

    /// <summary>Splits a row in which the channels stand still: each is expected where it rests, and what differs is an outlier.</summary>
    /// <returns>The outliers.</returns>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    public int SplitStandstill(Span<T> lowRank, Span<T> sparse, Span<T> scores)
    {
        Span<Vector<T>> present = Present, last = Last, held = Held;
        int outliers = 0;
        for (int at = 0; at < present.Length; at++)
        {
            Vector<T> reading = present[at], seen = Lanes<T>.IsNumber(reading);
            Vector<T> isLast = Vector.Equals(reading, last[at]) | ~Lanes<T>.IsNumber(held[at]);
            Vector<T> rest = Vector.ConditionalSelect(isLast, last[at], held[at]);
            Vector<T> moved = seen & Lanes<T>.IsNumber(rest) & ~Vector.Equals(reading, rest);
            outliers += Lanes<T>.Count(moved);
            Lanes<T>.Put(lowRank, at, Vector.ConditionalSelect(Vector.AndNot(seen, moved), reading, rest));
            Lanes<T>.Put(sparse, at, moved & (reading - rest));
            Lanes<T>.Put(scores, at, moved & Lanes<T>.Of(OnlineFit<T>.LargestSize));
        }

        return outliers;
    }
}
