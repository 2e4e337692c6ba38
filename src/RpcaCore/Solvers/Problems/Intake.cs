using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Sweeps;

namespace RpcaCore.Solvers.Problems;

/// <summary>
/// Makes a <see cref="Problem{T}"/> of the caller's data. The convex optimum depends only on the sign of an outlier, so entries far
/// beyond the bulk are clipped, and can then neither drown the others in rounding nor inflate the norm that convergence is judged by.
/// </summary>
internal sealed class Intake<T>(Problem<T> problem)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // In median deviations: 43 standard deviations of normal data, and twice the largest of a million products of two normals.
    private const double Reach = 64;

    // Clipping turns an outlier that is a complex number or a whole line, so those are clipped much further out.
    private const double ReachOfGroups = 64 * Reach;

    // A level that proved too low rises by this power of two: gently at first, for the outliers' sake, and then by doubling powers.
    private const int RaiseExponent = 4;
    private const int GentleRaises = 3;

    // Convergence is judged on the root mean square, but on no more than these multiples of the bulk's magnitude and detail. They
    // leave ordinary data and footage as they are, and keep the residual of single precision within a hundredth of the detail.
    private const double MostMagnitudes = 2 / Normal.MedianDeviation;
    private const double MostDetails = 100 / Normal.MedianDeviation;

    // Detail can be mere rounding, so the tolerance is tightened at most this far.
    private const double MostTightening = 1e-5;

    private readonly BulkStatistics<T> _statistics = new(problem);
    private readonly Buffer<double> _largest = problem.Arena.Buffer<double>(problem.Sweeper.ChunkCount);
    private Bulk _bulk;
    private double _trueLargest, _spreadOfFarEntries;

    /// <summary>How far from the bulk's centre entries are clipped, in the caller's units.</summary>
    public double Level { get; private set; }

    /// <summary>The values to which they are clipped, in the caller's units.</summary>
    public (T Low, T High) Range => (T.CreateTruncating(_bulk.Centre - Level), T.CreateTruncating(_bulk.Centre + Level));

    /// <summary>How often the level has been raised.</summary>
    public int Raises { get; private set; }

    public bool HasClipped { get; private set; }

    /// <summary>
    /// Whether entries that could not be clipped are so large that their rounding is a hundredth of the others, or a tenth of a detail
    /// that is more than the others' own rounding.
    /// </summary>
    public bool DrownsBulk
    {
        get
        {
            double rounding = Math.ScaleB(Problem<T>.Rounding * RootMeanSquare, problem.Exponent);
            bool hasDetail = _bulk.Detail > 20 * Problem<T>.Rounding * _bulk.Magnitude;
            return _bulk.Magnitude > 0 && (rounding > 0.01 * _bulk.Magnitude || (hasDetail && rounding > 0.1 * _bulk.Detail));
        }
    }

    private double FirstLevel => _bulk.Deviation == 0 ? double.PositiveInfinity
        : _bulk.Deviation * (problem.Options is { Complex: false, Outliers: OutlierPattern.Entries } ? Reach : ReachOfGroups);

    private double RootMeanSquare => problem.Norm / Math.Sqrt(Math.Max(problem.Observed, 1));

    /// <summary>Packs and measures the data as it is. Returns false if it has an infinite entry.</summary>
    public bool Load()
    {
        (Level, problem.Exponent) = (double.PositiveInfinity, 0);
        Pack(imports: true);
        _trueLargest = problem.Magnitudes.Largest;
        return double.IsFinite(_trueLargest);
    }

    /// <summary>Clips and scales what was loaded, and sets the tolerance.</summary>
    public void Condition()
    {
        (_bulk, Raises, _spreadOfFarEntries) = (_statistics.Measure(), 0, 0);
        Clip(FirstLevel, imports: false);
    }

    /// <summary>Takes back any <see cref="Raise"/>.</summary>
    public void Lower()
    {
        if (Raises > 0)
        {
            Raises = 0;
            Clip(FirstLevel, imports: true);
        }
    }

    /// <summary>Loads the data again, clipped further out.</summary>
    public void Raise() => Clip(NextLevel(), imports: true);

    /// <summary>The same, after many clipped entries have proved to belong to L. They then set the level and the tolerance.</summary>
    public void RaiseToFarEntries()
    {
        (double deviation, double spread) = _statistics.MeasureBeyond(_bulk.Centre, Level);
        _spreadOfFarEntries = Math.Max(_spreadOfFarEntries, spread);
        Clip(Math.Max(NextLevel(), Reach * deviation), imports: true);
    }

    private double NextLevel() => Math.ScaleB(Level, RaiseExponent << Math.Max(++Raises - GentleRaises, 0));

    private double Unscaled(double size) => Math.ScaleB(size, -problem.Exponent);

    private void Clip(double level, bool imports)
    {
        // A power of two changes no digit, so ordinary data can skip this pass and still get the same answer.
        double largest = Math.Min(_trueLargest, Math.Abs(_bulk.Centre) + level);
        int exponent = largest > 0 ? Math.ILogB(largest) : 0;
        problem.Exponent = Math.Abs(exponent) > (typeof(T) == typeof(float) ? 20 : 40) ? exponent : 0;
        Level = Math.Abs(_bulk.Centre) + _trueLargest > level ? level : double.PositiveInfinity;
        if (imports || problem.Exponent != 0 || double.IsFinite(Level))
        {
            Pack(imports);
        }

        double scale = RootMeanSquare, given = problem.GivenTolerance;
        scale = _bulk.Magnitude > 0 ? Math.Min(scale, MostMagnitudes * Unscaled(_bulk.Magnitude)) : scale;
        scale = _bulk.Detail > 0 ? Math.Min(scale, MostDetails * Unscaled(_bulk.Detail)) : scale;
        scale = Math.Max(scale, Math.Min(MostMagnitudes * Unscaled(_spreadOfFarEntries), RootMeanSquare));
        double tightening = scale > 0 ? Math.Max(scale / RootMeanSquare, MostTightening) : 1;
        problem.Tolerance = Math.Max(given * tightening, Math.Min(given, Problem<T>.Rounding));
    }

    private void Pack(bool imports)
    {
        _largest.Span.Clear();
        Sums sums = problem.Sweeper.Run<PackStep, Sums>(new(this, imports));
        double largest = problem.Sweeper.MaxOverProcesses(Reductions.LargestMagnitude<double>(_largest.Span));
        problem.Magnitudes = new(largest, sums.AbsoluteSum, sums.SquareSum, (long)sums.Gaps);
        HasClipped = sums.Clipped > 0;
        problem.ClippedSum = HasClipped ? sums.Clipped * Unscaled(Level) : 0;
        problem.Clipped = HasClipped
            ? (Unscaled(double.CreateTruncating(Range.Low)), Unscaled(double.CreateTruncating(Range.High)))
            : (double.NegativeInfinity, double.PositiveInfinity);
        double norm = Math.ScaleB(problem.Norm / _trueLargest, problem.Exponent);
        problem.ShareOfNorm = HasClipped ? norm / Math.Sqrt((norm * norm) + Math.Max(sums.LostSquares, double.Epsilon)) : 1;
    }

    private Sums Pack(Panel panel, bool imports)
    {
        Block<T> entries = problem.Data.Access(panel, imports ? PanelAccess.Overwrite : PanelAccess.Update);
        if (imports)
        {
            problem.Import(problem.Caller.Data, panel, entries);
            MarkGaps(entries, panel);
        }

        (int clipped, double lostSquares) = double.IsFinite(Level) ? Clip(entries) : default;
        BlockOps.ScaleByPowerOfTwo(entries, -problem.Exponent);
        Magnitudes sizes = Reductions.Measure(entries);
        _largest[panel.Chunk] = Math.Max(_largest[panel.Chunk], sizes.Largest);
        return new(sizes.AbsoluteSum, sizes.SquareSum, sizes.Gaps, clipped, lostSquares);
    }

    /// <returns>The entries clipped, and the squares that they lost, over the square of the largest.</returns>
    private (int Count, double LostSquares) Clip(Block<T> entries)
    {
        ((T low, T high), int count, double lostSquares) = (Range, 0, 0);
        for (int row = 0; row < entries.Rows; row++)
        {
            foreach (ref T entry in entries.Row(row))
            {
                if (entry < low || entry > high)
                {
                    double before = double.CreateTruncating(entry) / _trueLargest;
                    entry = T.Clamp(entry, low, high);
                    lostSquares += (before * before) - Math.Pow(double.CreateTruncating(entry) / _trueLargest, 2);
                    count++;
                }
            }
        }

        return (count, lostSquares);
    }

    /// <summary>Turns the caller's mask into NaN, which in a complex entry takes both parts.</summary>
    private void MarkGaps(Block<T> entries, Panel panel)
    {
        MatrixView<bool> observed = problem.Caller.Observed.View;
        int parts = problem.Place.Parts;
        bool mayMark = !observed.IsEmpty || (parts > 1 && Reductions.Measure(entries).Gaps > 0);
        for (int row = 0; row < entries.Rows && mayMark; row++)
        {
            for (int column = 0; column < entries.Columns; column += parts)
            {
                Span<T> entry = entries.Row(row).Slice(column, parts);
                (int callerRow, int callerColumn) = problem.Place.Locate(problem.Sweeper.FirstRow + panel.FirstRow + row, column);
                if (T.IsNaN(entry[0]) || T.IsNaN(entry[^1]) || !(observed.IsEmpty || observed[callerRow, callerColumn]))
                {
                    entry.Fill(T.NaN);
                }
            }
        }
    }

    private readonly record struct Sums(double AbsoluteSum, double SquareSum, double Gaps, double Clipped, double LostSquares);

    private readonly struct PackStep(Intake<T> intake, bool imports) : IPanelStep<Sums>
    {
        public Sums Run(Panel panel) => intake.Pack(panel, imports);
    }
}
