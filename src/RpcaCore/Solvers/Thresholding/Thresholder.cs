using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;

namespace RpcaCore;

/// <summary>
/// Singular value thresholding for a sequence of slowly changing tall matrices that are seen a panel at a time. For each matrix:
/// <see cref="Absorb"/> every panel, <see cref="TryFactor"/>, <see cref="Shrink"/>, and <see cref="Rebuild"/> every panel,
/// which can share a pass with absorbing the next. <see cref="Plan"/> picks the cheapest route that suits the last spectrum.
/// </summary>
internal sealed class Thresholder<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int FirstWidth = 16;
    private const int LeastSpares = 4;

    // Values barely above the cut add little to L, so a block that misses only such values can wait for the next step to widen.
    private const double WellAbove = 1.25;
    private const double WideGap = 0.05;

    private readonly Problem<T> _problem;
    private readonly int _mostWidth;
    private readonly ThinRoute<T>? _thin;
    private readonly GramRoute<T>? _gram;
    private readonly PowerRoute<T>? _power;
    private readonly ReferenceRoute<T>? _reference;
    private readonly LowRankFactors<T> _factors;
    private readonly Buffer<double> _weights;
    private ISpectrumRoute<T> _route;

    public Thresholder(Problem<T> problem)
    {
        _problem = problem;
        (int rows, int columns) = (problem.Rows, problem.Columns);

        // Each chunk keeps sums as large as the Gram matrix, so a squarish problem gets few.
        int chunks = (long)rows * columns < 8192 ? 1 : 1 << BitOperations.Log2((uint)Math.Clamp(rows / (6L * columns), 4, 32));
        Panels = new(rows, problem.Data.Stride * Unsafe.SizeOf<T>(), chunks);
        Spectrum = new(columns, problem.Arena);

        // Beyond a third of the columns, the Gram matrix is cheaper than a block.
        _mostWidth = columns / 3;
        SvdMethod method = problem.Options.Svd;
        _thin = method == SvdMethod.Auto && _mostWidth >= 2 * LeastSpares ? new(problem, Panels, _mostWidth) : null;
        _gram = method == SvdMethod.Auto ? new(problem, Panels) : null;
        _power = method == SvdMethod.Power ? new(problem) : null;
        bool needsMoreDigits = method == SvdMethod.Auto && typeof(T) == typeof(double) && problem.Tolerance < GramRoute<T>.FinestTolerance;
        _reference = method == SvdMethod.Reference || needsMoreDigits ? new(problem) : null;
        _route = (ISpectrumRoute<T>?)_gram ?? (ISpectrumRoute<T>?)_power ?? _reference!;
        _factors = new(problem, Panels.Height);
        _weights = problem.Arena.Buffer<double>(columns);
    }

    /// <summary>The split of the rows that every pass must follow.</summary>
    public Panels Panels { get; }

    public Spectrum Spectrum { get; }

    /// <summary>The rank of the result.</summary>
    public int Rank => _factors.Rank;

    /// <summary>The nuclear norm of the result.</summary>
    public double NuclearNorm { get; private set; }

    /// <summary>The factorizations since <see cref="Reset"/>.</summary>
    public int SvdCount { get; private set; }

    /// <summary>Whether <see cref="Rebuild"/> reads the matrix that was absorbed.</summary>
    public bool RebuildNeedsMatrix { get; private set; }

    /// <summary>Whether <see cref="Absorb"/> will leave the panels as they are.</summary>
    public bool OnlyReads => _route != _gram;

    /// <summary>Forgets the sequence so far.</summary>
    public void Reset()
    {
        SvdCount = 0;
        Spectrum.ResizeValues(0);
        Spectrum.ResizeVectors(0);
        _thin?.Reset();
        _power?.Reset();
        Choose(Math.Min(Math.Min(FirstWidth, _mostWidth), WidthFor(_problem.MostRank)), double.PositiveInfinity);
    }

    /// <inheritdoc cref="ISpectrumRoute{T}.Absorb"/>
    public void Absorb(Block<T> rows, Panel panel, int worker, Ahead<T> ahead = default) => _route.Absorb(rows, panel, worker, ahead);

    /// <summary>Finds the spectrum of what was absorbed.</summary>
    /// <param name="cut">How far down the values are wanted.</param>
    /// <param name="squares">The sum of the matrix's squares, if it is known. It can show that no block will be wide enough.</param>
    /// <returns>False if the block was too narrow to reach the cut. It has been widened; absorb the same matrix again.</returns>
    public bool TryFactor(Cut cut, double squares = 0)
    {
        _route.FindValues(cut, Spectrum);
        double threshold = cut.Resolve(Spectrum.Largest);
        int above = Spectrum.CountAbove(threshold);
        int wellAbove = Spectrum.CountAbove(WellAbove * threshold);
        bool tooNarrow =
            _route == _thin && ((wellAbove >= _thin.Width - 1 && wellAbove < _problem.MostRank) || cut.LeastCount > _thin.Width);

        // Enough vectors for the result, and to start a block from.
        int wanted = Math.Max(Math.Min(above, _problem.MostRank), cut.LeastCount);
        bool startsBlock = _thin is not null && WidthFor(wanted) <= _mostWidth;
        _route.FindVectors(_route == _thin ? _thin.Width : startsBlock ? WidthFor(wanted) : Math.Max(wanted, 1), Spectrum);
        if (tooNarrow)
        {
            int width = IsFlatAbove(threshold, squares) ? _problem.Columns : 2 * _thin!.Width;
            Choose(Math.Max(Math.Min(width, WidthFor(_problem.MostRank)), cut.LeastCount), threshold);
            return false;
        }

        SvdCount++;
        return true;
    }

    /// <summary>Makes the result: the values above the threshold, each less the threshold.</summary>
    public void Shrink(double threshold)
    {
        Span<double> values = _weights.First(Math.Min(Spectrum.CountAbove(threshold), _problem.MostRank));
        for (int index = 0; index < values.Length; index++)
        {
            values[index] = Spectrum.Values[index] - threshold;
        }

        Replace(values);
    }

    /// <summary>Makes the result: the leading singular vectors, with these values in place of their own.</summary>
    public void Replace(ReadOnlySpan<double> values)
    {
        RebuildNeedsMatrix = _route != _thin;
        Span<double> weights = _weights.First(Math.Min(values.Length, Spectrum.CountAbove(0)));
        NuclearNorm = 0;
        for (int index = 0; index < weights.Length; index++)
        {
            NuclearNorm += values[index];
            weights[index] = RebuildNeedsMatrix ? values[index] / Spectrum.Values[index] : values[index];
        }

        _factors.Set(RebuildNeedsMatrix ? Spectrum.Vectors : _thin!.Mixing, weights, Spectrum.Vectors);
    }

    /// <summary>Chooses the route for the next matrix, of which a number of leading values will be wanted.</summary>
    public void PlanLeading(int count) =>
        Choose(WidthFor(count),
            Spectrum.Values.IsEmpty ? double.PositiveInfinity : Spectrum.Values[Math.Min(count, Spectrum.Values.Length) - 1]);

    /// <summary>Chooses the route for the next matrix, which will be cut at <paramref name="threshold"/>.</summary>
    public void Plan(double threshold)
    {
        // A falling threshold will let in more values; keep the vectors that are about to matter, but do not widen on a guess.
        int expected = Math.Min(Spectrum.CountAbove(0.75 * threshold), _problem.MostRank);
        int rank = Math.Min(Spectrum.CountAbove(threshold), _problem.MostRank);
        int width = Math.Max(WidthFor(_route == _thin ? Rank : rank), Math.Min(WidthFor(expected), Spectrum.Vectors.Rows));

        // Spare vectors speed up the power step only where the values below the rank come close.
        bool wideGap = _route == _thin && Rank > 0 && Rank + 2 <= Spectrum.Values.Length && expected == Rank
            && Spectrum.Values[Rank] < WideGap * Spectrum.Values[Rank - 1];
        Choose(wideGap ? Rank + 2 : width, threshold);
    }

    /// <summary>Writes a panel of the result.</summary>
    /// <param name="matrix">The same panel of the absorbed matrix, if <see cref="RebuildNeedsMatrix"/>.</param>
    /// <param name="lowRank">Other memory than <paramref name="matrix"/>.</param>
    /// <param name="panel">Its place.</param>
    /// <param name="worker">Whose scratch to use.</param>
    /// <param name="ahead">Memory to fetch into the cache meanwhile.</param>
    public void Rebuild(Block<T> matrix, Block<T> lowRank, Panel panel, int worker, Block<T> ahead = default) =>
        _factors.Rebuild(RebuildNeedsMatrix ? matrix : _thin!.Projections(panel, _factors.SourceWidth), lowRank, worker, ahead);

    private static int WidthFor(int rank) => rank + Math.Max(LeastSpares, rank / 4);

    /// <summary>Whether the values beyond the block are, on average, above the threshold and about as large as the block's last.</summary>
    private bool IsFlatAbove(double threshold, double squares)
    {
        ReadOnlySpan<double> values = Spectrum.Values;
        double rest = (squares - VectorOps.Dot(values, values)) / (_problem.Columns - values.Length);
        return rest > Math.Max(threshold * threshold, values[^1] * values[^1] / 2);
    }

    private void Choose(int width, double threshold)
    {
        if (_thin is not null && width <= _mostWidth)
        {
            _thin.Prepare(width, Spectrum);
            _route = _thin;
        }
        else if (_gram is not null)
        {
            _route = _gram.Prepare(threshold, Spectrum) || _reference is null ? _gram : _reference;
        }
    }
}
