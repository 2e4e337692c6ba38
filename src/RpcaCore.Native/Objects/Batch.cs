using System.Numerics;
using RpcaCore.Native.Abi;
using RpcaCore.Solvers;

namespace RpcaCore.Native.Objects;

/// <summary>A solver of batches whose type of entry is chosen at run time.</summary>
internal abstract class Batch : IDisposable
{
    public static Batch Create(EntryType type, int rows, int columns, RpcaOptions options, Scheduler? scheduler)
    {
        options = options with { Complex = type.IsComplex() };
        return type.IsSingle()
            ? new Of<float>(type, new(rows, columns, options, scheduler))
            : new Of<double>(type, new(rows, columns, options, scheduler));
    }

    public abstract void Solve(
        CMatrix data, Pointer<CMatrix> lowRank, Pointer<CMatrix> sparse, CSolveInputs inputs, Pointer<CSolveReport> reports, nuint count,
        CancellationToken token);

    public abstract void Dispose();

    private sealed class Of<T>(EntryType type, RpcaBatchSolver<T> solver) : Batch
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        public override void Solve(
            CMatrix data, Pointer<CMatrix> lowRank, Pointer<CMatrix> sparse, CSolveInputs inputs, Pointer<CSolveReport> reports,
            nuint count, CancellationToken token)
        {
            if (count > 0)
            {
                reports.Sized("reports");
            }

            solver.Solve(
                data.View<T>(type, "data"), lowRank.ViewOrEmpty<T>(type, "low_rank"), sparse.ViewOrEmpty<T>(type, "sparse"),
                checked((int)count), new Sink(reports), inputs.ToEngine<T>(type), token);
        }

        public override void Dispose() => solver.Dispose();
    }

    private readonly struct Sink(Pointer<CSolveReport> reports) : IReportSink
    {
        public void Take(int index, in SolveReport report) => reports.Deliver(CSolveReport.Of(report), index);
    }
}
