using System.Numerics;
using RpcaCore.Factorizations;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Factoring;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.Sweeps;
using RpcaCore.Solvers.Thresholding;

namespace RpcaCore.Solvers.Noise;

/// <summary>What a step of the refit knows of its matrix, in units of the noise.</summary>
/// <param name="Noise">The standard deviation of what the step added to L.</param>
/// <param name="MeanWeight">Of all entries, with none at a gap.</param>
/// <param name="Carried">The share of an old singular value that the step left standing, whatever the data said of it.</param>
internal readonly record struct StepNoise(double Noise, double MeanWeight, double Carried);

/// <summary>
/// The directions of a refit, and the one rule for its rank: a direction stays if the data, and not one line or the entries that were
/// set aside, lifts it above the largest singular value of the noise. Each step is one block power step from the last directions.
/// </summary>
internal sealed class Directions<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Multiples of the noise's edge, and of the mean weight.
    private const double Joins = 1.1;
    private const double LeastSupport = 0.7;
    private const double MostShareOfRow = 0.9;
    private const double Rising = 1.01;
    private const int LeastSpares = 4;

    // A column with this leverage has a direction to itself, which holds its outliers too.
    private const double MostLeverage = 0.98;

    private readonly Problem<T> _problem;
    private readonly int _mostRank, _parts;
    private readonly PowerStep<T> _step;
    private readonly ChunkSums _products, _supports;
    private readonly WorkerBlocks<T> _weighted;
    private readonly Block<T> _squareStore;

    // The basis of a step and the vectors that it finds are in units of the noise, and the directions in those of the data.
    private readonly Block<double> _directions, _basis, _vectors, _mixingStore, _numbers;
    private readonly Buffer<double> _leverages, _levels;
    private Block<T> _squares;
    private SplitMix _random;
    private int _known, _tested;
    private double _bestSpare;

    public Directions(Problem<T> problem)
    {
        (_problem, _parts, Arena arena, int columns) = (problem, problem.Place.Parts, problem.Arena, problem.Columns);

        // Beyond half the columns, too little is left over to tell the noise from the fit.
        _mostRank = Math.Min(problem.MostRank, problem.Options.Noise > 0 ? columns : _parts * ((columns / _parts + 1) / 2));
        MostWidth = WidthFor(_mostRank);
        (_step, _weighted) = (new(columns, MostWidth, arena), problem.Sweeper.NewPanels<T>(MostWidth));
        _products = new(problem.Sweeper, MostWidth, Block<T>.Padded(columns));
        _supports = new(problem.Sweeper, 3, Block<double>.Padded(MostWidth));
        Block<double> Wide() => arena.Reserve<double>(MostWidth, columns);
        (_directions, _basis, _vectors) = (Wide(), Wide(), Wide());
        (_mixingStore, _squareStore) = (arena.Reserve<double>(MostWidth, MostWidth), arena.Reserve<T>(columns, MostWidth));
        (_numbers, _leverages, _levels) = (arena.Block<double>(3, MostWidth), arena.Buffer<double>(columns), arena.Buffer<double>(columns));
    }

    public int MostWidth { get; }

    public int Width => _step.Width;

    public int Rank { get; private set; }

    /// <summary>The weakest direction over the noise's edge; zero if there is none, or if a bound on the rank cut others off.</summary>
    public double Clearance { get; private set; }

    /// <summary>For each column, the share of an entry that shows in its own fit.</summary>
    public ReadOnlySpan<double> Leverages => _leverages.Span;

    /// <summary>Whether one column of many decides its own fit.</summary>
    public bool HasLoneColumn => 2 * Rank < _problem.Columns && Reductions.LargestMagnitude(Leverages) > MostLeverage;

    /// <summary>The singular values of L in units of the noise, once a step has found them.</summary>
    public Span<double> Strengths => _numbers.Row(0)[..Rank];

    /// <summary>Those directions in the units of the data, one a row.</summary>
    public Block<double> Kept => _directions.Top(Rank);

    /// <summary>Whether a spare direction is above the noise's edge and still rising, as one does that the block has yet to find.</summary>
    public bool HasCandidate { get; private set; }

    /// <summary>Begins with the leading directions of another L; or with those of a sample that it came from, and their spares.</summary>
    public void Start(ILowRank<T> start, Directions<T>? sample)
    {
        Block<double> known = sample?._directions.Top(sample._known) ?? start.RowSpace;
        (Rank, _known, _random, _bestSpare) = (Math.Min(start.Rank, _mostRank), Math.Min(known.Rows, MostWidth), default, 0);
        if (_known > 0)
        {
            known.Top(_known).CopyTo(_directions.Top(_known));
        }

        _leverages.Span.Clear();
        Strengths.Fill(double.PositiveInfinity);
    }

    /// <summary>Begins a step.</summary>
    /// <param name="levels">The columns' levels of noise.</param>
    /// <param name="testsSupport">Whether to look for directions that lie on entries which were set aside.</param>
    public void Begin(ReadOnlySpan<double> levels, bool testsSupport)
    {
        Block<double> basis = _basis.Top(WidthFor(Rank));
        levels.CopyTo(_levels.Span);
        basis.Clear();
        for (int index = 0; index < Math.Min(_known, basis.Rows); index++)
        {
            for (int column = 0; column < levels.Length; column++)
            {
                basis[index, column] = _directions[index, column] / levels[column];
            }
        }

        ComplexForm.Orthonormalize(basis, _problem.Options.Complex, ref _random);
        _step.Start(basis);
        _squares = _squareStore.Reshape(levels.Length, _tested = testsSupport ? Rank : 0);
        _squares.Clear();
        for (int index = 0; index < _tested; index++)
        {
            for (int column = 0; column < levels.Length; column++)
            {
                _squares[column, index] = T.CreateTruncating(basis[index, column] * basis[index, column]);
            }
        }
    }

    /// <summary>Takes in a panel of the step's matrix and its weights, and writes its projections.</summary>
    public void Absorb(Panel panel, Block<T> entries, Block<T> weights, Block<T> projections)
    {
        _step.Absorb(entries, projections, _products.For(panel, Width), _problem.Data.Next(panel), default);
        Block<double> supports = _supports.For(panel, 3);
        Block<T> weighted = _weighted[panel].Reshape(panel.Rows, _tested);
        Products.Multiply(weights, _squares, weighted);
        for (int index = 0; index < _tested; index++)
        {
            (double support, double squares, double fourths) = (supports[0, index], supports[1, index], supports[2, index]);
            for (int row = 0; row < panel.Rows; row++)
            {
                double projection = double.CreateTruncating(projections[row, index]), square = projection * projection;
                support += square * double.CreateTruncating(weighted[row, index]);
                (squares, fourths) = (squares + square, fourths + (square * square));
            }

            (supports[0, index], supports[1, index], supports[2, index]) = (support, squares, fourths);
        }
    }

    /// <summary>Ends the step: chooses the directions, and makes L of the projections.</summary>
    public void End(StepNoise noise, StoredLowRank<T> lowRank)
    {
        Block<double> products = _products.Total(Width).Strip(0, _problem.Columns), supports = _supports.Total(3);
        if (_problem.Options.Complex)
        {
            ComplexForm.CompleteProducts(products);
        }

        Span<double> values = _numbers.Row(1)[..Width], clearances = _numbers.Row(2)[..Width];
        _step.FindValues(products, values);
        _known = _step.FindVectors(values, _vectors.Top(Width)) & -_parts;
        double usualWeight = UsualWeight(supports, noise.MeanWeight);
        for (int index = 0; index < _known; index += _parts)
        {
            double old = index < Rank ? Math.Min(Strengths[index], values[index]) : 0;
            double fresh = (values[index] - (noise.Carried * old)) * Math.Sqrt(1 - LargestShare(index));
            bool isSound = values[index] > 2 * PowerStep<T>.Resolution * values[0] && Support(index, supports, usualWeight) > LeastSupport;
            clearances.Slice(index, _parts).Fill(isSound ? fresh / (noise.Noise * _problem.NoiseEdge) : 0);
        }

        Block<double> mixing = Choose(values, clearances[.._known], noise.Noise);
        ShrinkLoudColumns();
        lowRank.Mix(mixing, Kept, room: _basis);
    }

    /// <summary>
    /// What James and Stein would keep, with a margin, of the fit of a loud line whose coefficients have these squares in units of its
    /// noise. Those of a line of garbage are only what that noise puts in any direction, which can be far more than a sound line has.
    /// </summary>
    public double Trust(double squares) => Math.Max(1 - (2 * Rank / (squares + double.Epsilon)), 0);

    private int WidthFor(int rank) => Math.Min(rank + (Math.Max(LeastSpares * _parts, rank / 4) & -_parts), _problem.Columns);

    /// <summary>The share of a direction's squares that its fullest column has. A single column has no other to agree with.</summary>
    private double LargestShare(int index)
    {
        Span<double> vector = _problem.Columns > _parts ? _vectors.Row(index) : default;
        double largest = Reductions.LargestMagnitude<double>(vector);
        largest *= largest;
        for (int column = 0; column < vector.Length && _parts > 1; column += _parts)
        {
            largest = Math.Max(largest, (vector[column] * vector[column]) + (vector[column + 1] * vector[column + 1]));
        }

        return Math.Min(largest, 1);
    }

    /// <summary>The mean weight of all entries; or less, if every direction lies on rows that are largely set aside.</summary>
    private double UsualWeight(Block<double> supports, double meanWeight)
    {
        double best = double.Epsilon;
        for (int old = 0; old < _tested; old++)
        {
            best = supports[1, old] > 0 ? Math.Max(best, supports[0, old] / supports[1, old]) : best;
        }

        return Math.Min(best, meanWeight);
    }

    /// <summary>
    /// The mean weight of the entries that a direction lies on, over the usual one, from the old ones that it is made of.
    /// A direction that one row has to itself has none.
    /// </summary>
    private double Support(int index, Block<double> supports, double usualWeight)
    {
        double support = 1;
        for (int old = 0; old < _tested; old++)
        {
            double cosine = VectorOps.Dot<double>(_vectors.Row(index), _basis.Row(old));
            double squares = Math.Max(supports[1, old], double.Epsilon);
            bool isOneRow = _parts == 1 && supports[2, old] / squares > MostShareOfRow * squares && _problem.Rows > 1;
            support += cosine * cosine * ((isOneRow ? 0 : supports[0, old] / squares / usualWeight) - 1);
        }

        return support;
    }

    /// <summary>Puts the directions that stay first, each shrunk by what the noise adds to it, and then the others as spares.</summary>
    /// <returns>For each that stays, its mix of the projections times its value.</returns>
    private Block<double> Choose(ReadOnlySpan<double> values, Span<double> clearances, double noise)
    {
        Block<double> mixing = _mixingStore.Reshape(Width, Width);
        double added = noise * noise * ((_parts * _problem.ActiveRows) + _problem.Columns), weakest = double.PositiveInfinity;
        (Rank, bool isCut) = (0, false);
        _leverages.Span.Clear();
        for (int index = 0; index < clearances.Length; index++)
        {
            isCut |= clearances[index] > Joins && Rank == _mostRank;
            if (clearances[index] > Joins && !isCut)
            {
                double gain = 1 - (added / (values[index] * values[index]));
                VectorOps.Scale(_step.Mixing.PaddedRow(index), gain * values[index], mixing.PaddedRow(Rank));
                Place(index, Rank++, gain);
                (Strengths[^1], weakest, clearances[index]) = (gain * values[index], Math.Min(weakest, clearances[index]), double.NaN);
            }
        }

        double before = _bestSpare;
        _bestSpare = 0;
        for (int index = 0, spare = Rank; index < clearances.Length; index++)
        {
            if (!double.IsNaN(clearances[index]))
            {
                Place(index, spare++, gain: 0);
                _bestSpare = Math.Max(_bestSpare, clearances[index]);
            }
        }

        HasCandidate = !isCut && _bestSpare > Math.Max(1, Rising * before);
        Clearance = Rank == 0 || isCut ? 0 : weakest;
        return mixing.Top(Rank);
    }

    private void ShrinkLoudColumns()
    {
        for (int column = 0; column < _problem.Columns; column++)
        {
            int loudRank = _levels[column] > NoiseLevels<T>.LoudRatio ? Rank : 0;
            double squares = 0;
            for (int index = 0; index < loudRank; index++)
            {
                squares += Math.Pow(Strengths[index] * _directions[index, column] / _levels[column], 2);
            }

            for (int index = 0; index < loudRank; index++)
            {
                _directions[index, column] *= Trust(squares);
            }
        }
    }

    private void Place(int index, int place, double gain)
    {
        Span<double> vector = _vectors.Row(index), leverages = _leverages.Span;
        for (int column = 0; column < vector.Length && gain != 0; column++)
        {
            leverages[column] += gain * vector[column] * vector[column];
        }

        VectorOps.Multiply<double>(vector, _levels.Span, _directions.Row(place));
        _directions.PaddedRow(place)[_problem.Columns..].Clear();
    }
}
