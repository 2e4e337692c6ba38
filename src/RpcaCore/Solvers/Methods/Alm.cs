using System.Numerics;
using RpcaCore.Solvers.Iteration;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.Thresholding;

namespace RpcaCore.Solvers.Methods;

/// <summary>
/// The augmented Lagrange multiplier method with the fixed penalty mu = mn / (4 |M|1), as in Candès et al. and Pope et al.
/// </summary>
internal sealed class Alm<T>(Iterates<T> iterates) : SplittingMethod<T>(iterates)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostIterations = 1000;

    public override Ending Solve()
    {
        Start(Cut.At(Problem.GivenThreshold ?? Problem.UsualThreshold));
        while (true)
        {
            if (Iterate(Prepare(growth: 1), MostIterations) is { } ending)
            {
                return ending;
            }
        }
    }
}
