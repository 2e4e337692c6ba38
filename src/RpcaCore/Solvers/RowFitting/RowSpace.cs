using System.Numerics;
using RpcaCore.Kernels;

namespace RpcaCore;

/// <summary>
/// A row space made ready for <see cref="RowFitter{T}"/>: a row is z' A plus noise of one size in every column, and each entry of z may
/// be known to be of about unit size. Any number of fitters may read one at once.
/// </summary>
/// <remarks>
/// The knowledge of z acts as one more reading for each factor. The rows of [A I] are orthonormalised into [Basis Mixing], so a
/// complete row needs no solve at all.
/// </remarks>
internal sealed class RowSpace<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Block<T> _rows;
    private readonly Buffer<T> _leverage;
    private readonly Buffer<T> _overlaps;
    private readonly Buffer<T> _shadow;

    public RowSpace(Arena arena, int columns, int mostRank)
    {
        Columns = columns;
        _rows = arena.Block<T>(mostRank, Block<T>.Padded(columns) + mostRank);
        _leverage = arena.Buffer<T>(Block<T>.Padded(columns));
        _overlaps = arena.Buffer<T>(mostRank);
        _shadow = arena.Buffer<T>(_rows.PaddedColumns);
    }

    public int Columns { get; }

    public int Rank { get; private set; }

    /// <summary>Rank x Columns.</summary>
    public Block<T> Basis => _rows.Top(Rank).Strip(0, Columns);

    /// <summary>Rank x Rank: z = Mixing' c for coefficients c in the basis. It is zero where nothing is known of z.</summary>
    public Block<T> Mixing => _rows.Top(Rank).Strip(Block<T>.Padded(Columns), Rank);

    /// <summary>The share of each reading of a complete row that shows in its own fit.</summary>
    public ReadOnlySpan<T> Leverage => _leverage.Span;

    /// <param name="loadings">A, with Columns columns. Its rows must be independent unless <paramref name="unitFactors"/> is true.</param>
    /// <param name="noise">Each column's noise, by which rows will be divided before they are fitted; empty where it is the same for all.</param>
    /// <param name="unitFactors">Whether the entries of z are known to be of about unit size.</param>
    public void Set(ReadOnlyMatrixView<T> loadings, ReadOnlySpan<T> noise, bool unitFactors)
    {
        Rank = loadings.Rows;
        _leverage.Span.Clear();
        for (int k = 0; k < Rank; k++)
        {
            Span<T> row = _rows.PaddedRow(k);
            row.Clear();
            for (int column = 0; column < Columns; column++)
            {
                row[column] = noise.IsEmpty ? loadings[k, column] : loadings[k, column] / noise[column];
            }

            Mixing[k, k] = unitFactors ? T.One : T.Zero;
            Orthonormalise(k);
            for (int column = 0; column < Columns; column++)
            {
                _leverage[column] += row[column] * row[column];
            }
        }
    }

    private void Orthonormalise(int k)
    {
        Span<T> row = _rows.PaddedRow(k);
        for (int pass = 0; pass < 2; pass++)
        {
            RowKernels<T>.Project(_rows.Top(k), row, _overlaps.Span);
            RowKernels<T>.Combine(_rows.Top(k), _overlaps.Span, _shadow.Span);
            RowKernels<T>.AddScaled(row, -T.One, _shadow.Span);
        }

        RowKernels<T>.Project(_rows.Band(k, 1), row, _overlaps.Span);
        T inverse = _overlaps[0] > T.Zero ? T.One / T.Sqrt(_overlaps[0]) : T.Zero;
        foreach (ref T value in row)
        {
            value *= inverse;
        }
    }
}
