using System.Numerics;
using RpcaCore.Factorizations;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.Sweeps;

namespace RpcaCore.Solvers.Factoring;

/// <summary>
/// The SVD of an L, from a few thin sweeps that keep nothing as long as L. With orthonormal rows Q that span its row space, L = P Q for
/// P = L Q'. The Gram matrix of P turns Q until the columns of P are nearly orthogonal. A second one then gives even the small singular
/// values, which the first lost in its rounding.
/// </summary>
internal sealed class LowRankSvd<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Random mixes of the rows, beyond the rank, that keep a sketch of the row space well conditioned.
    private const int SpareMixes = 8;

    // Singular values below this many round-offs of the largest are the round-off of L itself.
    private const double RoundOffs = 8;

    private readonly Sweeper _sweeper;
    private readonly EmptyLines<T> _emptyLines;
    private readonly SymmetricEigen _eigen;
    private readonly ChunkSums _sums;
    private readonly WorkerBlocks<double> _lowRanks, _projections, _lefts;
    private readonly Block<double> _basisStore, _turnedStore, _columnStore, _turnStore, _mixingStore, _highest, _lowest;
    private readonly Buffer<double> _values;
    private ILowRank<T>? _source;
    private Block<double> _columns, _mixing;
    private int _width, _exponent;

    /// <param name="sweeper">The one whose panels L comes in.</param>
    /// <param name="place">The caller's shape, which may be the transpose of L's.</param>
    /// <param name="emptyLines">Those that count as zero in L, and are NaN in the factors.</param>
    /// <param name="mostWidth">The largest <see cref="WidthFor"/> of any L to come.</param>
    public LowRankSvd(Sweeper sweeper, Placement place, EmptyLines<T> emptyLines, int mostWidth)
    {
        (_sweeper, Place, _emptyLines, MostWidth) = (sweeper, place, emptyLines, mostWidth);
        (Arena arena, Scheduler scheduler, int columns) = (sweeper.Arena, sweeper.Resources.Scheduler, sweeper.Columns);
        (_eigen, _sums) = (new(mostWidth, arena, scheduler), new(sweeper, mostWidth, Block<double>.Padded(columns)));
        (_lowRanks, _projections) = (sweeper.NewPanels<double>(), sweeper.NewPanels<double>(mostWidth));
        (_lefts, _values) = (sweeper.NewPanels<double>(mostWidth), arena.Buffer<double>(mostWidth));
        (_basisStore, _turnedStore) = (arena.Block<double>(mostWidth, columns), arena.Block<double>(mostWidth, columns));
        (_turnStore, _mixingStore) = (arena.Block<double>(mostWidth, mostWidth), arena.Block<double>(mostWidth, mostWidth));
        (_highest, _lowest) = (arena.Block<double>(scheduler.Threads, mostWidth), arena.Block<double>(scheduler.Threads, mostWidth));
        _columnStore = arena.Block<double>(columns, mostWidth);
    }

    private enum Pass
    {
        Sketch,
        Gram,
        Extremes,
    }

    public Placement Place { get; }

    public int MostWidth { get; }

    /// <summary>The number of singular values that stand above the round-off.</summary>
    public int Rank { get; private set; }

    /// <summary>The factor on L's shorter side, one component a row.</summary>
    private Block<double> Rights => _basisStore.Top(Rank);

    /// <summary>The rows of Q for an L, at least one.</summary>
    public static int WidthFor(ILowRank<T>? lowRank, int columns) => lowRank is not { Rank: > 0 } ? 1
        : lowRank.RowSpace.Rows > 0 ? lowRank.RowSpace.Rows
        : (int)Math.Min((long)lowRank.Rank + SpareMixes, columns);

    /// <param name="lowRank">L, in which NaN counts as zero; or null if it is zero.</param>
    /// <param name="exponent">The caller's L is this one times two to this power.</param>
    public void Find(ILowRank<T>? lowRank, int exponent)
    {
        (_source, _exponent, _width, Rank) = (lowRank, exponent, WidthFor(lowRank, _sweeper.Columns), 0);
        if (lowRank is not { Rank: > 0 })
        {
            return;
        }

        Block<double> basis = FindBasis(lowRank), turned = _turnedStore.Top(_width), turn = _turnStore.Reshape(_width, _width);
        _eigen.Factor(Gram(basis));
        turn.Clear();
        _eigen.LeadingVectors(turn);
        Products.Multiply(turn, basis, turned);

        // P'P = C C', and the turn that makes the rows of C orthogonal does the same for the columns of P.
        Block<double> factor = Gram(turned);
        Cholesky.Factor(factor, 16 * Simd.Epsilon<double>());
        turn.Clear();
        for (int index = 0; index < _width; index++)
        {
            turn[index, index] = 1;
        }

        JacobiSvd.Factor(factor, turn, _values.Span);
        while (Rank < Math.Min(lowRank.Rank, _width) && _values[Rank] > RoundOffs * Simd.Epsilon<T>() * _values[0])
        {
            Rank++;
        }

        Products.Multiply(turn.Top(Rank), turned, Rights);
        ScaleAndSign(turn.Top(Rank));
    }

    /// <summary>
    /// After <see cref="Find"/>, writes as many components as there is room for in <paramref name="values"/>, and returns their number.
    /// Of the factor on the longer side, each process writes its own band.
    /// </summary>
    public int Write(MatrixView<double> scores, Span<double> values, MatrixView<double> components) =>
        Write(new FactorTarget(scores, null, values.Length, false), values, new(components, null, values.Length, true));

    public int Write(IMatrixStore<double> scores, Span<double> values, IMatrixStore<double> components) =>
        Write(new FactorTarget(default, scores, values.Length, false), values, new(default, components, values.Length, true));

    /// <summary>Gives every process the whole of a factor that was zero before each wrote its band.</summary>
    public void JoinBands(Span<double> longerFactor) => _sweeper.SumOverProcesses(longerFactor);

    private int Write(FactorTarget scores, Span<double> values, FactorTarget components)
    {
        for (int index = 0; index < values.Length; index++)
        {
            values[index] = index < Rank ? Math.ScaleB(_values[index], _exponent) : 0;
        }

        (Place.IsWide ? scores : components).Write(0, Rights.View.Transpose());
        _sweeper.Run(new WriteStep(this, Place.IsWide ? components : scores));
        return Math.Min(Rank, values.Length);
    }

    /// <summary>Random mixes of the rows span the row space of a low-rank matrix, so one sweep finds it where it is not known.</summary>
    private Block<double> FindBasis(ILowRank<T> lowRank)
    {
        Block<double> basis = _basisStore.Top(_width);
        (lowRank.RowSpace.Rows > 0 ? lowRank.RowSpace : Sum(Pass.Sketch).Strip(0, _sweeper.Columns)).CopyTo(basis);
        _emptyLines.FillColumns(basis, 0);
        SplitMix random = default;
        GramSchmidt.OrthonormalizeRows(basis, 0, ref random);
        return basis;
    }

    private Block<double> Gram(Block<double> basis)
    {
        _columns = _columnStore.Reshape(_sweeper.Columns, _width);
        Packing.Transpose(basis, _columns);
        return Sum(Pass.Gram).Strip(0, _width);
    }

    private Block<double> Sum(Pass pass)
    {
        _sweeper.Run(new Step(this, pass));
        return _sums.Total(_width);
    }

    /// <summary>Puts the singular values into the scores, and makes each component's largest entry positive.</summary>
    private void ScaleAndSign(Block<double> turn)
    {
        _mixing = _mixingStore.Reshape(_width, Rank);
        if (Place.IsWide)
        {
            Packing.Transpose(turn, _mixing);
            _highest.Clear();
            _lowest.Clear();
            _sweeper.Run(new Step(this, Pass.Extremes));
        }

        for (int index = 0; index < Rank; index++)
        {
            Span<double> right = Rights.Row(index);
            bool isNegative = Place.IsWide
                ? Extreme(_lowest, index) >= Extreme(_highest, index)
                : right.Contains(-Reductions.LargestMagnitude<double>(right));
            double gain = (isNegative ? -1 : 1) * (Place.IsWide ? _values[index] : 1);
            VectorOps.Scale(right, gain, right);
            VectorOps.Scale(turn.Row(index), 1 / gain, turn.Row(index));
        }

        Packing.Transpose(turn, _mixing);
        BlockOps.ScaleByPowerOfTwo(Rights, Place.IsWide ? _exponent : 0);
        _emptyLines.FillColumns(Rights, double.NaN);
    }

    private double Extreme(Block<double> byWorker, int component)
    {
        double largest = 0;
        for (int worker = 0; worker < byWorker.Rows; worker++)
        {
            largest = Math.Max(largest, Math.Abs(byWorker[worker, component]));
        }

        return _sweeper.MaxOverProcesses(largest);
    }

    private Block<double> Load(Panel panel)
    {
        Block<double> rows = _lowRanks[panel];
        Packing.Convert(_source!.Read(panel), rows);
        BlockOps.ReplaceNaN(rows, 0, double.NegativeInfinity, double.PositiveInfinity);
        _emptyLines.FillRows(panel, rows, 0);
        _emptyLines.FillColumns(rows, 0);
        return rows;
    }

    private Block<double> Project(Panel panel)
    {
        Block<double> projections = _projections[panel].Reshape(panel.Rows, _width);
        Products.Multiply(Load(panel), _columns, projections);
        return projections;
    }

    /// <summary>The factor on L's longer side. Turning the very P that was measured keeps its columns orthogonal.</summary>
    private Block<double> Lefts(Panel panel)
    {
        Block<double> lefts = _lefts[panel].Reshape(panel.Rows, Rank);
        if (Rank > 0)
        {
            Products.Multiply(Project(panel), _mixing, lefts);
        }

        return lefts;
    }

    private void Sketch(Panel panel)
    {
        Block<double> mixes = _projections[panel].Reshape(panel.Rows, _width);
        for (int row = 0; row < panel.Rows; row++)
        {
            var random = new SplitMix((ulong)(_sweeper.FirstRow + panel.FirstRow + row));
            foreach (ref double weight in mixes.Row(row))
            {
                weight = random.NextSigned();
            }
        }

        Products.AccumulateTransposed(mixes, Load(panel), _sums.For(panel, _width));
    }

    private void NoteExtremes(Panel panel)
    {
        Block<double> lefts = Lefts(panel);
        Span<double> highest = _highest.Row(panel.Worker), lowest = _lowest.Row(panel.Worker);
        for (int row = 0; row < panel.Rows; row++)
        {
            for (int index = 0; index < Rank; index++)
            {
                (highest[index], lowest[index]) = (Math.Max(highest[index], lefts[row, index]), Math.Min(lowest[index], lefts[row, index]));
            }
        }
    }

    private readonly struct Step(LowRankSvd<T> svd, Pass pass) : IPanelStep<double>
    {
        public double Run(Panel panel)
        {
            switch (pass)
            {
                case Pass.Sketch:
                    svd.Sketch(panel);
                    break;
                case Pass.Gram:
                    Block<double> projections = svd.Project(panel);
                    Products.AccumulateTransposed(projections, projections, svd._sums.For(panel, svd._width));
                    break;
                default:
                    svd.NoteExtremes(panel);
                    break;
            }

            return 0;
        }
    }

    private readonly ref struct WriteStep(LowRankSvd<T> svd, FactorTarget target) : IPanelStep<double>
    {
        private readonly FactorTarget _target = target;

        public double Run(Panel panel)
        {
            Block<double> lefts = svd.Lefts(panel);
            BlockOps.ScaleByPowerOfTwo(lefts, svd.Place.IsWide ? 0 : svd._exponent);
            svd._emptyLines.FillRows(panel, lefts, double.NaN);
            _target.Write(svd._sweeper.FirstRow + panel.FirstRow, lefts.View);
            return 0;
        }
    }
}
