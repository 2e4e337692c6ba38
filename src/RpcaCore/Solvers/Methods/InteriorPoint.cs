using System.Numerics;
using RpcaCore.Factorizations;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Barrier;
using RpcaCore.Solvers.Iteration;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.Sweeps;

namespace RpcaCore.Solvers.Methods;

/// <summary>
/// A barrier method on the dual of Papusha's semidefinite form: maximise the inner product of M and Y, with Y's spectral norm at
/// most 1 and its entries at most lambda. Each iteration is a Newton step in double, on as many unknowns as M has entries.
/// It stops on the duality gap, and returns the best L that it has seen.
/// </summary>
internal sealed class InteriorPoint<T> : Method<T>, IPanelStep<double>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostIterations = 200;
    private const double UsualGrowth = 4;

    // A point with a smaller Newton decrement is near enough to the central path to move on.
    private const double Centred = 0.5;

    private readonly CentralPath _path;
    private readonly Buffer<double> _data, _candidate, _best, _values;
    private readonly Block<double> _columns, _rotation;
    private readonly Block<T> _lowRank, _sparse, _input, _exported;
    private int _rank;

    public InteriorPoint(Iterates<T> iterates)
        : base(iterates)
    {
        (int rows, int columns, Arena arena) = (Problem.Rows, Problem.Columns, Problem.Arena);
        _path = new(rows, columns, Problem.Lambda, arena, Problem.Scheduler);
        (_data, _candidate, _best) =
            (arena.Buffer<double>(rows * columns), arena.Buffer<double>(rows * columns), arena.Buffer<double>(rows * columns));
        (_values, _columns, _rotation) =
            (arena.Buffer<double>(columns), arena.Block<double>(columns, rows), arena.Block<double>(columns, columns));
        (_lowRank, _sparse) = (arena.Block<T>(rows, columns), arena.Block<T>(rows, columns));
        (_input, _exported) = (arena.Block<T>(rows, columns), arena.Block<T>(rows, columns));
    }

    public override int Rank => _rank;

    public override Block<double> RowSpace => default;

    public override Ending Solve()
    {
        Start();
        double weight = 1 / (Problem.GivenThreshold ?? Problem.Norm),
            heaviest = 1e15 / Problem.MeanMagnitude / Math.Min(Problem.Lambda, 1);
        var best = new Outcome(0, 0, 0, Problem.Lambda * Problem.Magnitudes.AbsoluteSum);
        while (true)
        {
            Problem.Progress.BeginIteration(MostIterations);
            double decrement = _path.Step(_data.Span, weight, _candidate.Span);
            double objective = MakeLowRank(), bound = VectorOps.Dot<double>(_data.Span, _path.Multiplier);
            if (objective < best.Objective)
            {
                _candidate.Span.CopyTo(_best.Span);
                best = best with { Objective = objective, Rank = CountValuesAbove(10 * Problem.Rows * Problem.Columns / weight) };
            }

            bool hasConverged = 1 - (bound / best.Objective) <= Problem.GivenTolerance;
            if (Problem.EndIteration(best with { SvdCount = Iteration }, hasConverged) is { } ending)
            {
                _rank = best.Rank;
                return ending with { Outcome = ending.Outcome with { Residual = Export() } };
            }

            weight = decrement < Centred ? Math.Min(weight * (Problem.Options.MuGrowth ?? UsualGrowth), heaviest) : weight;
        }
    }

    public override Block<T> Read(Panel panel) => _lowRank.Band(panel.FirstRow, panel.Rows);

    /// <summary>Exports a panel, and leaves L plus the multiplier as A, where a certificate looks for it.</summary>
    double IPanelStep<double>.Run(Panel panel)
    {
        _input.Band(panel.FirstRow, panel.Rows).CopyTo(Iterates.Input.Access(panel, PanelAccess.Overwrite));
        Block<T> lowRank = _exported.Band(panel.FirstRow, panel.Rows);
        Read(panel).CopyTo(lowRank);
        Problem.Results?.Export(panel, lowRank, _sparse.Band(panel.FirstRow, panel.Rows));
        return 0;
    }

    private void Start()
    {
        _path.Start();
        _best.Span.Clear();
        for (int index = 0; index < _data.Length; index++)
        {
            _data[index] = double.CreateTruncating(Problem.Data.Row(index % Problem.Rows)[index / Problem.Rows]);
        }
    }

    /// <summary>Turns the candidate from S into L, cut to any bound on the rank, and returns its objective.</summary>
    private double MakeLowRank()
    {
        int rows = Problem.Rows, rank = Problem.MostRank;
        _rotation.Clear();
        for (int column = 0; column < Problem.Columns; column++)
        {
            _data.Span.Slice(column * rows, rows).CopyTo(_columns.Row(column));
            VectorOps.AddScaled(_columns.Row(column), -1, _candidate.Span.Slice(column * rows, rows));
            _rotation[column, column] = 1;
        }

        JacobiSvd.Factor(_columns, _rotation, _values.Span);
        _candidate.Span.Clear();
        double objective = 0;
        for (int index = 0; index < rank; index++)
        {
            objective += _values[index];
            for (int column = 0; column < Problem.Columns; column++)
            {
                VectorOps.AddScaled(_candidate.Span.Slice(column * rows, rows), _rotation[index, column], _columns.Row(index));
            }
        }

        for (int index = 0; index < _data.Length; index++)
        {
            objective += Problem.Lambda * Math.Abs(_data[index] - _candidate[index]);
        }

        return objective;
    }

    /// <summary>No value of an interior L is zero, but those that are bound for zero stay near the inverse of the weight.</summary>
    private int CountValuesAbove(double level)
    {
        int count = 0;
        while (count < Problem.MostRank && _values[count] > level)
        {
            count++;
        }

        return count;
    }

    /// <summary>Exports L, and M - L without the entries that the tolerance lets go. Returns the residual.</summary>
    private double Export()
    {
        double level = Problem.Tolerance * Problem.Norm / Math.Sqrt(_data.Length), squares = 0;
        for (int index = 0; index < _data.Length; index++)
        {
            (int column, int row) = Math.DivRem(index, Problem.Rows);
            double misfit = _data[index] - _best[index];
            squares += Math.Abs(misfit) > level ? 0 : misfit * misfit;
            _lowRank[row, column] = T.CreateTruncating(_best[index]);
            _sparse[row, column] = T.CreateTruncating(Math.Abs(misfit) > level ? misfit : 0);
            _input[row, column] = T.CreateTruncating(_best[index] + (Problem.UsualThreshold * _path.Multiplier[index]));
        }

        Problem.Sweeper.Run(this);
        return Math.Sqrt(squares) / Problem.Norm;
    }
}
