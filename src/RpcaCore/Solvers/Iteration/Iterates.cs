using System.Diagnostics;
using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Devices;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.Sweeps;
using RpcaCore.Solvers.Thresholding;

namespace RpcaCore.Solvers.Iteration;

/// <summary>The half of an iteration that makes S, and the next A, from L.</summary>
internal interface IStep<T>
    where T : unmanaged
{
    StepSums Run(Panel panel, in StepPanel<T> blocks);

    /// <summary>Runs it on all panels of a device, and projects the next A on a basis.</summary>
    StepSums Run(IDeviceIterates<T> device, DeviceFactors<T> lowRank, Block<T> basis) =>
        throw new UnreachableException("The options allow a device only for a step that it has.");
}

/// <summary>
/// The matrices of a method that alternates between a step on the singular values of a matrix A, which gives L, and an
/// <see cref="IStep{T}"/>, which gives S and the next A. L is never stored: one pass over memory rebuilds it a panel at a time, runs
/// the step, and shows the next A to the thresholder.
/// </summary>
/// <remarks>A device, if there is one, holds A and makes those passes. A comes back only for a finishing step.</remarks>
internal sealed class Iterates<T> : IPanelSource<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostPowerSteps = 12;
    private const double SettledShare = 0.01;

    private readonly IDeviceIterates<T>? _device;
    private readonly Thresholder<T> _thresholder;
    private readonly WorkerBlocks<T> _lowRanks, _sparses;
    private TallMatrix<T>? _kept;
    private WorkerBlocks<T> _keptCopies;
    private Stage _stage;
    private SpectrumRoute<T>? _route;
    private LowRank<T> _lowRank;
    private double _squares;

    /// <param name="problem">What to solve.</param>
    /// <param name="isReserve">Whether another route may make these matrices needless.</param>
    public Iterates(Problem<T> problem, bool isReserve = false)
    {
        _device = (IDeviceIterates<T>?)problem.Options.Device?.NewIterates(
            problem.Rows, problem.Columns, Thresholder<T>.MostWidth(problem.Columns), problem.Arena);
        (Problem, _thresholder) = (problem, new(problem, _device));
        Input = problem.Sweeper.NewMatrix<T>(problem.Columns, isReserve);
        (_lowRanks, _sparses) = (problem.Sweeper.NewPanels<T>(), problem.Sweeper.NewPanels<T>());
    }

    /// <summary>What is known of A. Each stage follows from the one before, and writing A begins again.</summary>
    private enum Stage
    {
        Written,

        /// <summary>The route has seen every panel.</summary>
        Absorbed,

        /// <summary>The spectrum is A's.</summary>
        Factored,

        /// <summary>An L has been made from it.</summary>
        Composed,
    }

    /// <summary>What a step sees as L.</summary>
    private enum Source
    {
        Zero,
        Seed,
        Factors,
    }

    public Problem<T> Problem { get; }

    /// <summary>A.</summary>
    public TallMatrix<T> Input { get; }

    public Spectrum Spectrum => _thresholder.Spectrum;

    public int SvdCount => _thresholder.SvdCount;

    /// <summary>The rank of the last L.</summary>
    public int Rank => _lowRank.Factors?.Rank ?? 0;

    /// <summary>The right singular vectors of the last L, for as long as it can be read.</summary>
    public Block<double> RowSpace => Spectrum.Vectors.Top(Rank);

    public double NuclearNorm => _lowRank.NuclearNorm;

    /// <summary>Takes the memory for a method's other matrices: a struct of one vector for each.</summary>
    public void Keep<TKept>()
        where TKept : unmanaged
    {
        int columns = Block<T>.Padded(Problem.Columns) * (Unsafe.SizeOf<TKept>() / Unsafe.SizeOf<Vector<T>>());
        (_kept, _keptCopies) = (Problem.Sweeper.NewMatrix<T>(columns), Problem.Sweeper.NewPanels<T>(columns));
    }

    /// <summary>Begins a solve with A = M, zero for a gap, and every kept matrix zero.</summary>
    public void Start()
    {
        Load(Problem.Data);
        _squares = Problem.Magnitudes.SquareSum;
    }

    /// <summary>Begins afresh with A set to a matrix, which may be made from the present A and L.</summary>
    public void Load(IPanelSource<T> source)
    {
        _thresholder.Reset();
        SpectrumRoute<T> route = _thresholder.Plan(default, rank: 0);
        Absorb(source, route);
        (_stage, _route, _lowRank, _squares) = (Stage.Absorbed, route, default, 0);
    }

    /// <summary>The largest singular value of A, to a percent or so.</summary>
    public double SpectralNorm()
    {
        Settle(1);
        return Value(0);
    }

    /// <summary>
    /// As <see cref="Leading"/> and <see cref="Truncate"/>, for an A unlike the last: it repeats the power step until the values settle.
    /// </summary>
    public void Settle(int count)
    {
        double before = 0;
        for (int step = 0; step < MostPowerSteps; step++)
        {
            Leading(count);
            double last = Value(count - 1);
            if (last - before <= SettledShare * last || Spectrum.Values.Length == Problem.Columns)
            {
                break;
            }

            before = last;
        }

        Truncate(count);
    }

    /// <summary>Finds the leading singular values of A. Asked again, it takes another power step.</summary>
    public void Leading(int count) => Factor(Cut.Leading(count));

    /// <summary>A singular value, counted from 0; or zero, past those that were found.</summary>
    public double Value(int index) => index < Spectrum.Values.Length ? Spectrum.Values[index] : 0;

    /// <summary>After <see cref="Leading"/>, makes L the best approximation of A of a given rank.</summary>
    public void Truncate(int rank) => Replace(Spectrum.Values[..Math.Min(rank, Spectrum.Values.Length)]);

    /// <summary>After <see cref="Leading"/>, makes L from A's singular vectors and these values.</summary>
    public void Replace(ReadOnlySpan<double> values)
    {
        Require(Stage.Factored);
        (_lowRank, _stage) = (_thresholder.Replace(_route!, values), Stage.Composed);
    }

    /// <summary>Makes L from A by shrinking its singular values, and returns by how much.</summary>
    public double Shrink(Cut cut)
    {
        Factor(cut);
        (_lowRank, _stage) = (_thresholder.Shrink(_route!, cut), Stage.Composed);
        return cut.Resolve(Spectrum.Largest);
    }

    /// <summary>A panel of L.</summary>
    public Block<T> Read(Panel panel)
    {
        Require(Stage.Composed);
        _lowRank.Route.Rebuild(_lowRank.Factors, Input, panel, _lowRanks[panel]);
        return _lowRanks[panel];
    }

    /// <summary>The blocks for a finishing step on L, which changes nothing that lasts.</summary>
    public StepPanel<T> Inspect(Panel panel)
    {
        Block<T> kept = _kept is null ? default : _keptCopies[panel];
        _kept?.Read(panel).CopyTo(kept);
        return new(Problem.Data.Read(panel), Input.Read(panel), kept, Read(panel), _sparses[panel]);
    }

    /// <summary>Runs a step that needs no L, and sees it as zero.</summary>
    public StepSums Rewrite<TStep>(in TStep step)
        where TStep : struct, IStep<T> => Advance(step, Source.Zero, null);

    /// <summary>Straight after <see cref="Start"/>, runs a step with the caller's seed as both L and A.</summary>
    public StepSums Seed<TStep>(in TStep step)
        where TStep : struct, IStep<T>
    {
        // The data's own spectrum gives the block a start.
        Leading(1);
        return Advance(step, Source.Seed, null);
    }

    /// <summary>Runs a step on L.</summary>
    /// <param name="step">The step.</param>
    /// <param name="next">
    /// Where the next A will be cut, so that the same pass can absorb it.
    /// Without it, the step must leave A as it is, and L stays at hand.
    /// </param>
    public StepSums Advance<TStep>(in TStep step, Cut? next)
        where TStep : struct, IStep<T> => Advance(step, Source.Factors, next);

    /// <summary>Runs a step on L for its S, and exports both. A and L stay as they are.</summary>
    public StepSums Finish<TStep>(in TStep step)
        where TStep : struct, IStep<T>
    {
        if (_device is not null)
        {
            _device.FetchInput(Input.Access(Problem.Sweeper.Whole, PanelAccess.Overwrite));
            _lowRank.Route.Fetch(_lowRank.Factors);
        }

        return Problem.Sweeper.Run<FinishStep<TStep>, StepSums>(new(this, step));
    }

    private void Require(Stage least)
    {
        if (_stage < least)
        {
            throw new UnreachableException($"The iterate is {_stage}, but must be {least}.");
        }
    }

    private void Absorb(IPanelSource<T>? source, SpectrumRoute<T> route)
    {
        if (_device is null)
        {
            Problem.Sweeper.Run(new LoadStep(this, source, route));
        }
        else if (source is null)
        {
            _device.Project(route.Basis);
        }
        else
        {
            _device.Load(source.Read(Problem.Sweeper.Whole), route.Basis);
        }
    }

    private void Factor(Cut cut)
    {
        cut = cut with { LeastCount = Math.Min(cut.LeastCount, Problem.Columns) };
        SpectrumRoute<T>? route = _stage == Stage.Absorbed ? _thresholder.Factor(_route!, cut, _squares) : _thresholder.Plan(cut, Rank);
        for (; route is not null; route = _thresholder.Factor(route, cut, _squares))
        {
            Absorb(null, _route = route);
        }

        _stage = Stage.Factored;
    }

    private StepSums Advance<TStep>(in TStep step, Source source, Cut? next)
        where TStep : struct, IStep<T>
    {
        SpectrumRoute<T>? route = next is { } cut ? _thresholder.Plan(cut, Rank) : null;
        StepSums sums = _device is null
            ? Problem.Sweeper.Run<AdvanceStep<TStep>, StepSums>(new(this, step, source, route))
            : step.Run(_device, _lowRank.ForDevice, route!.Basis);
        _stage = route is not null ? Stage.Absorbed : source == Source.Factors ? _stage : Stage.Written;
        (_route, _squares) = (route ?? _route, 0);
        return sums;
    }

    /// <summary>Absorbs A, after setting it to a source if there is one.</summary>
    private readonly struct LoadStep(Iterates<T> owner, IPanelSource<T>? source, SpectrumRoute<T> route) : IPanelStep<double>
    {
        public double Run(Panel panel)
        {
            Block<T> rows = owner._sparses[panel];
            (source ?? owner.Input).Read(panel).CopyTo(rows);
            if (source is not null)
            {
                BlockOps.ReplaceNaN(rows.Top(owner.Problem.HasGaps ? panel.Rows : 0), 0, double.NegativeInfinity, double.PositiveInfinity);
                rows.CopyTo(owner.Input.Access(panel, PanelAccess.Overwrite));
                owner._kept?.Access(panel, PanelAccess.Overwrite).Clear();
            }

            route.Absorb(rows, panel, new(owner.Input.Next(panel), source is null ? default : owner.Problem.Data.Next(panel)));
            return 0;
        }
    }

    private readonly struct AdvanceStep<TStep>(Iterates<T> owner, TStep step, Source source, SpectrumRoute<T>? route) : IPanelStep<StepSums>
        where TStep : struct, IStep<T>
    {
        public StepSums Run(Panel panel)
        {
            Problem<T> problem = owner.Problem;
            Block<T> input = owner.Input.Access(panel, PanelAccess.Update);
            Block<T> lowRank = source == Source.Factors ? owner.Read(panel) : owner._lowRanks[panel];
            if (source == Source.Zero)
            {
                lowRank.Clear();
            }
            else if (source == Source.Seed)
            {
                SeedMisfit<T>.Import(problem, panel, lowRank);
                lowRank.CopyTo(input);
            }

            Block<T> kept = owner._kept?.Access(panel, PanelAccess.Update) ?? default;
            StepSums sums = step.Run(panel, new(problem.Data.Read(panel), input, kept, lowRank, default));
            route?.Absorb(lowRank, panel, new(problem.Data.Next(panel), owner.Input.Next(panel)));
            return sums;
        }
    }

    private readonly struct FinishStep<TStep>(Iterates<T> owner, TStep step) : IPanelStep<StepSums>
        where TStep : struct, IStep<T>
    {
        public StepSums Run(Panel panel)
        {
            StepPanel<T> blocks = owner.Inspect(panel);
            StepSums sums = step.Run(panel, blocks);
            owner.Problem.Results?.Export(panel, blocks.LowRank, blocks.Sparse);
            return sums;
        }
    }
}
