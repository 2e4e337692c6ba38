using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;

namespace RpcaCore.Factorizations;

/// <summary>
/// The partial SVD of Pope, Baumann, Studer and Durisi: the power method, one vector at a time, on a matrix whose squares stay
/// in range. A vector is found when a pass moves it less than tolerance x sqrt(columns). Subtracting sigma u v' from A is the same as
/// keeping later vectors orthogonal to v, so the matrix is only read.
/// </summary>
internal sealed class PowerSvd<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostChunks = 16;
    private const int BytesPerChunk = 64 * 1024;

    // Sums are in the element's precision over this many rows, and in double beyond.
    private const int PanelRows = 256;

    private readonly Scheduler _scheduler;
    private readonly Block<T> _vectors;
    private readonly Block<T> _next;
    private readonly Block<T> _panelSums;
    private readonly Block<double> _widened;
    private readonly Block<double> _sums;
    private readonly Buffer<double> _squares;
    private readonly Buffer<double> _values;
    private SplitMix _random;
    private int _count;
    private int _seeds;

    public PowerSvd(int columns, int mostValues, Arena arena, Scheduler scheduler)
    {
        _scheduler = scheduler;
        _vectors = arena.Block<T>(Math.Min(mostValues, columns), columns);
        _values = arena.Buffer<double>(_vectors.Rows);
        _next = arena.Block<T>(1, columns);

        // A spare cache line after each row keeps workers from sharing one.
        _panelSums = arena.Block<T>(scheduler.Threads, columns + 32).Strip(0, columns);
        _widened = arena.Block<double>(scheduler.Threads, columns + 16).Strip(0, columns);
        _sums = arena.Block<double>(MostChunks, columns);
        _squares = arena.Buffer<double>(MostChunks);
    }

    /// <summary>The values found, largest first.</summary>
    public ReadOnlySpan<double> Values => _values.First(_count);

    /// <summary>Their right vectors, as orthonormal rows.</summary>
    public Block<T> Vectors => _vectors.Top(_count);

    /// <summary>Forgets the seeds, so that what follows does not depend on earlier matrices.</summary>
    public void Reset() => (_count, _seeds, _random) = (0, 0, default);

    /// <summary>Finds values until one is not wanted. Cancellation is checked once a vector.</summary>
    public PartialSvdResult Factor(Block<T> matrix, PartialSvdRequest request, CancellationToken cancellation = default)
    {
        if (!request.Seeded)
        {
            Reset();
        }

        int most = Math.Min(request.MostValues, _vectors.Rows), trusted = _count, seeds = _seeds, passes = 0;
        double limit = request.Tolerance * Math.Sqrt(matrix.Columns), largest = 0;
        bool converged = true;
        for (_count = _seeds = 0; _count < most; _count++)
        {
            cancellation.ThrowIfCancellationRequested();

            // The vector that ended the last search is stirred, or a new direction at right angles to it could stay hidden.
            Start(_count >= seeds ? double.PositiveInfinity : _count >= trusted ? Math.Min(20 * limit, 1) : 0);
            converged &= Iterate(matrix, limit, request.MostPasses, Simd.Epsilon<T>() * largest, ref passes);
            _seeds++;
            largest = Math.Max(largest, _values[_count]);
            if (_values[_count] <= request.Cut(largest))
            {
                break;
            }

            MoveIntoOrder();
        }

        // A late large value raises a relative cut above some that were kept.
        while (_count > 0 && _values[_count - 1] <= request.Cut(largest))
        {
            _count--;
        }

        return new(_count, passes, converged);
    }

    /// <summary>Adds a random vector of about the given length to the seed, or puts one in its place if that is infinite.</summary>
    private void Start(double stirring)
    {
        double weight = stirring * Math.Sqrt(3.0 / _vectors.Columns);
        foreach (ref T entry in stirring > 0 ? _vectors.Row(_count) : default)
        {
            double noise = _random.NextSigned();
            entry = double.IsFinite(weight) ? entry + T.CreateTruncating(weight * noise) : T.CreateTruncating(noise);
        }

        GramSchmidt.OrthonormalizeRows(_vectors.Top(_count + 1), _count, ref _random);
    }

    /// <summary>
    /// Improves the current vector and its value. A value down in the <paramref name="noise"/> of rounding has no direction to
    /// find.
    /// </summary>
    private bool Iterate(Block<T> matrix, double limit, int mostPasses, double noise, ref int passes)
    {
        Span<T> vector = _vectors.Row(_count), next = _next.Row(0);
        for (int pass = 0; pass < mostPasses; pass++)
        {
            passes++;
            double length = MultiplyTwice(matrix);
            VectorOps.Convert<double, T>(_sums.Row(0), length > 0 ? 1 / length : 0, next);
            double value = double.CreateTruncating(GramSchmidt.Orthonormalize(_vectors.Top(_count), next));
            _values[_count] = value;
            if (value == 0)
            {
                return true;
            }

            VectorOps.AddScaled(vector, -T.One, next);
            double moved = Math.Sqrt(double.CreateTruncating(VectorOps.Dot<T>(vector, vector)));
            next.CopyTo(vector);
            if (moved < limit || moved * value < noise)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Leaves A'(A v) in the first row of sums, and returns the length of A v.</summary>
    private double MultiplyTwice(Block<T> matrix)
    {
        long bytes = (long)matrix.Rows * matrix.Columns * Unsafe.SizeOf<T>();
        var chunks = new Chunks(matrix.Rows, TwoSidedKernels.Group, (int)Math.Min(bytes / BytesPerChunk, MostChunks));
        _scheduler.Run(new PassJob(this, matrix, chunks), chunks.Count);
        for (int chunk = 1; chunk < chunks.Count; chunk++)
        {
            BlockOps.Add(_sums.Band(chunk, 1), _sums.Top(1));
            _squares[0] += _squares[chunk];
        }

        return Math.Sqrt(_squares[0]);
    }

    /// <summary>Seeds, and close values, can come out of order.</summary>
    private void MoveIntoOrder()
    {
        for (int slot = _count; slot > 0 && _values[slot - 1] < _values[slot]; slot--)
        {
            (_values[slot - 1], _values[slot]) = (_values[slot], _values[slot - 1]);
            VectorOps.Rotate(_vectors.Row(slot - 1), _vectors.Row(slot), T.Zero, T.One);
        }
    }

    private readonly struct PassJob(PowerSvd<T> svd, Block<T> matrix, Chunks chunks) : IJob
    {
        public void Run(int chunk, int worker)
        {
            (int start, int end) = chunks[chunk];
            Block<T> panelSums = svd._panelSums.Band(worker, 1);
            Block<double> widened = svd._widened.Band(worker, 1), sums = svd._sums.Band(chunk, 1);
            double square = 0;
            sums.Clear();
            for (int first = start; first < end; first += PanelRows)
            {
                panelSums.Clear();
                Block<T> panel = matrix.Band(first, Math.Min(PanelRows, end - first));
                square += TwoSidedKernels.AccumulateNormal(panel, svd._vectors.Band(svd._count, 1), panelSums);
                VectorOps.Convert<T, double>(panelSums.Row(0), 1, widened.Row(0));
                BlockOps.Add(widened, sums);
            }

            svd._squares[chunk] = square;
        }
    }
}
