using System.Numerics;
using System.Runtime.InteropServices;
using RpcaCore.Kernels;

namespace RpcaCore;

/// <summary>The sums of one pass over the data, in scaled units.</summary>
/// <param name="Sound">The entries within the cut.</param>
/// <param name="Squares">Their squared residuals.</param>
/// <param name="Change">The squared change of the cleaned matrix.</param>
internal readonly record struct NoiseSums(double Sound, double Squares, double Change)
{
    public NoiseSums Plus(NoiseSums other) => new(Sound + other.Sound, Squares + other.Squares, Change + other.Change);
}

/// <summary>
/// The passes of <see cref="NoiseStage{T}"/> over the data. They keep the cleaned matrix: the data, scaled by a power of two, with
/// its gaps and outliers replaced by the fit.
/// </summary>
internal sealed class NoiseSweeps<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public const int PanelRows = 24;

    private readonly Scheduler _scheduler;
    private readonly Block<T> _dataPanels, _fitPanels;
    private readonly NoiseSums[] _sums;
    private readonly Magnitudes[] _magnitudes;
    private T _scale;

    public NoiseSweeps(Arena arena, int rows, int columns, int mostVectors, Scheduler scheduler)
    {
        _scheduler = scheduler;
        Cleaned = arena.Block<T>(rows, columns);
        Subspace = new(arena, rows, columns, mostVectors, scheduler);
        Sizes = new(arena, scheduler.Threads);
        _dataPanels = arena.Block<T>(scheduler.Threads * PanelRows, columns);
        _fitPanels = arena.Block<T>(scheduler.Threads * PanelRows, columns);
        _sums = new NoiseSums[Subspace.RowChunks.Count];
        _magnitudes = new Magnitudes[Subspace.RowChunks.Count];
    }

    private enum Pass
    {
        Largest,
        Start,
        Measure,
        Clean,
        Finish,
        Tidy,
    }

    public Block<T> Cleaned { get; }

    public LeadingSubspace<T> Subspace { get; }

    /// <summary>The residuals of the last pass.</summary>
    public SizeHistogram Sizes { get; }

    /// <summary>What the data is multiplied by.</summary>
    public double Scale => double.CreateTruncating(_scale);

    /// <summary>Takes a solver's L as the cleaned matrix and counts its residuals. Returns the magnitudes of the scaled data.</summary>
    public Magnitudes Start(ReadOnlyMatrixView<T> data, MatrixView<T> lowRank)
    {
        _scale = T.One;
        Run(new(this, Pass.Largest, data));
        int limit = typeof(T) == typeof(float) ? 126 : 1022;
        _scale = T.ScaleB(T.One, -Math.Clamp(Math.ILogB(Magnitudes().Largest), -limit, limit - 1) - 1);
        Run(new(this, Pass.Start, data) { LowRank = lowRank });
        return Magnitudes();
    }

    /// <summary>Counts the residuals of the fit of a rank, and leaves the cleaned matrix as it is.</summary>
    public void Measure(ReadOnlyMatrixView<T> data, int rank) => Run(new(this, Pass.Measure, data) { Rank = rank });

    /// <summary>Counts the residuals of the fit of a rank, and cleans the data of those beyond the cut.</summary>
    public NoiseSums Clean(ReadOnlyMatrixView<T> data, int rank, double cut) => Run(new(this, Pass.Clean, data) { Rank = rank, Cut = cut });

    /// <summary>Writes the fit of a rank, and the residuals beyond the cut.</summary>
    public NoiseSums Finish(ReadOnlyMatrixView<T> data, MatrixView<T> lowRank, MatrixView<T> sparse, int rank, double cut) =>
        Run(new(this, Pass.Finish, data) { LowRank = lowRank, Sparse = sparse, Rank = rank, Cut = cut });

    /// <summary>Keeps the solver's L, and writes its residuals beyond the cut.</summary>
    public NoiseSums Tidy(ReadOnlyMatrixView<T> data, MatrixView<T> lowRank, MatrixView<T> sparse, double cut) =>
        Run(new(this, Pass.Tidy, data) { LowRank = lowRank, Sparse = sparse, Cut = cut });

    private static Span<Vector<T>> Vectors(Block<T> block, int row) => MemoryMarshal.Cast<T, Vector<T>>(block.PaddedRow(row));

    private static Vector<T> Present(Vector<T> values) => Vector.Equals(values, values);

    private Magnitudes Magnitudes()
    {
        Magnitudes total = default;
        foreach (Magnitudes part in _magnitudes)
        {
            total = total.Plus(part);
        }

        return total;
    }

    private NoiseSums Run(Sweep sweep)
    {
        Sizes.Clear();
        _sums.AsSpan().Clear();
        _magnitudes.AsSpan().Clear();
        _scheduler.Run(sweep, _sums.Length);
        NoiseSums total = default;
        foreach (NoiseSums part in _sums)
        {
            total = total.Plus(part);
        }

        return total;
    }

    private readonly ref struct Sweep(NoiseSweeps<T> owner, Pass pass, ReadOnlyMatrixView<T> data) : IJob
    {
        private readonly ReadOnlyMatrixView<T> _data = data;

        public MatrixView<T> LowRank { get; init; }

        public MatrixView<T> Sparse { get; init; }

        public int Rank { get; init; }

        public double Cut { get; init; }

        public void Run(int chunk, int worker)
        {
            for ((int first, int end) = owner.Subspace.RowChunks[chunk]; first < end; first += PanelRows)
            {
                int rows = Math.Min(PanelRows, end - first);
                Block<T> values = owner._dataPanels.Band(worker * PanelRows, rows), fit = owner._fitPanels.Band(worker * PanelRows, rows);
                LoadScaled(_data, first, values);
                if (pass is Pass.Largest or Pass.Start)
                {
                    owner._magnitudes[chunk] = owner._magnitudes[chunk].Plus(Reductions.Measure(values));
                }

                if (pass != Pass.Largest)
                {
                    Fit(first, fit);
                    owner._sums[chunk] = owner._sums[chunk].Plus(Compare(values, fit, owner.Cleaned.Band(first, rows), worker));
                }

                if (pass is Pass.Finish or Pass.Tidy)
                {
                    Write(first, values, fit);
                }
            }
        }

        private void LoadScaled(ReadOnlyMatrixView<T> source, int first, Block<T> panel)
        {
            Packing.Pack(source.Slice(first, 0, panel.Rows, panel.Columns), panel);
            for (int row = 0; row < panel.Rows; row++)
            {
                VectorOps.Scale(panel.PaddedRow(row), owner._scale, panel.PaddedRow(row));
            }
        }

        private void Fit(int first, Block<T> fit)
        {
            if (pass is Pass.Start or Pass.Tidy)
            {
                LoadScaled(LowRank, first, fit);
                return;
            }

            Block<T> coefficients = owner.Subspace.Project(owner.Cleaned, first, fit.Rows);
            Products.Multiply(coefficients.Strip(0, Rank), owner.Subspace.Vectors.Top(Rank), fit);
        }

        /// <summary>Leaves the residuals in <paramref name="values"/>.</summary>
        private NoiseSums Compare(Block<T> values, Block<T> fit, Block<T> cleaned, int worker)
        {
            NoiseSums sums = default;
            Vector<T> cut = Simd.Broadcast<T>(Cut);
            for (int row = 0; row < values.Rows; row++)
            {
                Span<Vector<T>> readings = Vectors(values, row), fitted = Vectors(fit, row), kept = Vectors(cleaned, row);
                Vector<T> count = default, squares = default, changes = default;
                for (int at = 0; at < readings.Length; at++)
                {
                    Vector<T> residual = readings[at] - fitted[at], sound = Vector.LessThanOrEqual(Vector.Abs(residual), cut);
                    Vector<T> next = pass switch
                    {
                        Pass.Start => fitted[at] & Present(fitted[at]),
                        Pass.Clean => Vector.ConditionalSelect(sound, readings[at], fitted[at]),
                        _ => kept[at],
                    };
                    count += sound & Vector<T>.One;
                    squares += sound & (residual * residual);
                    changes += (next - kept[at]) * (next - kept[at]);
                    (kept[at], readings[at]) = (next, residual);
                }

                owner.Sizes.Add<T>(values.Row(row), worker);
                sums = sums.Plus(new(Simd.Sum(count) - (values.PaddedColumns - values.Columns), Simd.Sum(squares), Simd.Sum(changes)));
            }

            return sums;
        }

        private void Write(int first, Block<T> residuals, Block<T> fit)
        {
            T cut = T.CreateTruncating(Cut), unscale = T.One / owner._scale;
            for (int row = 0; row < fit.Rows; row++)
            {
                for (int column = 0; column < fit.Columns; column++)
                {
                    // The solver marks the rows and columns that have no value at all.
                    ref T lowRank = ref LowRank[first + row, column];
                    lowRank = pass == Pass.Tidy || T.IsNaN(lowRank) ? lowRank : fit[row, column] * unscale;
                    Sparse[first + row, column] = T.Abs(residuals[row, column]) > cut ? _data[first + row, column] - lowRank : T.Zero;
                }
            }
        }
    }
}
