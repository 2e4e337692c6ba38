using System.Runtime.InteropServices;
using RpcaCore.Native.Abi;
using RpcaCore.Native.Objects;

namespace RpcaCore.Native.Exports;

/// <summary>Solving and factoring tensors.</summary>
internal static class TensorExports
{
    [UnmanagedCallersOnly(EntryPoint = "rpca_tensor_create")]
    public static Status Create(
        EntryType type, Pointer<int> shape, nuint axes, Pointer<CSolveOptions> options, nint scheduler, Pointer<nint> tensor) =>
        Boundary.Run((type, shape, axes, options, scheduler, tensor), static call =>
            Handles.Cleared(call.tensor, "tensor") = Handles.Add(Tensor.Create(
                call.type, call.shape.Span(call.axes, "shape"), call.options.SizedOrDefault("options").ToEngine(),
                Handles.Scheduler(call.scheduler))));

    [UnmanagedCallersOnly(EntryPoint = "rpca_tensor_solve")]
    public static Status Solve(
        nint tensor, Pointer<CMatrix> data, Pointer<CMatrix> lowRank, Pointer<CMatrix> sparse, nint cancellation,
        Pointer<CSolveReport> report, Pointer<int> ranks) =>
        Boundary.Run((tensor, data, lowRank, sparse, cancellation, report, ranks), static call =>
        {
            call.report.SizedOrDefault("report");
            Tensor solver = Handles.Get<Tensor>(call.tensor, "tensor");
            call.report.Deliver(CSolveReport.Of(solver.Solve(
                call.data.Required("data"), call.lowRank.Required("low_rank"), call.sparse.Required("sparse"),
                Handles.Token(call.cancellation))));
            if (!call.ranks.IsNull)
            {
                solver.Ranks.CopyTo(call.ranks.Span((nuint)solver.Ranks.Length, "ranks"));
            }
        });

    [UnmanagedCallersOnly(EntryPoint = "rpca_tensor_factors")]
    public static Status Factor(
        Pointer<CMatrix> lowRank, Pointer<int> shape, Pointer<int> ranks, nuint axes, Pointer<double> core, Pointer<double> factors,
        nint scheduler) =>
        Boundary.Run((lowRank, shape, ranks, axes, core, factors, scheduler), static call => Tensor.Factor(
            call.lowRank.Required("low_rank"), call.shape.Span(call.axes, "shape"), call.ranks.Span(call.axes, "ranks"), call.core,
            call.factors, Handles.Scheduler(call.scheduler)));
}
