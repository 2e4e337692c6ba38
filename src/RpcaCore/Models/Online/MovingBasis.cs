using System.Numerics;
using RpcaCore.Factorizations;
using RpcaCore.Kernels;

namespace RpcaCore.Models.Online;

/// <summary>
/// The directions that rows share, in units of the channels' noise, followed by recursive least squares (Yang's PAST). A few spare
/// directions beyond the rank learn too. A row is scored before it teaches, so a spare direction scores above the noise only if it has
/// found something real, and the rank then grows.
/// </summary>
internal sealed class MovingBasis<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int Spare = 3;

    // A direction counts if its scores have this variance, where noise alone has 1.
    private const double LeastVariance = 3;

    // Added to each variance, so that a new direction takes no long step on a small score.
    private const double Floor = 0.5;

    private readonly int _mostRank;
    private readonly Block<double> _energy, _factor, _inverse, _product, _turn;
    private readonly Block<T> _rotation, _channelRows, _shortRows;
    private readonly Buffer<double> _gain, _ridge;
    private readonly RidgeSolver _solver;
    private readonly SymmetricEigen _eigen;
    private Block<T> _directions, _next;

    public MovingBasis(Arena arena, int channels, int mostRank)
    {
        int capacity = Math.Min(mostRank + Spare, channels - 1);
        (_mostRank, _directions, _next) = (mostRank, arena.Block<T>(capacity, channels), arena.Block<T>(capacity, channels));
        Block<double> Square() => arena.Block<double>(capacity, capacity);
        (_energy, _factor, _inverse, _product, _turn) = (Square(), Square(), Square(), Square(), Square());
        (_rotation, _shortRows) = (arena.Block<T>(capacity, capacity), arena.Block<T>(2, capacity));
        _channelRows = arena.Block<T>(3, channels);
        (_gain, _eigen) = (arena.Buffer<double>(capacity), new(Math.Max(capacity, 1), arena, Scheduler.Inline));
        (_ridge, _solver) = (arena.Buffer<double>(capacity), new(arena, capacity));
        _channelRows.Row(2).Fill(T.One);
    }

    public int Capacity => _directions.Rows;

    /// <summary>The directions in use, spare ones included.</summary>
    public int Count { get; set; }

    /// <summary>The directions that stood above the noise at the last tidying. They come first, and may exceed the limit.</summary>
    public int Strong { get; set; }

    public int Rank => Math.Min(Strong, _mostRank);

    /// <summary>The weight of all rows so far.</summary>
    public double Evidence { get; set; }

    public Block<T> Directions => _directions.Top(Count);

    /// <summary>The weighted sum of the scores' products.</summary>
    public Block<double> Energy => Corner(_energy);

    public double Variance(int direction) => _energy[direction, direction] / Evidence;

    public double TotalVariance()
    {
        double sum = 0;
        for (int k = 0; k < Count; k++)
        {
            sum += Variance(k);
        }

        return sum;
    }

    /// <summary>The squared distance of a row's scores from the centre, in their own deviations.</summary>
    public double Distance(ReadOnlySpan<double> scores)
    {
        double sum = 0;
        for (int k = 0; k < Count; k++)
        {
            sum += scores[k] * scores[k] / (Variance(k) + Floor);
        }

        return sum;
    }

    /// <summary>The directions that stand above the noise now. Two that have drifted together count twice.</summary>
    public int CountStrong()
    {
        int strong = 0;
        for (int k = 0; k < Count; k++)
        {
            strong += Variance(k) > LeastVariance ? 1 : 0;
        }

        return strong;
    }

    public void CopyTo(MovingBasis<T> other)
    {
        (other.Count, other.Strong, other.Evidence) = (Count, Strong, Evidence);
        Directions.CopyTo(other.Directions);
        _energy.CopyTo(other._energy);
    }

    /// <summary>Keeps a share of the evidence, and restates the scores for a noise that is larger by a factor.</summary>
    public void Fade(double kept, double louder = 1)
    {
        for (int k = 0; k < Count; k++)
        {
            VectorOps.Scale(Energy.Row(k), kept / (louder * louder), Energy.Row(k));
        }

        Evidence *= kept;
    }

    /// <summary>Takes in a row's scores, and returns the share of a reading's misfit that <see cref="Step"/> will remove.</summary>
    public double Take(ReadOnlySpan<double> scores, double kept, double rowWeight)
    {
        Evidence = (kept * Evidence) + rowWeight;
        double centering = rowWeight / Evidence, weight = rowWeight * (1 - centering);
        Span<double> gain = _gain.First(Count), ridge = _ridge.First(Count);
        scores = scores[..Count];
        for (int k = 0; k < Count; k++)
        {
            Span<double> energy = Energy.Row(k);
            for (int other = 0; other < energy.Length; other++)
            {
                energy[other] = (kept * energy[other]) + (weight * scores[k] * scores[other]);
            }

            (ridge[k], gain[k]) = (Floor * Evidence, weight * scores[k]);
        }

        _solver.Solve(_energy, ridge, 8 * Simd.Epsilon<double>(), gain);
        return centering + ((1 - centering) * Math.Clamp(VectorOps.Dot<double>(gain, scores), 0, 1));
    }

    /// <summary>Moves the directions along what the row left, and restates them for the channels' new noise.</summary>
    public void Step(PaddedRow<T> factors, PaddedRow<T> step)
    {
        VectorOps.Convert<double, T>(_gain.First(Count), 1, _shortRows.Row(0)[..Count]);
        BasisKernels<T>.ScaleAndStep(Directions, factors, _shortRows.Row(0), step);
    }

    /// <summary>Makes a spare direction of what a row left, if one is wanted.</summary>
    public void Seed(ReadOnlySpan<T> left)
    {
        bool isWanted = Count < Math.Min(CountStrong() + Spare, Capacity);
        if (isWanted && T.Sqrt(VectorOps.Dot(left, left)) is var length && T.IsNormal(length))
        {
            VectorOps.Scale(left, T.One / length, _directions.PaddedRow(Count));
            _energy.PaddedRow(Count).Clear();
            for (int k = 0; k < Count; k++)
            {
                _energy[k, Count] = 0;
            }

            Count++;
        }
    }

    /// <summary>
    /// The first half of tidying. With U U' = C C', the directions become C⁻¹ U and their energy E becomes C' E C. A direction that lies
    /// within the others is dropped.
    /// </summary>
    public void Orthonormalize()
    {
        Block<double> factor = Corner(_factor), inverse = Corner(_inverse), product = Corner(_product), turn = Corner(_turn);
        BasisKernels<T>.WeightedGram(Directions, new(_channelRows, 2), factor);
        Cholesky.Factor(factor, Math.Sqrt(Simd.Epsilon<T>()));
        Cholesky.Invert(factor, inverse);
        Products.Multiply(Energy, factor, product);
        Products.TransposedMultiply(factor, product, turn);
        int count = 0, strong = 0;
        for (int k = 0; k < Count; k++)
        {
            if (factor[k, k] > 0)
            {
                for (int other = 0, place = 0; other < Count; other++)
                {
                    _energy[count, place] = turn[k, other];
                    place += factor[other, other] > 0 ? 1 : 0;
                }

                inverse.Row(k).CopyTo(inverse.Row(count++));
                strong += k < Strong ? 1 : 0;
            }
        }

        Strong = strong;
        Turn(inverse.Top(count));
    }

    /// <summary>The second half: makes the scores uncorrelated, finds the rank, and drops what is not needed.</summary>
    public void Diagonalize(Channels<T> channels)
    {
        if (Count > 0)
        {
            _eigen.Factor(Energy);
            _energy.Clear();
            for (int k = 0; k < Count; k++)
            {
                _energy[k, k] = Math.Max(_eigen.Values[k], 0);
            }

            Strong = CountStrong();
            Block<double> vectors = Corner(_turn).Top(Math.Min(Strong + Spare, Count));
            _eigen.LeadingVectors(vectors);
            Turn(vectors);
        }

        for (int k = 0; k < Count; k++)
        {
            _shortRows[0, k] = T.CreateTruncating(Math.Min(Variance(k), OnlineFit<T>.LargestSize));
            _shortRows[1, k] = T.CreateTruncating(1 - (1 / (Variance(k) + Floor + 1)));
        }

        BasisKernels<T>.ColumnSquares(Directions, _shortRows.Row(0), _shortRows.Row(1), new(_channelRows, 0), new(_channelRows, 1));
        if (channels.Take(Lanes<T>.Row(_channelRows, 0), Lanes<T>.Row(_channelRows, 1)))
        {
            _gain.Span.Clear();
            Step(new(_channelRows, 1), new(_channelRows, 2));
        }
    }

    private Block<double> Corner(Block<double> square) => square.Top(Count).Strip(0, Count);

    /// <summary>Replaces the directions by their combinations in the rows of a matrix.</summary>
    private void Turn(Block<double> combinations)
    {
        for (int k = 0; k < combinations.Rows; k++)
        {
            VectorOps.Convert<double, T>(combinations.Row(k), 1, _rotation.Row(k)[..Count]);
        }

        Products.Multiply(_rotation.Top(combinations.Rows).Strip(0, Count), Directions, _next.Top(combinations.Rows));
        (_directions, _next, Count) = (_next, _directions, combinations.Rows);
    }
}
