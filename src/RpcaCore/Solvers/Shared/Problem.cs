using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;

namespace RpcaCore;

/// <summary>One tall matrix as the methods see it: packed, measured, and scaled so that its squares stay in range.</summary>
internal sealed class Problem<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostChunks = 32;

    // A smaller result is better left in the cache, for the caller to read.
    private const int BytesWorthStreaming = 4 << 20;

    private readonly Buffer<Magnitudes> _chunkMagnitudes;

    public Problem(int rows, int columns, RpcaOptions options, Arena arena, Scheduler scheduler)
    {
        (Options, Arena, Scheduler) = (options, arena, scheduler);
        Data = arena.Block<T>(rows, columns);
        Multiplier = options.Certify ? arena.Block<T>(rows, columns) : default;
        Panels = new(rows, Data.Stride * Unsafe.SizeOf<T>(), (int)Math.Clamp((long)rows * columns / 8192, 1, MostChunks));
        Lambda = options.Lambda ?? 1 / Math.Sqrt(rows);
        Tolerance = options.Tolerance ?? (typeof(T) == typeof(float) ? 1e-4 : 1e-7);
        MostRank = Math.Min(options.Rank ?? columns, columns);
        _chunkMagnitudes = arena.Buffer<Magnitudes>(Panels.ChunkCount);
    }

    public RpcaOptions Options { get; }

    public Arena Arena { get; }

    public Scheduler Scheduler { get; }

    /// <summary>M, with at least as many rows as columns, and NaN for a gap.</summary>
    public Block<T> Data { get; }

    /// <summary>With <see cref="RpcaOptions.Certify"/>, where a method that has a multiplier leaves any positive multiple of it.</summary>
    public Block<T> Multiplier { get; }

    /// <summary>A split of the rows for passes that keep little for each chunk.</summary>
    public Panels Panels { get; }

    public int Rows => Data.Rows;

    public int Columns => Data.Columns;

    public double Lambda { get; }

    public double Tolerance { get; }

    public int MostRank { get; }

    /// <summary>The caller's data is <see cref="Data"/> times two to this power.</summary>
    public int Exponent { get; private set; }

    public Magnitudes Magnitudes { get; private set; }

    public bool HasGaps => Magnitudes.Gaps > 0;

    /// <summary>The Frobenius norm of the observed entries.</summary>
    public double Norm => Math.Sqrt(Magnitudes.SquareSum);

    /// <summary>The mean absolute value of the observed entries.</summary>
    public double MeanMagnitude => Magnitudes.AbsoluteSum / (((double)Rows * Columns) - Magnitudes.Gaps);

    /// <summary>The inverse of <see cref="RpcaOptions.Mu"/>, in the units of <see cref="Data"/>.</summary>
    public double? GivenThreshold =>
        Options.Mu is { } mu ? Math.Clamp(Math.ScaleB(1 / mu, -Exponent), 1e-12 * MeanMagnitude, 1e6 * Norm) : null;

    /// <summary>Packs and measures a tall matrix. Returns false if it has an infinite entry.</summary>
    public bool Load(ReadOnlyMatrixView<T> data, ReadOnlyMatrixView<bool> observed = default)
    {
        Exponent = 0;
        Measure(data, observed);
        if (double.IsInfinity(Magnitudes.Largest))
        {
            return false;
        }

        // A power of two changes no digit, so ordinary data can skip this pass and still get the same answer.
        int exponent = Magnitudes.Largest > 0 ? Math.ILogB(Magnitudes.Largest) : 0;
        if (Math.Abs(exponent) > (typeof(T) == typeof(float) ? 20 : 40))
        {
            Exponent = exponent;
            Measure(default, default);
        }

        return true;
    }

    /// <summary>Packs some rows of one of the caller's matrices, in the units of <see cref="Data"/>.</summary>
    public void Import(ReadOnlyMatrixView<T> source, int firstRow, Block<T> panel)
    {
        Packing.Pack(source.Slice(firstRow, 0, panel.Rows, Columns), panel);
        Rescale(panel, -Exponent);
    }

    /// <summary>Writes some rows of a result into the caller's matrix and units. The panel is spoilt.</summary>
    public void Export(Block<T> panel, int firstRow, MatrixView<T> target)
    {
        Rescale(panel, Exponent);
        MatrixView<T> rows = target.Slice(firstRow, 0, panel.Rows, Columns);
        if ((long)Rows * Columns * Unsafe.SizeOf<T>() < BytesWorthStreaming || !Streaming.TryCopy(panel, rows))
        {
            Packing.Copy<T>(panel.View, rows);
        }
    }

    private static void Rescale(Block<T> panel, int exponent)
    {
        // In two steps, because the whole factor may be beyond the type's range.
        for (int row = 0; row < panel.Rows && exponent != 0; row++)
        {
            Span<T> entries = panel.Row(row);
            VectorOps.Scale(entries, T.ScaleB(T.One, exponent / 2), entries);
            VectorOps.Scale(entries, T.ScaleB(T.One, exponent - (exponent / 2)), entries);
        }
    }

    private void Measure(ReadOnlyMatrixView<T> data, ReadOnlyMatrixView<bool> observed)
    {
        Scheduler.Run(new LoadJob(this, data, observed), Panels.ChunkCount);
        Magnitudes = default;
        foreach (Magnitudes chunk in _chunkMagnitudes.Span)
        {
            Magnitudes = Magnitudes.Plus(chunk);
        }
    }

    /// <summary>Packs the caller's data or, given none, rescales what is packed; and measures it.</summary>
    private readonly ref struct LoadJob(Problem<T> problem, ReadOnlyMatrixView<T> data, ReadOnlyMatrixView<bool> observed) : IJob
    {
        private readonly ReadOnlyMatrixView<T> _data = data;
        private readonly ReadOnlyMatrixView<bool> _observed = observed;

        public void Run(int chunk, int worker)
        {
            Magnitudes sum = default;
            foreach (Panel panel in problem.Panels[chunk])
            {
                Block<T> rows = panel.Of(problem.Data);
                if (_data.IsEmpty)
                {
                    Rescale(rows, -problem.Exponent);
                }
                else
                {
                    problem.Import(_data, panel.FirstRow, rows);
                    MarkGaps(rows, panel.FirstRow);
                }

                sum = sum.Plus(Reductions.Measure(rows));
            }

            problem._chunkMagnitudes[chunk] = sum;
        }

        private void MarkGaps(Block<T> rows, int firstRow)
        {
            for (int row = 0; row < rows.Rows && !_observed.IsEmpty; row++)
            {
                for (int column = 0; column < rows.Columns; column++)
                {
                    rows[row, column] = _observed[firstRow + row, column] ? rows[row, column] : T.NaN;
                }
            }
        }
    }
}
