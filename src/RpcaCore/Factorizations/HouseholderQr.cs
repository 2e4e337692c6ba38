using System.Numerics;
using RpcaCore.Kernels;

namespace RpcaCore.Factorizations;

/// <summary>
/// The blocked Householder QR of a tall matrix whose largest entry is within a factor of a million of 1. Bands of rows are reduced
/// side by side and their triangles merged in pairs, so the matrix is read once and never written.
/// </summary>
internal sealed class HouseholderQr<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostBands = 16;

    private readonly Scheduler _scheduler;
    private readonly QrBand<T>[] _bands;
    private readonly long _leastBandRows;
    private readonly bool _keepsQ;
    private Chunks _split;

    /// <param name="rows">The most rows.</param>
    /// <param name="columns">The most columns.</param>
    /// <param name="keepsQ">Whether <see cref="MultiplyQ"/> may be called, which takes as much memory as the matrix.</param>
    /// <param name="arena">Owns the memory.</param>
    /// <param name="scheduler">Shares out the bands, or the columns of a single band.</param>
    public HouseholderQr(int rows, int columns, bool keepsQ, Arena arena, Scheduler scheduler)
    {
        (_scheduler, _keepsQ) = (scheduler, keepsQ);
        _leastBandRows = Math.Max(8L * columns, 2048);
        _bands = new QrBand<T>[BandsFor(rows)];

        // A matrix with fewer rows may have fewer bands, each up to twice the least height.
        int bandRows = (int)Math.Min(rows, Math.Max((rows / _bands.Length) + 1, 2 * _leastBandRows));
        for (int band = 0; band < _bands.Length; band++)
        {
            _bands[band] = new(bandRows, columns, BitOperations.TrailingZeroCount(band | _bands.Length), keepsQ, arena);
        }
    }

    /// <summary>R, with zeros below its diagonal, whose entries have either sign.</summary>
    public Block<T> Triangle => _bands[0].Triangle;

    /// <summary>
    /// Factors <paramref name="factor"/> times a matrix that has at least as many rows as columns, and at least one column.
    /// </summary>
    public void Factor(ReadOnlyMatrixView<T> matrix, T factor, bool keepQ = true)
    {
        _split = new(matrix.Rows, 1, BandsFor(matrix.Rows));
        _scheduler.Run(new FactorJob(this, matrix, factor, keepQ && _keepsQ), _split.Count);
        for (int distance = 1; distance < _split.Count; distance *= 2)
        {
            _scheduler.Run(new MergeJob(this, distance, undoneColumns: 0), _split.Count / (2 * distance));
        }
    }

    /// <summary>
    /// product = Q small, where Q has the shape of the matrix, and <paramref name="small"/> has no more columns than rows.
    /// </summary>
    public void MultiplyQ(ReadOnlyMatrixView<T> small, MatrixView<T> product)
    {
        if (product.IsEmpty)
        {
            return;
        }

        Packing.Copy(small, _bands[0].BeginProduct(small.Columns).View);
        for (int distance = _split.Count / 2; distance > 0; distance /= 2)
        {
            _scheduler.Run(new MergeJob(this, distance, small.Columns), _split.Count / (2 * distance));
        }

        _scheduler.Run(new ProductJob(this, product), _split.Count);
    }

    private int BandsFor(int rows) => 1 << BitOperations.Log2((uint)Math.Clamp(rows / _leastBandRows, 1, MostBands));

    /// <summary>The threads go to the columns when there is only one piece of work to give them.</summary>
    private Scheduler Within(int pieces) => pieces == 1 ? _scheduler : Scheduler.Inline;

    private readonly ref struct FactorJob(HouseholderQr<T> qr, ReadOnlyMatrixView<T> matrix, T factor, bool keepQ) : IJob
    {
        private readonly ReadOnlyMatrixView<T> _matrix = matrix;

        public void Run(int chunk, int worker)
        {
            (int start, int end) = qr._split[chunk];
            qr._bands[chunk].Factor(_matrix.Slice(start, 0, end - start, _matrix.Columns), factor, keepQ, qr.Within(qr._split.Count));
        }
    }

    /// <summary>
    /// One level of the tree: merges pairs of bands, or undoes that on a product of <paramref name="undoneColumns"/> columns.
    /// </summary>
    private readonly struct MergeJob(HouseholderQr<T> qr, int distance, int undoneColumns) : IJob
    {
        public void Run(int chunk, int worker)
        {
            QrBand<T> first = qr._bands[2 * distance * chunk], second = qr._bands[(2 * distance * chunk) + distance];
            Scheduler scheduler = qr.Within(qr._split.Count / (2 * distance));
            if (undoneColumns > 0)
            {
                first.Split(second, undoneColumns, scheduler);
            }
            else
            {
                first.Merge(second, scheduler);
            }
        }
    }

    private readonly ref struct ProductJob(HouseholderQr<T> qr, MatrixView<T> product) : IJob
    {
        private readonly MatrixView<T> _product = product;

        public void Run(int chunk, int worker)
        {
            (int start, int end) = qr._split[chunk];
            qr._bands[chunk].FinishProduct(_product.Slice(start, 0, end - start, _product.Columns), qr.Within(qr._split.Count));
        }
    }
}
