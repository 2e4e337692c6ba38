using RpcaCore.Kernels;

namespace RpcaCore;

/// <summary>A small matrix of sums in double for each chunk, added up in the chunks' order so that threads change no bit.</summary>
internal sealed class ChunkSums(int chunks, int mostRows, int paddedColumns, Arena arena, Scheduler scheduler)
{
    private const int EntriesWorthSharing = 16 * 1024;

    private readonly Block<double> _all = arena.Reserve<double>(chunks * mostRows, paddedColumns);

    /// <summary>The sums of a panel's chunk, cleared if the panel is its first.</summary>
    public Block<double> For(Panel panel, int rows)
    {
        Block<double> sums = Of(panel.Chunk, rows);
        if (panel.OpensChunk)
        {
            sums.Clear();
        }

        return sums;
    }

    /// <summary>Adds all chunks into the first, and returns it.</summary>
    public Block<double> Total(int rows)
    {
        var bands = new Chunks(rows, 1, Math.Clamp((int)((long)rows * paddedColumns * (chunks - 1) / EntriesWorthSharing), 1, 16));
        scheduler.Run(new AddJob(this, bands, rows), bands.Count);
        return Of(0, rows);
    }

    private Block<double> Of(int chunk, int rows) => _all.Band(chunk * rows, rows);

    private void Add(int row, int rows)
    {
        for (int chunk = 1; chunk < chunks; chunk++)
        {
            VectorOps.AddScaled(_all.Row(row), 1, Of(chunk, rows).Row(row));
        }
    }

    private readonly struct AddJob(ChunkSums sums, Chunks bands, int rows) : IJob
    {
        public void Run(int chunk, int worker)
        {
            for (int row = bands[chunk].Start; row < bands[chunk].End; row++)
            {
                sums.Add(row, rows);
            }
        }
    }
}
