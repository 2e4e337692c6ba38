using System.Runtime.CompilerServices;

namespace RpcaCore.Solvers.Sweeps;

/// <summary>Makes large blocks whose pages are in place. One thread would need a quarter of a fast solve to fault them in.</summary>
internal static class Resident
{
    private const int PageBytes = 4096;

    // Several huge pages, so that threads seldom wait for the same one.
    private const long BytesPerChunk = 4 << 20;
    private const int MostChunks = 32;

    /// <summary>A block with undefined contents.</summary>
    public static Block<T> Block<T>(int rows, int columns, Resources resources)
        where T : unmanaged
    {
        Block<T> block = resources.Arena.Dense<T>(rows, columns);
        long bytes = (long)rows * columns * Unsafe.SizeOf<T>();
        var bands = new Chunks(rows, 1, (int)Math.Min((bytes / BytesPerChunk) + 1, MostChunks));
        resources.Scheduler.Run(new TouchJob<T>(block, bands), bands.Count);
        return block;
    }

    private readonly struct TouchJob<T>(Block<T> block, Chunks bands) : IJob
        where T : unmanaged
    {
        public void Run(int chunk, int worker)
        {
            for (int row = bands[chunk].Start; row < bands[chunk].End; row++)
            {
                Span<T> entries = block.Row(row);
                for (int column = 0; column < entries.Length; column += PageBytes / Unsafe.SizeOf<T>())
                {
                    entries[column] = default;
                }
            }
        }
    }
}
