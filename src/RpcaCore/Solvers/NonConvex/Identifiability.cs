using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Problems;

namespace RpcaCore.Solvers.NonConvex;

/// <summary>
/// A method with no objective has no optimum to be held to, but its split can be asked whether it is the only one. It is not if a
/// direction of L lives in a few columns, for S could then hold it.
/// </summary>
internal sealed class Identifiability<T>(Problem<T> problem)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // The search for a sparse direction starts from this many columns, and has found one when so little of it lies elsewhere.
    private const int Starts = 16;
    private const int StepsPerStart = 30;
    private const double ShareElsewhere = 0.002;

    private readonly Block<double> _room = problem.Arena.Block<double>(3, problem.Columns);

    /// <summary>Adds the doubt, if there is one, to the ending of a solve that has converged.</summary>
    /// <param name="ending">The method's ending.</param>
    /// <param name="vectors">The right singular vectors of its L, one a row.</param>
    public Ending Judge(Ending ending, Block<double> vectors) =>
        ending.Stop == Stop.Converged && !problem.HasNoise && HasSparseDirection(vectors)
            ? ending with { Doubts = SolveDoubts.NotUnique }
            : ending;

    /// <summary>Projects in turn on the row space and on the sparse vectors, from each of the columns with the most leverage.</summary>
    private bool HasSparseDirection(Block<double> vectors)
    {
        Span<double> leverages = _room.Row(0), direction = _room.Row(1);
        int support = (problem.Columns - vectors.Rows) / 4;
        leverages.Clear();
        for (int index = 0; index < vectors.Rows * leverages.Length; index++)
        {
            leverages[index % leverages.Length] += Math.Pow(vectors[index / leverages.Length, index % leverages.Length], 2);
        }

        for (int start = 0; start < Math.Min(Starts, problem.Columns) && support > 0 && vectors.Rows > 0; start++)
        {
            int column = leverages.IndexOf(Reductions.LargestMagnitude<double>(leverages));
            direction.Clear();
            (direction[column], leverages[column]) = (1, 0);
            for (int step = 0; step < StepsPerStart; step++)
            {
                if (Sparsen(direction, vectors, support) < ShareElsewhere)
                {
                    return true;
                }
            }
        }

        return false;
    }

    /// <summary>Projects a vector on the row space, keeps its largest entries, and returns the share of its squares that went.</summary>
    private double Sparsen(Span<double> direction, Block<double> vectors, int support)
    {
        Span<double> projected = _room.Row(2);
        projected.Clear();
        for (int row = 0; row < vectors.Rows; row++)
        {
            VectorOps.AddScaled(projected, VectorOps.Dot<double>(vectors.Row(row), direction), vectors.Row(row));
        }

        VectorOps.Scale(projected, 1 / Math.Sqrt(VectorOps.Dot<double>(projected, projected)), direction);
        for (int column = 0; column < direction.Length; column++)
        {
            projected[column] = double.IsFinite(direction[column]) ? Math.Abs(direction[column]) : 0;
        }

        double least = Selection.Nth(projected, projected.Length - support);
        foreach (ref double entry in direction)
        {
            entry = Math.Abs(entry) >= least ? entry : 0;
        }

        return 1 - VectorOps.Dot<double>(direction, direction);
    }
}
