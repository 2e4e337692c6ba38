using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Factoring;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.Sweeps;
using RpcaCore.Solvers.Thresholding;

namespace RpcaCore.Solvers.Iteration;

/// <summary>One algorithm. Its constructor takes all the memory that it will need. After a solve, it is the source of its L.</summary>
internal abstract class Method<T>(Iterates<T> iterates) : ILowRank<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private double _error, _trend;

    public Iterates<T> Iterates { get; } = iterates;

    public Problem<T> Problem => Iterates.Problem;

    /// <summary>The best lower bound on the objective that the last solve has proved.</summary>
    public virtual double LowerBound => 0;

    public virtual int Rank => Iterates.Rank;

    public virtual Block<double> RowSpace => Iterates.RowSpace;

    /// <summary>The iterations begun.</summary>
    protected int Iteration => Problem.Progress.Iteration;

    /// <summary>What the last iteration summed.</summary>
    protected StepSums Sums { get; private set; }

    /// <summary>Solves the loaded problem, which is not all zeros, and exports L and S unless it stops short of that.</summary>
    public abstract Ending Solve();

    public virtual Block<T> Read(Panel panel) => Iterates.Read(panel);

    /// <summary>Makes a step of one that works entry by entry.</summary>
    protected static EntryWise<T, TStep> Each<TStep>(TStep step)
        where TStep : struct, IEntryStep<T> => new(step);

    /// <summary>A sum of squares as a norm, over that of M.</summary>
    protected double Relative(double squares) => Math.Sqrt(squares) / Problem.Norm;

    /// <summary>What the method holds against the tolerance.</summary>
    protected virtual double Error(StepSums sums) => Relative(sums.Residual);

    /// <summary>The state that a step on the current L found.</summary>
    protected Outcome OutcomeOf(StepSums sums) =>
        new(Relative(sums.Residual), Iterates.Rank, Iterates.SvdCount, Iterates.NuclearNorm + (Problem.Lambda * sums.Misfit));

    /// <summary>
    /// Completes an iteration with the step on L. Advancing overwrites what L is rebuilt from, so the last iteration is foreseen from
    /// the trend of the error; a wrong guess costs one pass, never accuracy.
    /// </summary>
    /// <param name="step">The step.</param>
    /// <param name="next">Where the next A will be cut.</param>
    /// <param name="methodLimit">The most iterations, unless the caller set a limit.</param>
    /// <returns>Null, unless the method is to stop.</returns>
    protected Ending? Iterate<TStep>(in TStep step, Cut next, int methodLimit)
        where TStep : struct, IStep<T>
    {
        (_error, _trend) = Iteration == 0 ? (1, 1) : (_error, _trend);
        Problem.Progress.BeginIteration(methodLimit);
        if (Problem.Progress.Limit is not null || _error * _trend <= Problem.Tolerance)
        {
            bool hasConverged = Error(Sums = Iterates.Finish(step)) <= Problem.Tolerance;
            if (hasConverged || Problem.Progress.Limit is not null)
            {
                return Problem.EndIteration(OutcomeOf(Sums), hasConverged);
            }
        }

        double error = Error(Sums = Iterates.Advance(step, next));
        (_error, _trend) = (error, Math.Min(error / Math.Max(_error, double.Epsilon), 1));
        return Problem.EndIteration(OutcomeOf(Sums), hasConverged: false);
    }
}

/// <summary>An <see cref="IEntryStep{T}"/> over whole panels.</summary>
internal readonly struct EntryWise<T, TStep>(TStep step) : IStep<T>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TStep : struct, IEntryStep<T>
{
    public StepSums Run(Panel panel, in StepPanel<T> blocks) => EntryKernel.Run(step, blocks);
}
