using System.Numerics;
using RpcaCore.Kernels;

namespace RpcaCore.Factorizations;

/// <summary>
/// A fixed number of the largest singular values of a tall matrix, always to full precision. Where they are few it tries subspace
/// iteration, for about as long as the reference SVD would take, and falls back on that if the spectrum has no gap.
/// </summary>
internal sealed class LeadingSvd<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int LeastPasses = 6;

    private readonly Scheduler _scheduler;
    private readonly int _count;
    private readonly int _passes;
    private readonly ReferenceSvd<T> _whole;
    private readonly SubspaceSvd<T>? _subspace;
    private readonly ReferenceSvd<T>? _ofProjection;
    private readonly Block<T> _matrix;
    private readonly Block<T> _projection;
    private readonly Block<T> _basis;
    private readonly Block<T> _turn;
    private readonly Block<T> _vectors;
    private ReferenceSvd<T> _found;

    public LeadingSvd(int rows, int columns, int count, SvdSides sides, Arena arena, Scheduler scheduler)
    {
        (_scheduler, _count) = (scheduler, count);
        _found = _whole = new(rows, columns, sides, arena, scheduler);

        // Costs in multiplications of a large product, for each column.
        double width = SubspaceSvd<T>.WidthFor(count, columns), wholeCost = (2.0 * rows * columns) + (8.0 * columns * columns);
        _passes = count == 0 ? 0 : (int)(wholeCost / ((2.5 * rows * width) + (60 * width * width)));
        if (_passes >= LeastPasses)
        {
            _subspace = new(columns, count, arena, scheduler);
            _ofProjection = new(rows, count, sides, arena, scheduler);
            _matrix = arena.Reserve<T>(rows, columns);
            _projection = arena.Reserve<T>(rows, count);
            _basis = arena.Block<T>(columns, count);
            _turn = arena.Block<T>(count, count);
            _vectors = arena.Block<T>(count, columns);
        }
    }

    /// <summary>The values, largest first.</summary>
    public ReadOnlySpan<double> Values => _found.Values[.._count];

    /// <summary>Whether the last matrix needed no full SVD.</summary>
    public bool Iterated => _found != _whole;

    /// <summary>Factors <paramref name="factor"/> times the matrix, and prepares for the vectors of some sides.</summary>
    public bool Factor(ReadOnlyMatrixView<T> matrix, T factor, SvdSides sides)
    {
        if (_subspace is not null)
        {
            var bands = new Chunks(matrix.Rows, 64);
            _scheduler.Run(new LoadJob(matrix, factor, _matrix, bands), bands.Count);
            if (_subspace.Factor(_matrix, new(_count, Tolerance: 0) { MostPasses = _passes }).Converged)
            {
                // Dividing A V by the values would not give orthogonal left vectors where the values are small. Its own SVD does.
                Packing.Transpose(_subspace.Vectors, _basis);
                _scheduler.Run(new ProjectJob(this, bands), bands.Count);
                _found = _ofProjection!;
                return _found.Factor(_projection.View, T.One, sides);
            }
        }

        _found = _whole;
        return _count == 0 || _whole.Factor(matrix, factor, sides);
    }

    /// <summary>Writes the leading left vectors into the columns of <paramref name="vectors"/>.</summary>
    public void LeftVectors(MatrixView<T> vectors) => _found.LeftVectors(vectors);

    /// <summary>Writes the leading right vectors into the rows of <paramref name="vectors"/>.</summary>
    public void RightVectors(MatrixView<T> vectors)
    {
        _found.RightVectors(Iterated ? _turn.Top(vectors.Rows).View : vectors);
        if (Iterated)
        {
            Products.Multiply(_turn.Top(vectors.Rows), _subspace!.Vectors, _vectors.Top(vectors.Rows));
            Packing.Copy(_vectors.Top(vectors.Rows).View, vectors);
        }
    }

    private readonly ref struct LoadJob(ReadOnlyMatrixView<T> source, T factor, Block<T> target, Chunks bands) : IJob
    {
        private readonly ReadOnlyMatrixView<T> _source = source;

        public void Run(int chunk, int worker)
        {
            (int start, int end) = bands[chunk];
            BlockOps.Load(_source.Slice(start, 0, end - start, _source.Columns), factor, target.Band(start, end - start));
        }
    }

    private readonly struct ProjectJob(LeadingSvd<T> svd, Chunks bands) : IJob
    {
        public void Run(int chunk, int worker)
        {
            (int start, int end) = bands[chunk];
            Products.Multiply(svd._matrix.Band(start, end - start), svd._basis, svd._projection.Band(start, end - start));
        }
    }
}
