using System.Numerics;
using RpcaCore.Native.Abi;

namespace RpcaCore.Native.Objects;

/// <summary>A solver whose type of entry is chosen at run time.</summary>
internal abstract class Solver : IDisposable
{
    public static Solver Create(EntryType type, int rows, int columns, RpcaOptions options, Scheduler? scheduler)
    {
        options = options with { Complex = type.IsComplex() };
        return type.IsSingle()
            ? new Of<float>(type, new(rows, columns, options, scheduler))
            : new Of<double>(type, new(rows, columns, options, scheduler));
    }

    public void Solve(
        Pointer<CMatrix> data, Pointer<CMatrix> lowRank, Pointer<CMatrix> sparse, Pointer<CSolveInputs> inputs, nint cancellation,
        Pointer<CSolveReport> report)
    {
        report.SizedOrDefault("report");
        report.Deliver(CSolveReport.Of(
            Solve(data.Required("data"), lowRank, sparse, inputs.SizedOrDefault("inputs"), Handles.Token(cancellation))));
    }

    public abstract int WriteFactors(Factors factors, CancellationToken token);

    public abstract void Dispose();

    protected abstract SolveReport Solve(
        CMatrix data, Pointer<CMatrix> lowRank, Pointer<CMatrix> sparse, CSolveInputs inputs, CancellationToken token);

    private sealed class Of<T>(EntryType type, RpcaSolver<T> solver) : Solver
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        public override int WriteFactors(Factors factors, CancellationToken token) =>
            solver.WriteFactors(factors.Scores, factors.SingularValues, factors.Components, token);

        public override void Dispose() => solver.Dispose();

        protected override SolveReport Solve(
            CMatrix data, Pointer<CMatrix> lowRank, Pointer<CMatrix> sparse, CSolveInputs inputs, CancellationToken token) => solver.Solve(
                data.View<T>(type, "data"), lowRank.ViewOrEmpty<T>(type, "low_rank"), sparse.ViewOrEmpty<T>(type, "sparse"),
                inputs.ToEngine<T>(type), token);
    }
}
