namespace RpcaCore;

/// <summary>How a tall matrix is cut: into chunks for the threads, and each chunk into panels of rows that fit the cache.</summary>
internal readonly struct Panels
{
    // A sweep holds a panel each of A, M and T in the second-level cache, and fetches the next of M and T.
    private const int PanelBytes = 80 * 1024;

    // Whole register tiles, and whole squares of the transposing copy.
    private const int Grain = 24;

    // A sum in single precision runs over one panel, so this bounds its error.
    private const int MostRows = 240;

    private readonly Chunks _chunks;

    public Panels(int rows, long rowBytes, int mostChunks)
    {
        Height = Math.Min(rows, (int)Math.Clamp(PanelBytes / rowBytes / Grain * Grain, 2 * Grain, MostRows));
        _chunks = new(rows, 2 * Grain, mostChunks);
    }

    /// <summary>The most rows in a panel.</summary>
    public int Height { get; }

    public int ChunkCount => _chunks.Count;

    /// <summary>The panels of a chunk, for <c>foreach</c>.</summary>
    public Enumerator this[int chunk] => new(chunk, _chunks[chunk].Start, _chunks[chunk].End, Height);

    public struct Enumerator(int chunk, int start, int end, int height)
    {
        private int _done;

        public Panel Current { get; private set; }

        public readonly Enumerator GetEnumerator() => this;

        public bool MoveNext()
        {
            int first = start + _done, rows = Math.Min(height, end - first);
            _done += rows;
            Current = new(chunk, first, rows, Math.Min(height, end - first - rows), first == start);
            return rows > 0;
        }
    }
}

/// <summary>One panel of rows, and the height of the one that follows it in its chunk.</summary>
internal readonly record struct Panel(int Chunk, int FirstRow, int Rows, int NextRows, bool OpensChunk)
{
    public Block<T> Of<T>(Block<T> matrix)
        where T : unmanaged => matrix.Band(FirstRow, Rows);

    public Block<T> NextOf<T>(Block<T> matrix)
        where T : unmanaged => matrix.Band(FirstRow + Rows, NextRows);
}

/// <summary>A block of scratch for each worker.</summary>
internal readonly struct WorkerBlocks<T>(int rows, int columns, Arena arena, Scheduler scheduler)
    where T : unmanaged
{
    // Rows start on cache lines, which a product that walks down the columns needs.
    private readonly Block<T> _all = arena.Block<T>(scheduler.Threads * rows, (columns + 15) & ~15).Strip(0, columns);

    public Block<T> this[int worker] => _all.Band(worker * rows, rows);
}
