using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Tensors.Tucker;

namespace RpcaCore.Tensors.Entries;

/// <summary>The caller's three tensors. While the solve runs, the memory of S holds the L before the last.</summary>
internal readonly record struct Parts<T>(Buffer<T> Data, Buffer<T> Fit, Buffer<T> Other)
    where T : unmanaged;

/// <summary>
/// How loud each entry's misfit is beside the others: the data's unit, times a level for each of its slices. Dividing by such a product
/// changes no rank. Where only one axis has a low rank, each fibre along it can have a level too, as a matrix's rows have.
/// </summary>
internal sealed class Levels<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The fewest values in a fibre that has a level of its own.</summary>
    public const int LeastFibre = 6;

    private const int LeastRowLength = 48;
    private const int MostChunks = 32;

    // A slice counts as having this many more values of the usual size, so that a short one does not follow chance.
    private const double UsualValues = 20;
    private const double Quietest = 0.2;
    private const double Loudest = 1e12;

    // A fibre is loud only beyond this many times its slices' level.
    private const double FibreSlack = 4;

    private readonly Shape _shape;
    private readonly Scheduler _scheduler;
    private readonly SliceValues _slices;
    private readonly Buffer<T> _rows, _columns, _fibres;
    private readonly Buffer<double> _sorted;
    private readonly Buffer<int> _fewest;
    private readonly Block<T> _fibreMisfits;

    public Levels(Shape shape, Arena arena, Scheduler scheduler)
    {
        (_shape, _scheduler, _slices, RowAxes) = (shape, scheduler, new(shape, arena), shape.Axes - 1);
        while (RowAxes > 1 && shape.Stride(RowAxes - 1) < LeastRowLength)
        {
            RowAxes--;
        }

        int longest = Enumerable.Range(0, shape.Axes).Max(axis => shape[axis]);
        RowLength = shape.Stride(RowAxes - 1);
        (_rows, _columns) = (arena.Buffer<T>(shape.Count / RowLength), arena.Buffer<T>(RowLength));
        (_fibres, _fibreMisfits) = (arena.Reserve<T>(1, shape.Count / LeastFibre).AsBuffer(), arena.Reserve<T>(scheduler.Threads, longest));
        (_sorted, _fewest) = (arena.Buffer<double>(longest), arena.Buffer<int>(MostChunks));
    }

    /// <summary>The entries are passed over as a matrix, whose rows are told apart by this many leading axes.</summary>
    public int RowAxes { get; }

    public int RowLength { get; }

    /// <summary>A power of two near the data's size.</summary>
    public double Unit { get; private set; }

    /// <summary>The axis whose fibres have levels, if there is one.</summary>
    public int? FibreAxis { get; private set; }

    /// <summary>The fewest values in any of those fibres.</summary>
    public int FewestInFibre { get; private set; }

    public double LoudestFibre =>
        FibreAxis is { } axis ? double.CreateTruncating(Reductions.LargestMagnitude<T>(_fibres.First(_shape.Across(axis)))) : 1;

    public void Reset(double unit)
    {
        (Unit, FibreAxis) = (unit, null);
        _slices.Fill(1);
        Multiply();
    }

    public bool IsLoud(int fibre) => _fibres[fibre] > T.One;

    /// <summary>An entry's level without that of its fibre.</summary>
    public T OfSlices(int entry)
    {
        (int row, int column) = Math.DivRem(entry, RowLength);
        return _rows[row] * _columns[column];
    }

    public T At(int entry) => FibreAxis is { } axis ? OfSlices(entry) * _fibres[_shape.FibreOf(axis, entry)] : OfSlices(entry);

    /// <summary>Writes the levels of the entries from <paramref name="first"/> on.</summary>
    public void Write(int first, Span<T> levels)
    {
        (int row, int column) = Math.DivRem(first, RowLength);
        for (int done = 0, count; done < levels.Length; (done, row, column) = (done + count, row + 1, 0))
        {
            count = Math.Min(RowLength - column, levels.Length - done);
            VectorOps.Scale(_columns.Span.Slice(column, count), _rows[row], levels.Slice(done, count));
        }

        if (FibreAxis is { } axis)
        {
            MultiplyByFibres(first, axis, levels);
        }
    }

    /// <summary>Moves each slice's level by the ratio of its mean misfit, in units of the present levels, to that of all.</summary>
    public void Follow(SliceValues misfits, SliceValues counts)
    {
        double usual = VectorOps.Sum(misfits[0]) / VectorOps.Sum(counts[0]);
        for (int axis = 0; axis < _shape.Axes && usual > 0; axis++)
        {
            Span<double> levels = _slices[axis];
            for (int index = 0; index < levels.Length; index++)
            {
                levels[index] *= ((misfits[axis][index] / usual) + UsualValues) / (counts[axis][index] + UsualValues);
            }

            levels.CopyTo(_sorted.Span);
            double median = Selection.Median(_sorted.First(levels.Length)), loudest = Math.Pow(Loudest, 2.0 / _shape.Axes);
            foreach (ref double level in levels)
            {
                level = Math.Clamp(level / median, Quietest, loudest);
            }
        }

        Multiply();
    }

    /// <summary>Gives the fibres along an axis, or along none, the levels of their median misfits.</summary>
    /// <param name="axis">The axis.</param>
    /// <param name="parts">M and L.</param>
    /// <param name="noise">The standard deviation of the usual misfit, over its level.</param>
    /// <param name="loudest">A bound on the levels.</param>
    public void FollowFibres(int? axis, Parts<T> parts, double noise, double loudest)
    {
        if ((FibreAxis = axis) is { } along)
        {
            T loud = T.CreateTruncating(FibreSlack * Normal.MedianDeviation * noise);
            var job = new FibreJob(this, along, parts, loud, T.CreateTruncating(Math.Clamp(loudest, 1, Loudest)));
            _scheduler.Run(job, job.Chunks.Count);
            FewestInFibre = Selection.Nth(_fewest.First(job.Chunks.Count), 0);
        }
    }

    private void MultiplyByFibres(int first, int axis, Span<T> levels)
    {
        (int stride, int length) = (_shape.Stride(axis), _shape[axis]);
        (int offset, int index) = (first % stride, first / stride % length);
        int slab = _shape.FibreOf(axis, first) - offset;
        foreach (ref T level in levels)
        {
            level *= _fibres[slab + offset];
            if (++offset == stride)
            {
                (offset, index, slab) = index + 1 == length ? (0, 0, slab + stride) : (0, index + 1, slab);
            }
        }
    }

    private void Multiply()
    {
        _slices.WriteProducts(..RowAxes, Unit, _rows.Span);
        _slices.WriteProducts(RowAxes.., 1, _columns.Span);
    }

    private readonly struct FibreJob(Levels<T> levels, int axis, Parts<T> parts, T loud, T loudest) : IJob
    {
        public Chunks Chunks { get; } = new(levels._shape.Across(axis), 256, MostChunks);

        public void Run(int chunk, int worker)
        {
            int stride = levels._shape.Stride(axis);
            ReadOnlySpan<T> data = parts.Data.Span, fit = parts.Fit.Span;
            ReadOnlySpan<double> own = levels._slices[axis];
            Span<T> misfits = levels._fibreMisfits.Row(worker);
            levels._fewest[chunk] = own.Length;
            for ((int fibre, int end) = Chunks[chunk]; fibre < end; fibre++)
            {
                int entry = levels._shape.StartOfFibre(axis, fibre), count = 0, beyond = 0;
                T common = loud * levels.OfSlices(entry) / T.CreateTruncating(own[0]);
                for (int index = 0; index < own.Length; index++, entry += stride)
                {
                    T misfit = misfits[count] = T.Abs(data[entry] - fit[entry]) / (common * T.CreateTruncating(own[index]));
                    (count, beyond) = (count + (T.IsNaN(misfit) ? 0 : 1), beyond + (misfit > T.One ? 1 : 0));
                }

                levels._fibres[fibre] = 2 * beyond < count || count == 0
                    ? T.One
                    : T.Min(Selection.Quantile(misfits[..count], 0.5), loudest);
                levels._fewest[chunk] = Math.Min(levels._fewest[chunk], count);
            }
        }
    }
}
