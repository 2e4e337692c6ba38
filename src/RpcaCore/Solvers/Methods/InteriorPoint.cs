using System.Numerics;
using RpcaCore.Factorizations;
using RpcaCore.Kernels;

namespace RpcaCore;

/// <summary>
/// A barrier method on the dual of Papusha's semidefinite form: maximise the inner product of M and Y, with Y's spectral norm at
/// most 1 and its entries at most lambda. Each iteration is a Newton step in double, on as many unknowns as M has entries.
/// It stops on the duality gap, and returns the best L that it has seen.
/// </summary>
internal sealed class InteriorPoint<T> : ISolverMethod<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostIterations = 200;
    private const double UsualGrowth = 4;

    // A point with a smaller Newton decrement is near enough to the central path to move on.
    private const double Centred = 0.5;

    private readonly Problem<T> _problem;
    private readonly CentralPath _path;
    private readonly Course<T> _course;
    private readonly Buffer<double> _data, _candidate, _best, _values;
    private readonly Block<double> _columns, _rotation;
    private readonly Block<T> _lowRank, _sparse;

    public InteriorPoint(Problem<T> problem)
    {
        (int rows, int columns, Arena arena) = (problem.Rows, problem.Columns, problem.Arena);
        (_problem, _course, _path) = (problem, new(problem), new(rows, columns, problem.Lambda, arena, problem.Scheduler));
        (_data, _candidate, _best) =
            (arena.Buffer<double>(rows * columns), arena.Buffer<double>(rows * columns), arena.Buffer<double>(rows * columns));
        (_values, _columns, _rotation) =
            (arena.Buffer<double>(columns), arena.Block<double>(columns, rows), arena.Block<double>(columns, columns));
        (_lowRank, _sparse) = (arena.Block<T>(rows, columns), arena.Block<T>(rows, columns));
    }

    public SolveReport Solve(SolveViews<T> views, SolveMonitor monitor)
    {
        Start();
        double weight = 1 / (_problem.GivenThreshold ?? _problem.Norm),
            heaviest = 1e15 / _problem.MeanMagnitude / Math.Min(_problem.Lambda, 1);
        var best = new Outcome(0, 0, 0, _problem.Lambda * _problem.Magnitudes.AbsoluteSum);
        while (true)
        {
            _course.Begin(monitor, MostIterations);
            double decrement = _path.Step(_data.Span, weight, _candidate.Span);
            double objective = MakeLowRank(), bound = VectorOps.Dot<double>(_data.Span, _path.Multiplier);
            if (objective < best.Objective)
            {
                _candidate.Span.CopyTo(_best.Span);
                best = best with { Objective = objective, Rank = CountValuesAbove(10 * _problem.Rows * _problem.Columns / weight) };
            }

            if (_course.End(1 - (bound / best.Objective), best with { SvdCount = _course.Iteration }, monitor) is { } report)
            {
                return report with { Residual = Export(views) };
            }

            weight = decrement < Centred ? Math.Min(weight * (_problem.Options.MuGrowth ?? UsualGrowth), heaviest) : weight;
        }
    }

    private void Start()
    {
        _course.Reset();
        _path.Start();
        _best.Span.Clear();
        for (int index = 0; index < _data.Length; index++)
        {
            _data[index] = double.CreateTruncating(_problem.Data[index % _problem.Rows, index / _problem.Rows]);
        }
    }

    /// <summary>Turns the candidate from S into L, cut to any bound on the rank, and returns its objective.</summary>
    private double MakeLowRank()
    {
        int rows = _problem.Rows, rank = _problem.MostRank;
        _rotation.Clear();
        for (int column = 0; column < _problem.Columns; column++)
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
            for (int column = 0; column < _problem.Columns; column++)
            {
                VectorOps.AddScaled(_candidate.Span.Slice(column * rows, rows), _rotation[index, column], _columns.Row(index));
            }
        }

        for (int index = 0; index < _data.Length; index++)
        {
            objective += _problem.Lambda * Math.Abs(_data[index] - _candidate[index]);
        }

        return objective;
    }

    /// <summary>No value of an interior L is zero, but those that are bound for zero stay near the inverse of the weight.</summary>
    private int CountValuesAbove(double level)
    {
        int count = 0;
        while (count < _problem.MostRank && _values[count] > level)
        {
            count++;
        }

        return count;
    }

    /// <summary>Exports L, and M - L without the entries that the tolerance lets go. Returns the residual.</summary>
    private double Export(SolveViews<T> views)
    {
        double level = _problem.Tolerance * _problem.Norm / Math.Sqrt(_data.Length), squares = 0;
        for (int index = 0; index < _data.Length; index++)
        {
            (int column, int row) = Math.DivRem(index, _problem.Rows);
            double misfit = _data[index] - _best[index];
            squares += Math.Abs(misfit) > level ? 0 : misfit * misfit;
            _lowRank[row, column] = T.CreateTruncating(_best[index]);
            _sparse[row, column] = T.CreateTruncating(Math.Abs(misfit) > level ? misfit : 0);
            if (_problem.Options.Certify)
            {
                _problem.Multiplier[row, column] = T.CreateTruncating(_path.Multiplier[index]);
            }
        }

        _problem.Export(_lowRank, 0, views.LowRank);
        _problem.Export(_sparse, 0, views.Sparse);
        return Math.Sqrt(squares) / _problem.Norm;
    }
}
