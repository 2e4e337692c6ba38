using System.Numerics;
using RpcaCore.Kernels;

namespace RpcaCore.Tensors.Tucker;

/// <summary>
/// Products with the unfolding Y of a tensor along an axis, whose columns are the fibres. Where weights are given, each fibre is first
/// multiplied by those of its indices.
/// </summary>
internal sealed class AxisProducts<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int PanelEntries = 8192;
    private const int MostPanelFibres = 256;
    private const int LeastChunkEntries = 16384;

    // Each chunk has sums of its own, so large sums mean fewer chunks.
    private const int SumsEntries = 1 << 19;

    private readonly Scheduler _scheduler;
    private readonly (Block<T> Fibres, Block<T> Product, Block<T> Weights)[] _panels;
    private readonly Block<T> _powers;
    private readonly Block<double> _grams;

    /// <param name="shape">That of the largest tensor.</param>
    /// <param name="widths">The most columns of a basis, for each axis.</param>
    /// <param name="arena">Gives the memory.</param>
    /// <param name="scheduler">Gives the threads.</param>
    public AxisProducts(Shape shape, ReadOnlySpan<int> widths, Arena arena, Scheduler scheduler)
    {
        _scheduler = scheduler;
        int panel = 0, basis = 0, gram = 0;
        for (int axis = 0; axis < shape.Axes; axis++)
        {
            int fibres = Math.Min(PanelFibres(shape[axis]), shape.Across(axis));
            panel = Math.Max(panel, checked(Block<T>.StrideFor(shape[axis]) * Block<T>.StrideFor(fibres)));
            basis = Math.Max(basis, checked(shape[axis] * Block<T>.StrideFor(widths[axis])));
            gram = Math.Max(gram, widths[axis] * GramStride(widths[axis]));
        }

        _panels = new (Block<T>, Block<T>, Block<T>)[scheduler.Threads];
        foreach (ref (Block<T>, Block<T>, Block<T>) own in _panels.AsSpan())
        {
            own = (arena.Reserve<T>(1, panel), arena.Reserve<T>(1, panel), arena.Block<T>(1, MostPanelFibres));
        }

        _powers = arena.Reserve<T>(1, Math.Max(basis, SumsEntries));
        _grams = arena.Reserve<double>(1, Math.Max(gram, SumsEntries));
    }

    private enum Step
    {
        Project,
        Expand,
        Shrink,
        Power,
        Gram,
    }

    public CancellationToken Cancellation { get; set; }

    /// <summary>The tensor whose unfolding is basis' Y. It takes the place of the source, unless it is given memory of its own.</summary>
    public Strided<T> Project(Strided<T> source, int axis, Block<T> basis, Buffer<T>? memory = null)
    {
        Strided<T> target = memory is { } own ? new(own, source.Shape.With(axis, basis.Columns)) : source.With(axis, basis.Columns);
        Run(new(this, Step.Project, source, axis, basis.Rows) { Basis = basis, Target = new(target, axis) });
        return target;
    }

    /// <summary>The tensor whose unfolding is basis Y, in the place of the source.</summary>
    public Strided<T> Expand(Strided<T> source, int axis, Block<T> basis)
    {
        Strided<T> target = source.With(axis, basis.Rows);
        Run(new(this, Step.Expand, source, axis, basis.Rows) { Basis = basis, Target = new(target, axis) });
        return target;
    }

    /// <summary>Multiplies each entry x by the least of the gains of its indices, and by x² / (x² + variance).</summary>
    public void Shrink(Strided<T> core, in PerAxis<Buffer<T>> gains, double variance) =>
        Run(new(this, Step.Shrink, core, 0, core.Room[0]) { Weights = gains, Variance = variance });

    /// <summary>Y Y' basis, valid until the next such call.</summary>
    public Block<T> Power(Strided<T> source, int axis, Block<T> basis, in PerAxis<Buffer<T>> weights)
    {
        int size = basis.Rows * Block<T>.StrideFor(basis.Columns);
        var job = new Job(this, Step.Power, source, axis, basis.Rows, SumsEntries / size) { Basis = basis, Weights = weights };
        Run(job);
        for (int chunk = 1; chunk < job.Chunks.Count; chunk++)
        {
            BlockOps.Add(PowerOf(chunk, basis), PowerOf(0, basis));
        }

        return PowerOf(0, basis);
    }

    /// <summary>The upper triangle of basis' Y Y' basis, valid until the next such call.</summary>
    public Block<double> Gram(Strided<T> source, int axis, Block<T> basis, in PerAxis<Buffer<T>> weights)
    {
        int width = basis.Columns, size = width * GramStride(width);
        var job = new Job(this, Step.Gram, source, axis, basis.Rows, SumsEntries / size) { Basis = basis, Weights = weights };
        Run(job);
        for (int chunk = 1; chunk < job.Chunks.Count; chunk++)
        {
            BlockOps.Add(GramOf(chunk, width), GramOf(0, width));
        }

        return GramOf(0, width).Strip(0, width);
    }

    private static int PanelFibres(int length) =>
        length > PanelEntries ? 16 : Math.Clamp((PanelEntries / length) & -16, 96, MostPanelFibres);

    private static int GramStride(int width) => Block<double>.StrideFor(Block<T>.Padded(width));

    private Block<T> PowerOf(int chunk, Block<T> basis) =>
        _powers.Reshape((chunk + 1) * basis.Rows, basis.Columns).Below(chunk * basis.Rows);

    private Block<double> GramOf(int chunk, int width) => _grams.Reshape((chunk + 1) * width, Block<T>.Padded(width)).Below(chunk * width);

    private void Run(Job job) => _scheduler.Run(job, job.Chunks.Count);

    private readonly struct Job(AxisProducts<T> owner, Step step, Strided<T> source, int axis, int length, int mostChunks = 32) : IJob
    {
        private readonly Fibres<T> _source = new(source, axis);
        private readonly int _length = source.Shape[axis];
        private readonly int _panelFibres = PanelFibres(length);

        public Chunks Chunks { get; } = new(
            source.Shape.Across(axis),
            PanelFibres(length),
            (int)Math.Min(Math.Min(mostChunks, 32), (long)source.Shape.Across(axis) * length / LeastChunkEntries));

        public Block<T> Basis { get; init; }

        public Fibres<T> Target { get; init; }

        public PerAxis<Buffer<T>> Weights { get; init; }

        public double Variance { get; init; }

        public void Run(int chunk, int worker)
        {
            (Block<T> fibres, Block<T> room, Block<T> weights) = owner._panels[worker];
            Block<T> power = step == Step.Power ? owner.PowerOf(chunk, Basis) : default;
            Block<double> gram = step == Step.Gram ? owner.GramOf(chunk, Basis.Columns) : default;
            power.Clear();
            gram.Clear();
            for ((int first, int end) = Chunks[chunk]; first < end; first += _panelFibres)
            {
                owner.Cancellation.ThrowIfCancellationRequested();
                Block<T> panel = fibres.Reshape(_length, Math.Min(_panelFibres, end - first));
                _source.Read(first, panel);
                if (step is Step.Project or Step.Expand)
                {
                    Target.Write(first, Multiply(panel, room));
                }
                else if (step == Step.Shrink)
                {
                    Shrink(first, panel, weights.Row(0));
                }
                else
                {
                    Accumulate(panel, Coordinates(first, panel, room, weights.Row(0)), power, gram);
                }
            }
        }

        private Block<T> Multiply(Block<T> panel, Block<T> room)
        {
            Block<T> product = room.Reshape(step == Step.Project ? Basis.Columns : Basis.Rows, panel.Columns);
            Products.Run<T, T, StoreStep<T>, AddStep<T>, WidestVector>(new(Basis, transposed: step == Step.Project), panel, product);
            return product;
        }

        private void Shrink(int first, Block<T> panel, Span<T> gains)
        {
            PerAxis<Buffer<T>> all = Weights;
            _source.Weigh(first, all, takesLeast: true, gains[..panel.Columns]);
            for (int row = 0; row < panel.Rows; row++)
            {
                TensorKernels.Shrink(panel.PaddedRow(row), gains, all[0].Length > 0 ? all[0][row] : T.One, Variance);
            }

            _source.Write(first, panel);
        }

        /// <summary>Weighs the panel, and returns each fibre's coordinates in the basis as a row.</summary>
        private Block<T> Coordinates(int first, Block<T> panel, Block<T> room, Span<T> weights)
        {
            _source.Weigh(first, Weights, takesLeast: false, weights[..panel.Columns]);
            TensorKernels.ScaleColumns(panel, weights);
            Block<T> coordinates = room.Reshape(panel.Columns, Basis.Columns);
            Products.TransposedMultiply(panel, Basis, coordinates);
            return coordinates;
        }

        private void Accumulate(Block<T> panel, Block<T> coordinates, Block<T> power, Block<double> gram)
        {
            if (step == Step.Power)
            {
                Products.MultiplyAdd(panel, coordinates, power);
            }
            else
            {
                Products.AccumulateGram(coordinates, gram);
            }
        }
    }
}
