using System.Runtime.InteropServices;
using RpcaCore.Native.Abi;
using RpcaCore.Native.Objects;

namespace RpcaCore.Native.Exports;

/// <summary>Solving, in one call or with a reusable solver.</summary>
internal static class SolverExports
{
    [UnmanagedCallersOnly(EntryPoint = "rpca_decompose")]
    public static Status Decompose(
        Pointer<CMatrix> data, Pointer<CMatrix> lowRank, Pointer<CMatrix> sparse, Pointer<CSolveOptions> options,
        Pointer<CSolveInputs> inputs, nint scheduler, nint cancellation, Pointer<CSolveReport> report) =>
        Boundary.Run((data, lowRank, sparse, options, inputs, scheduler, cancellation, report), static call =>
        {
            CMatrix shape = call.data.Required("data");
            RpcaOptions given = Options(call.options);
            given = given with { Weighted = given.Weighted || !call.inputs.SizedOrDefault("inputs").Weights.IsNull };
            using var solver = Solver.Create(shape.Type, shape.Rows, shape.Columns, given, Handles.Scheduler(call.scheduler));
            solver.Solve(call.data, call.lowRank, call.sparse, call.inputs, call.cancellation, call.report);
        });

    [UnmanagedCallersOnly(EntryPoint = "rpca_solver_create")]
    public static Status CreateSolver(
        EntryType type, int rows, int columns, Pointer<CSolveOptions> options, nint scheduler, Pointer<nint> solver) =>
        Boundary.Run((type, rows, columns, options, scheduler, solver), static call =>
            Handles.Cleared(call.solver, "solver") = Handles.Add(
                Solver.Create(call.type, call.rows, call.columns, Options(call.options), Handles.Scheduler(call.scheduler))));

    [UnmanagedCallersOnly(EntryPoint = "rpca_solver_solve")]
    public static Status Solve(
        nint solver, Pointer<CMatrix> data, Pointer<CMatrix> lowRank, Pointer<CMatrix> sparse, Pointer<CSolveInputs> inputs,
        nint cancellation, Pointer<CSolveReport> report) =>
        Boundary.Run((solver, data, lowRank, sparse, inputs, cancellation, report), static call =>
            Handles.Get<Solver>(call.solver, "solver")
                .Solve(call.data, call.lowRank, call.sparse, call.inputs, call.cancellation, call.report));

    [UnmanagedCallersOnly(EntryPoint = "rpca_solver_factors")]
    public static Status WriteFactors(
        nint solver, Pointer<CMatrix> scores, Pointer<double> singularValues, Pointer<CMatrix> components, nint cancellation,
        Pointer<int> rank) =>
        Boundary.Run((solver, scores, singularValues, components, cancellation, rank), static call =>
            call.rank.Required("rank") = Handles.Get<Solver>(call.solver, "solver")
                .WriteFactors(new(call.scores, call.singularValues, call.components), Handles.Token(call.cancellation)));

    [UnmanagedCallersOnly(EntryPoint = "rpca_batch_create")]
    public static Status CreateBatch(
        EntryType type, int rows, int columns, Pointer<CSolveOptions> options, nint scheduler, Pointer<nint> batch) =>
        Boundary.Run((type, rows, columns, options, scheduler, batch), static call =>
            Handles.Cleared(call.batch, "batch") = Handles.Add(
                Batch.Create(call.type, call.rows, call.columns, Options(call.options), Handles.Scheduler(call.scheduler))));

    [UnmanagedCallersOnly(EntryPoint = "rpca_batch_solve")]
    public static Status SolveBatch(
        nint batch, Pointer<CMatrix> data, Pointer<CMatrix> lowRank, Pointer<CMatrix> sparse, Pointer<CSolveInputs> inputs,
        nint cancellation, Pointer<CSolveReport> reports, nuint count) =>
        Boundary.Run((batch, data, lowRank, sparse, inputs, cancellation, reports, count), static call =>
            Handles.Get<Batch>(call.batch, "batch").Solve(
                call.data.Required("data"), call.lowRank, call.sparse, call.inputs.SizedOrDefault("inputs"), call.reports, call.count,
                Handles.Token(call.cancellation)));

    private static RpcaOptions Options(Pointer<CSolveOptions> options) => options.SizedOrDefault("options").ToEngine();
}
