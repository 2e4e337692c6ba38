using System.Numerics;
using RpcaCore.Factorizations;
using RpcaCore.Kernels;

namespace RpcaCore.Solvers.RowFitting;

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
    private readonly Block<T> _rows, _transposed;
    private readonly Buffer<T> _leverage;

    public RowSpace(Arena arena, int columns, int mostRank)
    {
        Columns = columns;
        _rows = arena.Block<T>(mostRank, Block<T>.Padded(columns) + mostRank);
        _transposed = arena.Block<T>(columns, mostRank);
        _leverage = arena.Buffer<T>(Block<T>.Padded(columns));
    }

    public int Columns { get; }

    public int Rank { get; private set; }

    /// <summary>Rank x Columns.</summary>
    public Block<T> Basis => _rows.Top(Rank).Strip(0, Columns);

    /// <summary>The basis with one column a row.</summary>
    public Block<T> Transposed => _transposed.Strip(0, Rank);

    /// <summary>Rank x Rank: z = Mixing' c for coefficients c in the basis. It is zero where nothing is known of z.</summary>
    public Block<T> Mixing => _rows.Top(Rank).Strip(Block<T>.Padded(Columns), Rank);

    /// <summary>The share of each reading of a complete row that shows in its own fit.</summary>
    public ReadOnlySpan<T> Leverage => _leverage.Span;

    /// <summary>The columns over which a component is spread: all of them if they have one leverage, and fewer if they differ.</summary>
    public double Breadth { get; private set; }

    /// <param name="loadings">A, with Columns columns. Its rows must be independent unless <paramref name="unitFactors"/> is true.</param>
    /// <param name="noise">
    /// Each column's noise, by which rows will be divided before they are fitted; empty where it is the same for all.
    /// </param>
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
            GramSchmidt.Orthonormalize(_rows.Top(k), _rows.Row(k));
            for (int column = 0; column < Columns; column++)
            {
                _leverage[column] += row[column] * row[column];
            }
        }

        T roots = T.Zero;
        foreach (T leverage in _leverage.Span)
        {
            roots += T.Sqrt(leverage);
        }

        Breadth = double.CreateTruncating(roots * roots) / Math.Max(Rank, 1);
        Packing.Transpose(Basis, Transposed);
    }
}
