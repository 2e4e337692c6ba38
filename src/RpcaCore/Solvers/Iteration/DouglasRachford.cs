using System.Numerics;
using RpcaCore.Devices;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Penalties;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.Sweeps;

namespace RpcaCore.Solvers.Iteration;

/// <summary>
/// The step of <see cref="SplittingKernel"/> under the problem's penalty on S. As a source, it gives the multiplier that the step
/// would find, times its threshold.
/// </summary>
internal sealed class DouglasRachford<T>(Iterates<T> iterates) : IPanelSource<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Problem<T> _problem = iterates.Problem;
    private readonly ChunkSums _columnSquares = new(iterates.Problem.Sweeper, 1, iterates.Problem.Columns);
    private readonly Block<T> _columnFactors = iterates.Problem.Arena.Block<T>(1, iterates.Problem.Columns);
    private SplittingConstants _constants;
    private double _level;

    /// <summary>Whether to sum all of <see cref="StepSums"/>, which costs a few percent.</summary>
    public bool SumsAll { get; init; }

    /// <summary>If set, it counts the entries of M - L as the step runs.</summary>
    public SizeHistogram<T>? Misfits { get; init; }

    /// <summary>The lines of the tall matrix that are outliers as a whole, if any.</summary>
    private OutlierPattern Pattern => (_problem.Options.Outliers, _problem.Place.IsWide) switch
    {
        (OutlierPattern.Rows, true) => OutlierPattern.Columns,
        (OutlierPattern.Columns, true) => OutlierPattern.Rows,
        var (pattern, _) => pattern,
    };

    /// <summary>Makes the step for the current L.</summary>
    /// <param name="level">Lambda times the next threshold.</param>
    /// <param name="constants">The rest.</param>
    public Step Prepare(double level, SplittingConstants constants)
    {
        (_level, _constants) = (level, constants);
        if (Pattern == OutlierPattern.Columns)
        {
            _problem.Sweeper.Run(new MeasureColumns(this, iterates));
            Span<double> squares = _columnSquares.Total(1).Row(0);
            for (int column = 0; column < squares.Length; column++)
            {
                _columnFactors[0, column] = RowLengths<T>.Factor(squares[column], level);
            }
        }

        return new(this);
    }

    public Block<T> Read(Panel panel)
    {
        StepPanel<T> blocks = iterates.Inspect(panel);
        Run(panel, blocks, _constants with { YieldsMultiplier = true });
        return blocks.Sparse;
    }

    private StepSums Run(Panel panel, in StepPanel<T> blocks, in SplittingConstants constants)
    {
        if (_problem.HasBounds)
        {
            (Block<T> lower, Block<T> upper) = _problem.Bounds(panel);
            return SplittingKernel.Run<T, BoundedAbsoluteSum<T>, On>(new(_level, lower, upper), constants, blocks);
        }

        bool needsObjective = SumsAll || _problem.Options.TrackObjective || _problem.Clipping.HasClipped;
        bool isPlain = !needsObjective && !_problem.HasGaps && constants.Relaxation == 1;
        return Pattern switch
        {
            OutlierPattern.Rows => SplittingKernel.Run<T, RowLengths<T>, On>(new(_level), constants, blocks),
            OutlierPattern.Columns => SplittingKernel.Run<T, ColumnLengths<T>, On>(new(_columnFactors), constants, blocks),
            _ when _problem.Options.Complex => SplittingKernel.Run<T, ModulusSum<T>, On>(new(_level), constants, blocks),
            _ when isPlain => SplittingKernel.Run<T, AbsoluteSum<T>, Off>(new(_level), constants, blocks),
            _ => SplittingKernel.Run<T, AbsoluteSum<T>, On>(new(_level), constants, blocks),
        };
    }

    public readonly struct Step(DouglasRachford<T> owner) : IStep<T>
    {
        public StepSums Run(Panel panel, in StepPanel<T> blocks)
        {
            owner.Misfits?.Add(blocks.Data, blocks.LowRank, panel);
            return owner.Run(panel, blocks, owner._constants);
        }

        public StepSums Run(IDeviceIterates<T> device, DeviceFactors<T> lowRank, Block<T> basis) =>
            device.Advance(lowRank, owner._level, owner._constants.Carry, basis);
    }

    /// <summary>At a level of zero, S is the whole of M - L + W.</summary>
    private readonly struct MeasureColumns(DouglasRachford<T> owner, Iterates<T> iterates) : IPanelStep<double>
    {
        public double Run(Panel panel)
        {
            StepPanel<T> blocks = iterates.Inspect(panel);
            SplittingKernel.Run<T, AbsoluteSum<T>, On>(new(0), owner._constants, blocks);
            owner._columnSquares.AddSquares(panel, blocks.Sparse);
            return 0;
        }
    }
}
