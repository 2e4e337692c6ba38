using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using RpcaCore.Kernels;

namespace RpcaCore.Solvers.Sweeps;

/// <summary>Where a solver runs and keeps its matrices.</summary>
/// <param name="Arena">Its memory.</param>
/// <param name="Scheduler">Its threads.</param>
/// <param name="Scratch">The store for its tall matrices; without one they are in memory.</param>
/// <param name="Reduction">The other processes, if any.</param>
internal readonly record struct Resources(Arena Arena, Scheduler Scheduler, IScratchStore? Scratch = null, IReduction? Reduction = null);

/// <summary>
/// The driver of every pass over a tall matrix. It cuts this process's band of rows into chunks for the threads and those into panels,
/// pages the panels in and out, and adds up what they sum. The cut depends on the shape alone, and sums are added in its order, so the
/// number of threads changes no bit.
/// </summary>
internal sealed class Sweeper
{
    // A sweep holds a panel each of L, M and A in the second-level cache, and fetches the next of M and A.
    private const int PanelBytes = 80 * 1024;

    // Whole register tiles, and whole squares of the transposing copy.
    private const int Grain = 24;

    // A sum in single precision runs over one panel, so this bounds its error.
    private const int MostPanelRows = 240;

    private const int MostChunks = 32;
    private const int MostSums = 16;
    private const int PageBytes = 4096;

    private readonly Chunks _chunks;
    private readonly Block<double> _chunkSums;
    private readonly Buffer<double> _byProcess;
    private readonly List<IPagedMatrix> _paged = [];
    private long _scratchBytes;

    public Sweeper(int rows, int columns, int entryBytes, Resources resources)
    {
        (Resources, Columns) = (resources, columns);
        (FirstRow, int end) = new Chunks(rows, 1, resources.Reduction?.Count ?? 1)[resources.Reduction?.Index ?? 0];
        Rows = end - FirstRow;
        PanelRows = Math.Min(Rows, PanelRowsFor((long)columns * entryBytes));
        _chunks = new(Rows, 2 * Grain, ChunksFor(Rows, columns, resources.Scratch is not null));
        _chunkSums = Arena.Block<double>(ChunkCount, MostSums);
        _byProcess = Arena.Buffer<double>(resources.Reduction?.Count ?? 1);
    }

    public Resources Resources { get; }

    public Arena Arena => Resources.Arena;

    /// <summary>The first row of this process's band.</summary>
    public int FirstRow { get; }

    /// <summary>The rows of this process's band.</summary>
    public int Rows { get; }

    public int Columns { get; }

    /// <summary>The most rows in a panel.</summary>
    public int PanelRows { get; }

    /// <summary>All rows as the one panel of the first chunk, which is how a device takes a matrix that is in memory.</summary>
    public Panel Whole => new(Chunk: 0, Worker: 0, FirstRow: 0, Rows, RowsAfter: 0, OpensChunk: true);

    public int ChunkCount => _chunks.Count;

    /// <summary>Checked before each panel, since one pass over a matrix on disk can take minutes.</summary>
    public CancellationToken Cancellation { get; set; }

    /// <summary>The most additions that lie behind a sum over this many rows: within a panel, across panels, and across chunks.</summary>
    public static double LongestSum(int rows) => MostPanelRows + (rows / (2 * Grain)) + MostChunks;

    public static int PanelRowsFor(long rowBytes) => (int)Math.Clamp(PanelBytes / rowBytes / Grain * Grain, 2 * Grain, MostPanelRows);

    /// <summary>
    /// Each chunk keeps sums as large as the Gram matrix, so a squarish matrix gets few, and so does one whose memory is short.
    /// </summary>
    public static int ChunksFor(long rows, int columns, bool isPaged) =>
        rows * columns < 8192 ? 1 : 1 << BitOperations.Log2((uint)Math.Clamp(rows / (6L * columns), 4, isPaged ? 8 : MostChunks));

    /// <summary>Makes a matrix with this band's rows.</summary>
    /// <param name="columns">Its width.</param>
    /// <param name="isReserve">Whether some solves need little or none of it, so that its memory is best left untouched.</param>
    public TallMatrix<T> NewMatrix<T>(int columns, bool isReserve = false)
        where T : unmanaged
    {
        if (Resources.Scratch is null)
        {
            return new(isReserve ? Arena.Reserve<T>(Rows, columns) : Resident.Block<T>(Rows, columns, Resources));
        }

        var matrix = new PagedMatrix<T>(Resources, _scratchBytes, PanelRows, columns);
        _scratchBytes += ((Rows * matrix.RowBytes) + PageBytes - 1) / PageBytes * PageBytes;
        _paged.Add(matrix);
        return matrix;
    }

    /// <summary>Makes a panel of scratch for each worker, by default as wide as the data.</summary>
    public WorkerBlocks<T> NewPanels<T>(int? columns = null)
        where T : unmanaged => new(PanelRows, columns ?? Columns, Arena, Resources.Scheduler);

    /// <summary>Runs a step on every panel, and returns the total of its sums over all processes.</summary>
    public TSums Run<TStep, TSums>(in TStep step)
        where TStep : IPanelStep<TSums>, allows ref struct
        where TSums : unmanaged
    {
        _chunkSums.Clear();
        Resources.Scheduler.Run(new Job<TStep, TSums>(this, step), ChunkCount);
        TSums total = default;
        Span<double> sums = Doubles(ref total);
        for (int chunk = 0; chunk < ChunkCount; chunk++)
        {
            VectorOps.AddScaled(sums, 1, _chunkSums.Row(chunk)[..sums.Length]);
        }

        SumOverProcesses(sums);
        return total;
    }

    /// <summary>Runs a step that sums one number, or nothing.</summary>
    public double Run<TStep>(in TStep step)
        where TStep : IPanelStep<double>, allows ref struct => Run<TStep, double>(step);

    /// <summary>Runs a step on every panel in turn, on the caller's thread, for a small matrix whose step has no sums by chunk.</summary>
    public void RunInTurn<TStep>(in TStep step)
        where TStep : IPanelStep<double> => Scheduler.Inline.Run(new Job<TStep, double>(this, step), ChunkCount);

    public void SumOverProcesses(Span<double> values)
    {
        if (_byProcess.Length > 1 && !values.IsEmpty)
        {
            Resources.Reduction!.Sum(values);
        }
    }

    public double MaxOverProcesses(double value)
    {
        _byProcess.Span.Clear();
        _byProcess[Resources.Reduction?.Index ?? 0] = value;
        SumOverProcesses(_byProcess.Span);
        foreach (double other in _byProcess.Span)
        {
            value = Math.Max(value, other);
        }

        return value;
    }

    private static Span<double> Doubles<TSums>(ref TSums sums)
        where TSums : unmanaged => MemoryMarshal.Cast<TSums, double>(new Span<TSums>(ref sums));

    private readonly ref struct Job<TStep, TSums>(Sweeper sweeper, TStep step) : IJob
        where TStep : IPanelStep<TSums>, allows ref struct
        where TSums : unmanaged
    {
        private readonly TStep _step = step;

        public void Run(int chunk, int worker)
        {
            TStep step = _step;
            Span<double> totals = sweeper._chunkSums.Row(chunk)[..(Unsafe.SizeOf<TSums>() / sizeof(double))];
            (int start, int end) = sweeper._chunks[chunk];
            for (int first = start, rows; first < end; first += rows)
            {
                sweeper.Cancellation.ThrowIfCancellationRequested();
                rows = Math.Min(sweeper.PanelRows, end - first);
                var panel = new Panel(chunk, worker, first, rows, end - first - rows, first == start);
                foreach (IPagedMatrix matrix in sweeper._paged)
                {
                    matrix.Open(panel);
                }

                TSums sums = step.Run(panel);
                VectorOps.AddScaled(totals, 1, Doubles(ref sums));
                foreach (IPagedMatrix matrix in sweeper._paged)
                {
                    matrix.Close(panel);
                }
            }
        }
    }
}
