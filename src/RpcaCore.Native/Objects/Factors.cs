using System.Numerics;
using RpcaCore.Native.Abi;
using RpcaCore.Solvers;

namespace RpcaCore.Native.Objects;

/// <summary>The caller's buffers for the factors of an L. The width of the scores is the room for components.</summary>
internal readonly struct Factors(Pointer<CMatrix> scores, Pointer<double> singularValues, Pointer<CMatrix> components)
{
    public MatrixView<double> Scores => scores.Required("scores").View<double>(EntryType.Float64, "scores");

    public Span<double> SingularValues => singularValues.Span((nuint)Scores.Columns, "singular_values");

    public MatrixView<double> Components => components.Required("components").View<double>(EntryType.Float64, "components");

    /// <summary>Factors an L of either precision, and returns the number of components.</summary>
    public int Find(CMatrix lowRank, Scheduler? scheduler) => lowRank.Type == EntryType.Float32
        ? Find(lowRank.View<float>(EntryType.Float32, "low_rank"), scheduler)
        : Find(lowRank.View<double>(EntryType.Float64, "low_rank"), scheduler);

    private int Find<T>(MatrixView<T> lowRank, Scheduler? scheduler)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        SolveArguments.RequireFactors(lowRank.Rows, lowRank.Columns, Scores, SingularValues, Components);
        Factors buffers = this;
        return PrincipalComponents.Factor<T, int>(
            lowRank, Scores.Columns, scheduler, svd => svd.Write(buffers.Scores, buffers.SingularValues, buffers.Components));
    }
}
