using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Factoring;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.RowFitting;
using RpcaCore.Solvers.Sweeps;
using RpcaCore.Solvers.Thresholding;

namespace RpcaCore.Solvers.Sampling;

/// <summary>An orthonormal basis of a sample's row space, in each form that the row fits read.</summary>
internal sealed class SampledSpace<T>(int columns, int mostRank, Arena arena)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // A direction with this share of the second one's spread is a visible part of L, however weak all of L is beside the noise. The
    // first may be only an offset.
    private const double VisibleShare = 0.08;

    // One direction of normal numbers has a breadth of 0.64 of the columns, of which this is a quarter.
    private const double ShareOfBreadth = 0.4;

    private readonly Block<double> _exact = arena.Block<double>(mostRank, columns);
    private readonly Block<T> _rows = arena.Block<T>(mostRank, columns);
    private readonly Block<T> _columnStore = arena.Block<T>(columns, mostRank);
    private readonly Block<T> _projections = arena.Block<T>(Sweeper.PanelRowsFor(rowBytes: 1), mostRank);
    private readonly Buffer<double> _spreads = arena.Buffer<double>(mostRank);

    public int Rank { get; private set; }

    /// <summary>One basis vector a row.</summary>
    public Block<T> Rows => _rows.Top(Rank);

    /// <summary>One basis vector a column.</summary>
    public Block<T> Columns { get; private set; }

    /// <summary>The root mean square of a row's coefficient of each vector.</summary>
    public Span<double> Spreads => _spreads.First(Rank);

    public RowSpace<T> Space { get; } = new(arena, columns, mostRank);

    /// <summary>Well below the half of the spare entries at which a second explanation of a row could exist.</summary>
    /// <remarks>Where the directions lie on few of the columns, only those count.</remarks>
    public int MostOutliers => Math.Min((columns - Rank) / 4, (int)(ShareOfBreadth * (Space.Breadth - Rank)));

    /// <summary>The squares of a typical row of L.</summary>
    public double TypicalSquares => VectorOps.Dot<double>(Spreads, Spreads);

    /// <summary>The squared Mahalanobis distance of a row of L, over that of a typical row.</summary>
    public double Leverage(ReadOnlySpan<T> row)
    {
        double squares = 0;
        for (int index = 0; index < Rank; index++)
        {
            squares += Math.Pow(double.CreateTruncating(VectorOps.Dot<T>(row, _rows.Row(index))) / _spreads[index], 2);
        }

        return squares / Rank;
    }

    /// <summary>Follows the data into units that are larger by a power of two.</summary>
    public void Rescale(int exponent) => VectorOps.Scale(Spreads, Math.ScaleB(1, -exponent), Spreads);

    /// <summary>Takes the directions of a sample's L, up to the last whose spread is above some size, or is visible.</summary>
    /// <returns>False if there is none, or if they do not all fit.</returns>
    public bool TrySet(ILowRank<T> lowRank, Problem<T> sample, double leastSpread)
    {
        int parts = sample.Place.Parts;
        Rank = Math.Min(lowRank.Rank, mostRank) & -parts;
        lowRank.RowSpace.Top(Rank).CopyTo(_exact.Top(Rank));
        SplitMix random = default;
        ComplexForm.Orthonormalize(_exact.Top(Rank), sample.Options.Complex, ref random);
        Pack();
        MeasureSpreads(lowRank, sample);
        double least = Rank > parts ? Math.Min(leastSpread, VisibleShare * _spreads[parts]) : leastSpread;
        while (Rank > 0 && _spreads[Rank - 1] <= least)
        {
            Rank -= parts;
        }

        Pack();
        Space.Set(Rows.View, default, unitFactors: false);
        return Rank > 0 && (Rank < (mostRank & -parts) || Rank == lowRank.Rank);
    }

    private void Pack()
    {
        Packing.Convert(_exact.Top(Rank), Rows);
        Columns = _columnStore.Reshape(columns, Rank);
        Columns.Clear();
        Packing.Transpose(Rows, Columns);
    }

    private void MeasureSpreads(ILowRank<T> lowRank, Problem<T> sample)
    {
        Spreads.Clear();
        sample.Sweeper.RunInTurn(new SquaresStep(this, lowRank));
        for (int index = 0, parts = sample.Place.Parts; index < Rank; index += parts)
        {
            Spreads.Slice(index, parts).Fill(Math.Sqrt(VectorOps.Sum(Spreads.Slice(index, parts)) / sample.Rows));
        }
    }

    private void AddSquares(Block<T> lowRank)
    {
        Block<T> projections = _projections.Reshape(lowRank.Rows, Rank);
        Products.Multiply(lowRank, Columns, projections);
        for (int row = 0; row < lowRank.Rows; row++)
        {
            for (int index = 0; index < Rank; index++)
            {
                _spreads[index] += double.CreateTruncating(projections[row, index] * projections[row, index]);
            }
        }
    }

    private readonly struct SquaresStep(SampledSpace<T> space, ILowRank<T> lowRank) : IPanelStep<double>
    {
        public double Run(Panel panel)
        {
            space.AddSquares(lowRank.Read(panel));
            return 0;
        }
    }
}
