using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Methods;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.Sweeps;

namespace RpcaCore.Solvers.Routes;

/// <summary>
/// Some rows from all over a matrix, split as the whole would be. With the usual lambda, the objective of a tall matrix is a mean over
/// its rows, so a direction is cheaper in L or in S for the sample as it is for the whole.
/// </summary>
internal sealed class RowSample<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostIterations = 120;

    // The row space must be known better than the rows are to be fitted.
    private const double ToleranceShare = 0.2;

    // A sample has a fault's share of the rows only to some percent. Where that could decide, the fault goes to S.
    private const double LambdaShare = 0.95;

    // A sample says too little of a column that it has fewer values of.
    private const int LeastValuesOfColumn = 32;

    private readonly Problem<T> _whole;
    private readonly RobustSplit<T> _split;
    private readonly Block<double> _gathered;
    private readonly Block<T> _counts;
    private readonly Buffer<int> _byRow;

    public RowSample(Problem<T> whole, int rows)
    {
        _whole = whole;
        RpcaOptions options = whole.Options with
        {
            Lambda = whole.Options.Lambda * LambdaShare * Math.Sqrt((double)whole.Rows / rows),
            TrackObjective = false,
            Weighted = false,
        };
        Problem = new(new(0, rows, whole.Columns / whole.Place.Parts, whole.Place.Parts), options, new(whole.Arena, whole.Scheduler));
        (Problem.LambdaShare, Problem.Progress.Whole) = (LambdaShare, whole.Progress);
        _split = new(new Admm<T>(new(Problem), Admm<T>.DefaultSolversGap));
        _gathered = whole.Arena.Reserve<double>(whole.Sweeper.Resources.Reduction is null ? 0 : rows, whole.Columns);
        (_counts, _byRow) = (whole.Arena.Block<T>(1, whole.Columns), whole.Arena.Buffer<int>(rows));
    }

    public Problem<T> Problem { get; }

    /// <inheritdoc cref="RobustSplit{T}.Solve"/>
    /// <returns>Null if these rows cannot stand for the matrix.</returns>
    public Split<T>? Solve(double? unclearNoise)
    {
        Block<T> rows = Draw();
        (Problem.Magnitudes, Problem.Bulk, Problem.Exponent) = (Reductions.Measure(rows), _whole.Bulk, _whole.Exponent);
        (Problem.UnitOfWeight, Problem.HasUnevenWeights) = (_whole.UnitOfWeight, _whole.HasUnevenWeights);
        Problem.Usual.CopyFrom(_whole.Usual);
        Problem.Tolerance = ToleranceShare * _whole.Tolerance;
        SolveLimits limits = _whole.Progress.Limits;
        int iterations = Math.Min(limits.Iterations ?? MostIterations, MostIterations);
        Problem.Progress.Start(new() { Iterations = iterations, Cancellation = limits.Cancellation });
        if (Problem.Norm == 0 || LacksAColumn(rows))
        {
            return null;
        }

        Split<T> split = _split.Solve(unclearNoise);
        return split.Ending.Stop is Stop.Converged or Stop.TimeLimit ? split : null;
    }

    /// <summary>Whether the last draw left out so many rows for being clipped that they could share a direction of L.</summary>
    public bool HasLeftOutRows { get; private set; }

    private bool LacksAColumn(Block<T> rows)
    {
        Reductions.CountBeyond(rows.Top(Problem.HasGaps ? rows.Rows : 0), -T.One, _counts, _byRow.Span);
        return Problem.HasGaps && Selection.Quantile(_counts.Row(0), 0) < T.CreateTruncating(LeastValuesOfColumn);
    }

    private Block<T> Draw()
    {
        Block<T> rows = Problem.Data.Access(new() { Rows = Problem.Rows }, PanelAccess.Overwrite);
        _whole.Draw(rows, _gathered);
        int leftOut = 0;
        for (int index = 0; index < rows.Rows; index++)
        {
            if (_whole.Clipping.HasTurned(rows.Row(index)))
            {
                rows.Row(index).Clear();
                leftOut++;
            }
        }

        HasLeftOutRows = 2L * leftOut * rows.Columns > rows.Rows;
        return rows;
    }
}
