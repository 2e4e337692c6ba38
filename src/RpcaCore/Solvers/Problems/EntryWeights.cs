using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Sweeps;

namespace RpcaCore.Solvers.Problems;

/// <summary>The caller's weights: checked, measured, and read a panel at a time. They are never copied whole.</summary>
internal sealed class EntryWeights<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Weights count as at most this many times the unit, and at least its inverse, so that their squares stay in range.</summary>
    public const double MostRatio = 1e9;

    // The unit is the weight that this share of the entries reach. It is among the entries that matter, even if most hardly do.
    private const double ShareAboveUnit = 0.1;

    // Weights are counted by their ratio to the largest, in bins of half an octave. That is the same for any multiple of them.
    private const int Bins = 512;
    private const int Shift = 51;

    private readonly Problem<T> _problem;
    private readonly Transfer<T> _transfer;
    private readonly WorkerBlocks<T> _panels;
    private readonly ChunkSums _binSums;
    private readonly Buffer<double> _counts;
    private readonly Buffer<Extremes> _extremes;
    private double _largest;

    public EntryWeights(Problem<T> problem)
    {
        (_problem, Sweeper sweeper) = (problem, problem.Sweeper);
        (_transfer, _panels) = (new(sweeper, problem.Place with { Parts = 1 }), sweeper.NewPanels<T>());
        (_binSums, _counts) = (new(sweeper, 1, Bins), sweeper.Arena.Buffer<double>(Bins));
        _extremes = sweeper.Arena.Buffer<Extremes>(sweeper.ChunkCount);
    }

    private bool AreGiven => !_problem.Caller.Weights.IsAbsent;

    private double Unit => _problem.UnitOfWeight;

    /// <summary>A panel of the weights over their unit, with one for each number. They mean nothing at a gap.</summary>
    public Block<T> Read(Panel panel)
    {
        Block<T> weights = Import(panel);
        int exponent = Math.ILogB(Unit);
        BlockOps.ScaleByPowerOfTwo(weights, -exponent);
        BlockOps.Scale(weights, T.CreateTruncating(1 / Math.ScaleB(Unit, -exponent)));
        BlockOps.ReplaceNaN(weights, 1 / MostRatio, 1 / MostRatio, MostRatio);
        weights.ClearPadding();
        return weights;
    }

    /// <summary>Makes a gap of each entry whose weight is zero.</summary>
    public void MarkGaps(Panel panel, Block<T> entries)
    {
        if (AreGiven)
        {
            WeightKernel<T>.MarkGaps(Import(panel), entries);
        }
    }

    /// <summary>Refuses a weight that is none, and measures those of the loaded entries.</summary>
    [SuppressMessage("Usage", "CA2208", Justification = "It names the argument of the public call.")]
    public void Measure()
    {
        (_problem.HasUnevenWeights, _problem.UnitOfWeight) = (false, 1);
        if (!AreGiven)
        {
            return;
        }

        Sweeper sweeper = _problem.Sweeper;
        Extremes all = Extremes.None;
        _extremes.Span.Fill(all);
        sweeper.Run(new ExtremesStep(this));
        foreach (Extremes chunk in _extremes.Span)
        {
            all = new(Math.Min(all.Least, chunk.Least), Math.Max(all.Largest, chunk.Largest), Math.Min(all.FirstFault, chunk.FirstFault));
        }

        if (-sweeper.MaxOverProcesses(-all.FirstFault) is < double.PositiveInfinity and var fault)
        {
            (long entry, long kind) = Math.DivRem((long)fault, 4);
            (long row, long column) = Math.DivRem(entry, _problem.Place.Columns);
            string what = kind == 0 ? "negative" : kind == 1 ? "infinite" : "NaN";
            throw new ArgumentException(
                string.Create(CultureInfo.InvariantCulture, $"The weight of the entry [{row}, {column}] is {what}. ")
                + "A weight is the inverse of a standard deviation, or zero for a missing value.", "inputs");
        }

        _largest = sweeper.MaxOverProcesses(all.Largest);
        _problem.HasUnevenWeights = -sweeper.MaxOverProcesses(-all.Least) < _largest;
        _problem.UnitOfWeight = _largest > 0 ? _largest : 1;
        if (_problem.HasUnevenWeights)
        {
            sweeper.Run(new CountStep(this));
            _binSums.Total(1).Row(0).CopyTo(_counts.Span);
            _problem.UnitOfWeight *= ReachedBy(ShareAboveUnit);
        }
    }

    /// <summary>The weight, over the unit, that a share of the observed entries reach, to half an octave.</summary>
    public double ReachedBy(double share)
    {
        double wanted = share * VectorOps.Sum(_counts.Span);
        int bin = 0;
        while (bin < Bins - 1 && (wanted -= _counts[bin]) >= 0)
        {
            bin++;
        }

        double ratio = BitConverter.Int64BitsToDouble(BitConverter.DoubleToInt64Bits(1) - ((long)bin << Shift));
        return ratio * (_largest / Unit);
    }

    private Block<T> Import(Panel panel)
    {
        (Block<T> weights, int parts) = (_panels[panel], _problem.Place.Parts);
        _transfer.Read(_problem.Caller.Weights, panel, weights.Strip(0, weights.Columns / parts));
        for (int row = 0; row < weights.Rows && parts > 1; row++)
        {
            Span<T> numbers = weights.Row(row);
            for (int column = numbers.Length - 1; column > 0; column--)
            {
                numbers[column] = numbers[column / parts];
            }
        }

        weights.ClearPadding();
        return weights;
    }

    private void FindExtremes(Panel panel)
    {
        (Block<T> weights, Block<T> data) = (Import(panel), _problem.Data.Read(panel));
        (double least, double largest, double firstFault) = _extremes[panel.Chunk];
        for (int row = 0; row < weights.Rows; row++)
        {
            for (int column = 0; column < weights.Columns; column++)
            {
                double weight = double.CreateTruncating(weights[row, column]);
                bool isGap = T.IsNaN(data[row, column]);

                // A missing value tends to have no deviation either.
                if (weight is < 0 or double.PositiveInfinity || (double.IsNaN(weight) && !isGap))
                {
                    (int callerRow, int callerColumn) = _problem.Place.Locate(_problem.Sweeper.FirstRow + panel.FirstRow + row, column);
                    double entry = ((double)callerRow * _problem.Place.Columns) + callerColumn;
                    firstFault = Math.Min(firstFault, (4 * entry) + (weight < 0 ? 0 : weight > 0 ? 1 : 2));
                }
                else if (!isGap)
                {
                    (least, largest) = (double.MinNative(least, weight), double.MaxNative(largest, weight));
                }
            }
        }

        _extremes[panel.Chunk] = new(least, largest, firstFault);
    }

    private void Count(Panel panel)
    {
        (Block<T> weights, Block<T> data) = (Import(panel), _problem.Data.Read(panel));
        Span<double> counts = _binSums.For(panel, 1).Row(0);

        // The edges lie off the round ratios that weights tend to have, where rounding would decide the bin.
        long top = BitConverter.DoubleToInt64Bits(1.2345678);
        for (int row = 0; row < weights.Rows; row++)
        {
            for (int column = 0; column < weights.Columns; column++)
            {
                long below = top - BitConverter.DoubleToInt64Bits(Math.Abs(double.CreateTruncating(weights[row, column])) / _largest);
                counts[(int)Math.Clamp(below >> Shift, 0, Bins - 1)] += T.IsNaN(data[row, column]) ? 0 : 1;
            }
        }
    }

    /// <param name="Least">The least weight of an observed entry.</param>
    /// <param name="Largest">The largest.</param>
    /// <param name="FirstFault">Four times the caller's index of the first weight to refuse, plus the kind of its fault.</param>
    private readonly record struct Extremes(double Least, double Largest, double FirstFault)
    {
        public static Extremes None => new(double.PositiveInfinity, 0, double.PositiveInfinity);
    }

    private readonly struct ExtremesStep(EntryWeights<T> owner) : IPanelStep<double>
    {
        public double Run(Panel panel)
        {
            owner.FindExtremes(panel);
            return 0;
        }
    }

    private readonly struct CountStep(EntryWeights<T> owner) : IPanelStep<double>
    {
        public double Run(Panel panel)
        {
            owner.Count(panel);
            return 0;
        }
    }
}
