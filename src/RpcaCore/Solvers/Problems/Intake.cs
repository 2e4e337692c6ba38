using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Sweeps;

namespace RpcaCore.Solvers.Problems;

/// <summary>Makes a <see cref="Problem{T}"/> of the caller's data: packs, measures, clips and scales it, and sets the tolerance.</summary>
internal sealed class Intake<T>(Problem<T> problem)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Convergence is judged on the root mean square, but on no more than these multiples of the bulk's magnitude and detail. They
    // leave ordinary data and footage as they are, and keep the residual of single precision within a hundredth of the detail.
    private const double MostMagnitudes = 2 / Normal.MedianDeviation;
    private const double MostDetails = 100 / Normal.MedianDeviation;

    // Detail can be mere rounding, so the tolerance is tightened at most this far.
    private const double MostTightening = 1e-5;

    private readonly BulkStatistics<T> _statistics = new(problem);
    private readonly Buffer<double> _largest = problem.Arena.Buffer<double>(problem.Sweeper.ChunkCount);
    private Bulk _bulk;
    private double _spreadOfFarEntries;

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

    private Clipping<T> Clipping => problem.Clipping;

    private double RootMeanSquare => problem.RootMeanSquare;

    /// <summary>Packs and measures the data as it is. Returns false if it has an infinite entry.</summary>
    public bool Load()
    {
        problem.Exponent = 0;
        Clipping.Clear();
        Pack(imports: true);
        return double.IsFinite(problem.Magnitudes.Largest);
    }

    /// <summary>Clips and scales what was loaded, and sets the tolerance.</summary>
    public void Condition()
    {
        (_bulk, _spreadOfFarEntries) = (_statistics.Measure(), 0);
        Clipping.Start(_bulk, problem.Magnitudes.Largest);
        Apply(imports: false);
    }

    /// <summary>Takes back any <see cref="Raise"/>.</summary>
    public void Lower()
    {
        if (Clipping.Raises > 0)
        {
            Clipping.Lower();
            Apply(imports: true);
        }
    }

    /// <summary>Loads the data again, clipped further out.</summary>
    /// <param name="toFarEntries">Whether many clipped entries proved to belong to L. They then set the level and the tolerance.</param>
    public void Raise(bool toFarEntries = false)
    {
        (double deviation, double spread) = toFarEntries ? _statistics.MeasureBeyond(_bulk.Centre, Clipping.Level) : default;
        _spreadOfFarEntries = Math.Max(_spreadOfFarEntries, spread);
        Clipping.Raise(deviation);
        Apply(imports: true);
    }

    private double Unscaled(double size) => Math.ScaleB(size, -problem.Exponent);

    private void Apply(bool imports)
    {
        // A power of two changes no digit, so ordinary data can skip this pass and still get the same answer.
        int exponent = Clipping.Largest > 0 ? Math.ILogB(Clipping.Largest) : 0;
        problem.Exponent = Math.Abs(exponent) > (typeof(T) == typeof(float) ? 20 : 40) ? exponent : 0;
        if (imports || problem.Exponent != 0 || double.IsFinite(Clipping.Level))
        {
            Pack(imports);
        }

        if (problem.MeasuresNoise)
        {
            problem.Usual.Find();
        }

        problem.Bulk = _bulk.ScaledBy(-problem.Exponent);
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
        Clipping.Record(sums.Clipped, sums.Blanks, sums.LostSquares, problem.Norm, problem.Exponent);
    }

    private Sums Pack(Panel panel, bool imports)
    {
        Block<T> entries = problem.Data.Access(panel, imports ? PanelAccess.Overwrite : PanelAccess.Update);
        if (imports)
        {
            problem.Import(problem.Caller.Data, panel, entries);
            problem.Weights?.MarkGaps(panel, entries);
            MarkGaps(entries, panel);
        }

        (int clipped, int blanks, double lostSquares) = Clipping.Clip(entries);
        BlockOps.ScaleByPowerOfTwo(entries, -problem.Exponent);
        Magnitudes sizes = Reductions.Measure(entries);
        _largest[panel.Chunk] = Math.Max(_largest[panel.Chunk], sizes.Largest);
        return new(sizes.AbsoluteSum, sizes.SquareSum, sizes.Gaps, clipped, blanks, lostSquares);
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

    private readonly record struct Sums(
        double AbsoluteSum, double SquareSum, double Gaps, double Clipped, double Blanks, double LostSquares);

    private readonly struct PackStep(Intake<T> intake, bool imports) : IPanelStep<Sums>
    {
        public Sums Run(Panel panel) => intake.Pack(panel, imports);
    }
}
