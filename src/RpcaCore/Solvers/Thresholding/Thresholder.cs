using System.Numerics;
using RpcaCore.Devices;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Problems;

namespace RpcaCore.Solvers.Thresholding;

/// <summary>An L that can be rebuilt a panel at a time, until its route absorbs the next matrix.</summary>
internal readonly record struct LowRank<T>(SpectrumRoute<T> Route, LowRankFactors<T> Factors, double NuclearNorm)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public DeviceFactors<T> ForDevice => new(Factors.Mixing, Factors.Right, FromProjections: Route is ThinRoute<T>);
}

/// <summary>
/// Singular value thresholding for a sequence of slowly changing tall matrices. It picks the cheapest route that suits the last
/// spectrum. Each step returns what the next needs: a route to absorb the matrix with, and then an L.
/// </summary>
internal sealed class Thresholder<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int FirstWidth = 16;
    private const int LeastSpares = 4;

    // Values barely above the cut add little to L, so a block that misses only such values can wait for the next step to widen.
    private const double WellAbove = 1.25;

    // A falling threshold will soon let in the values above this share of it.
    private const double NearBelow = 0.75;

    // Values above this share of the threshold are too close for one power step to tell them from those that pass it.
    private const double Crowding = 0.85;

    private readonly Problem<T> _problem;
    private readonly int _mostWidth;
    private readonly ThinRoute<T>? _thin;
    private readonly GramRoute<T>? _gram;
    private readonly SpectrumRoute<T>? _asked;
    private readonly LowRankFactors<T> _factors;
    private readonly Buffer<double> _values;

    public Thresholder(Problem<T> problem, IDeviceIterates<T>? device)
    {
        (_problem, SvdMethod method) = (problem, problem.Options.Svd);
        Spectrum = new(problem.Columns, problem.Options.Complex, problem.Arena);
        _mostWidth = MostWidth(problem.Columns) & -problem.Place.Parts;
        _thin = method == SvdMethod.Auto && _mostWidth >= 2 * LeastSpares ? new(problem, _mostWidth, device) : null;
        _gram = method == SvdMethod.Auto ? new(problem, device) : null;
        _asked = method == SvdMethod.Power ? new PowerRoute<T>(problem)
            : method == SvdMethod.Reference ? new ReferenceRoute<T>(problem)
            : null;
        _factors = new(problem);
        _values = problem.Arena.Buffer<double>(problem.Columns);
    }

    /// <summary>That of the last matrix that was factored.</summary>
    public Spectrum Spectrum { get; }

    /// <summary>The factorizations since <see cref="Reset"/>.</summary>
    public int SvdCount { get; private set; }

    /// <summary>Beyond a third of the columns, the Gram matrix is cheaper than a block.</summary>
    public static int MostWidth(int columns) => columns / 3;

    /// <summary>Forgets the sequence so far.</summary>
    public void Reset()
    {
        SvdCount = 0;
        Spectrum.Reset();
        (_asked as PowerRoute<T>)?.Reset();
    }

    /// <summary>Chooses the route for the next matrix.</summary>
    /// <param name="cut">Where it will be cut.</param>
    /// <param name="rank">The rank of the last L.</param>
    public SpectrumRoute<T> Plan(Cut cut, int rank)
    {
        Span<double> values = Spectrum.Values;
        if (values.IsEmpty)
        {
            int first = _mostWidth < FirstWidth ? FirstWidth / 2 : FirstWidth;
            return Choose(Math.Min(first, WidthFor(_problem.MostRank)), double.PositiveInfinity);
        }

        if (cut.LeastCount > 0)
        {
            return Choose(WidthFor(cut.LeastCount), values[Math.Min(cut.LeastCount, values.Length) - 1]);
        }

        // Keep the vectors that are about to matter, but do not widen a block on a guess.
        double threshold = cut.Resolve(Spectrum.Largest);
        bool wasThin = _thin is not null && values.Length <= _mostWidth;
        int expected = CountAbove(NearBelow * threshold);
        int width = Math.Max(WidthFor(wasThin ? rank : CountAbove(threshold)), Math.Min(WidthFor(expected), Spectrum.Vectors.Rows));
        width = cut.IsSharp ? Math.Max(width, WidthFor(CountAbove(Crowding * threshold))) : width;

        // Spare vectors speed up the power step only where the values below the rank come close.
        int fewest = rank + (2 * _problem.Place.Parts);
        return Choose(wasThin && expected == rank && fewest <= values.Length && Spectrum.HasWideGapAfter(rank) ? fewest : width, threshold);
    }

    /// <summary>Finds the spectrum of what a route has absorbed.</summary>
    /// <param name="route">The route.</param>
    /// <param name="cut">How far down the values are wanted.</param>
    /// <param name="squares">The sum of the matrix's squares, or 0 if it is not known. It can show that no block is wide enough.</param>
    /// <returns>Null; or, if a block was too narrow to reach the cut, the route with which to absorb the same matrix again.</returns>
    public SpectrumRoute<T>? Factor(SpectrumRoute<T> route, Cut cut, double squares)
    {
        route.FindValues(cut, Spectrum);
        double threshold = cut.Resolve(Spectrum.Largest);
        int wellAbove = Spectrum.CountAbove(WellAbove * threshold), width = Spectrum.Values.Length;

        // Enough vectors for the result, and to start a block from.
        int wanted = Math.Max(CountAbove(threshold), cut.LeastCount);
        route.FindVectors(_thin is not null && WidthFor(wanted) <= _mostWidth ? WidthFor(wanted) : Math.Max(wanted, 1), Spectrum);
        if (route == _thin && ((wellAbove >= width - 1 && wellAbove < _problem.MostRank) || cut.LeastCount > width))
        {
            width = IsFlatAbove(threshold, squares * _problem.Place.Parts) ? _problem.Columns : 2 * width;
            return Choose(Math.Max(Math.Min(width, WidthFor(_problem.MostRank)), cut.LeastCount), threshold);
        }

        SvdCount++;
        return null;
    }

    /// <summary>The L that has the values above a threshold, each less the threshold.</summary>
    public LowRank<T> Shrink(SpectrumRoute<T> route, Cut cut)
    {
        double threshold = cut.Resolve(Spectrum.Largest);
        Span<double> values = _values.First(Math.Min(CountAbove(threshold), cut.MostCount ?? int.MaxValue));
        for (int index = 0; index < values.Length; index++)
        {
            values[index] = Spectrum.Values[index] - threshold;
        }

        return Replace(route, values);
    }

    /// <summary>The L that has the leading singular vectors, with these values in place of their own.</summary>
    public LowRank<T> Replace(SpectrumRoute<T> route, ReadOnlySpan<double> values)
    {
        Span<double> kept = _values.First(Math.Min(values.Length, Spectrum.CountAbove(0)));
        values[..kept.Length].CopyTo(kept);
        if (Spectrum.Vectors.Rows < kept.Length)
        {
            route.FindVectors(kept.Length, Spectrum);
        }

        double nuclearNorm = VectorOps.Sum(kept) / _problem.Place.Parts;
        route.Compose(kept, Spectrum, _factors);
        return new(route, _factors, nuclearNorm);
    }

    private int CountAbove(double threshold) => Math.Min(Spectrum.CountAbove(threshold), _problem.MostRank);

    private int WidthFor(int rank) => rank + Math.Max(LeastSpares * _problem.Place.Parts, rank / 4);

    /// <summary>Whether the values beyond the block are, on average, above the threshold and about as large as the block's last.</summary>
    private bool IsFlatAbove(double threshold, double squares)
    {
        ReadOnlySpan<double> values = Spectrum.Values;
        double rest = (squares - VectorOps.Dot(values, values)) / (_problem.Columns - values.Length);
        return rest > Math.Max(threshold * threshold, values[^1] * values[^1] / 2);
    }

    private SpectrumRoute<T> Choose(int width, double threshold)
    {
        width += width % _problem.Place.Parts;
        return _asked ?? (_thin is not null && width <= _mostWidth ? _thin.Prepare(width, Spectrum) : _gram!.Prepare(threshold, Spectrum));
    }
}
