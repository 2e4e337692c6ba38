using RpcaCore.Kernels;

namespace RpcaCore.Models;

/// <summary>Chooses the rows that a long table is learnt from.</summary>
internal static class RowSamples
{
    // A sample has about this many entries. A thousand rows give each noise to about 2%.
    private const int Entries = 100_000;
    private const int FewestRows = 1000;
    private const int MostRows = 4000;

    /// <summary>One row from each of equal stretches, at random within it, so that no cycle in the rows is missed.</summary>
    public static int[] Of(int[] rows, int columns)
    {
        int[] chosen = new int[Math.Min(rows.Length, Math.Clamp(Entries / columns, FewestRows, MostRows))];
        var random = new SplitMix(seed: 1);
        for (int index = 0; index < chosen.Length; index++)
        {
            int start = (int)((long)index * rows.Length / chosen.Length), end = (int)((index + 1L) * rows.Length / chosen.Length);
            chosen[index] = rows[start + random.NextBelow(end - start)];
        }

        return chosen;
    }

    public static Block<double> Gather(Arena arena, ReadOnlyMatrixView<double> source, int[] rows)
    {
        Block<double> gathered = arena.Block<double>(rows.Length, source.Columns);
        for (int index = 0; index < rows.Length; index++)
        {
            RowCopies.Adjacent(source, rows[index], gathered.Row(index)).CopyTo(gathered.Row(index));
        }

        return gathered;
    }
}
