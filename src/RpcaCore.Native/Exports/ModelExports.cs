using System.Runtime.InteropServices;
using RpcaCore.Native.Abi;
using RpcaCore.Native.Objects;
using Monitor = RpcaCore.Native.Objects.Monitor;

namespace RpcaCore.Native.Exports;

/// <summary>Tables, models, the applier and the monitor.</summary>
internal static class ModelExports
{
    [UnmanagedCallersOnly(EntryPoint = "rpca_analyze_table")]
    public static Status AnalyzeTable(
        Pointer<CMatrix> table, Pointer<CMatrix> lowRank, Pointer<CMatrix> sparse, Pointer<CSolveOptions> options,
        Pointer<CSolveInputs> inputs, nint scheduler, nint cancellation, Pointer<CSolveReport> report, Pointer<CRowReport> rowReports,
        nuint rowCount, Pointer<nint> model) =>
        Boundary.Run((table, lowRank, sparse, options, inputs, scheduler, cancellation, report, rowReports, rowCount, model), static call =>
        {
            nint unwanted = 0;
            ref nint handle = ref call.model.IsNull ? ref unwanted : ref Handles.Cleared(call.model, "model");
            call.report.SizedOrDefault("report");
            CSolveInputs given = call.inputs.SizedOrDefault("inputs");
            if (!given.Weights.IsNull)
            {
                throw new ArgumentException("The analysis of a table takes no weights. Use rpca_decompose.");
            }

            if (!given.Seed.IsNull)
            {
                throw new ArgumentException("The analysis of a table cannot start from a seed.");
            }

            MatrixView<double> readings = Doubles(call.table, "table");
            Span<CRowReport> rows = call.rowReports.IsNull ? [] : call.rowReports.RoomFor(readings.Rows, call.rowCount);
            var settings = new TableAnalysisOptions
            {
                Solver = call.options.SizedOrDefault("options").ToEngine(),
                ColumnForms = given.Forms.IsNull ? null : given.Forms.Span((nuint)readings.Columns, "forms").ToArray(),
            };
            var analysis = TableAnalysis.Decompose(
                readings, Doubles(call.lowRank, "low_rank"), Doubles(call.sparse, "sparse"),
                given.Lower.IsNull ? default : Doubles(given.Lower, "lower"), given.Upper.IsNull ? default : Doubles(given.Upper, "upper"),
                settings, Handles.Scheduler(call.scheduler), cancellation: Handles.Token(call.cancellation));
            call.report.Deliver(CSolveReport.Of(analysis.Solve!.Value) with { Advice = analysis.Advice });
            for (int row = 0; row < rows.Length; row++)
            {
                rows[row] = CRowReport.Of(analysis.Rows[row], refitAdvised: false);
            }

            handle = call.model.IsNull ? 0 : Handles.Add(new Model(analysis.Model));
        });

    [UnmanagedCallersOnly(EntryPoint = "rpca_principal_components")]
    public static Status Factor(
        Pointer<CMatrix> lowRank, Pointer<CMatrix> scores, Pointer<double> singularValues, Pointer<CMatrix> components, nint scheduler,
        Pointer<int> rank) =>
        Boundary.Run((lowRank, scores, singularValues, components, scheduler, rank), static call =>
            call.rank.Required("rank") = new Factors(call.scores, call.singularValues, call.components)
                .Find(call.lowRank.Required("low_rank"), Handles.Scheduler(call.scheduler)));

    [UnmanagedCallersOnly(EntryPoint = "rpca_model_fit")]
    public static Status Fit(
        Pointer<CMatrix> data, Pointer<CMatrix> lowRank, Pointer<CSolveReport> report, nint scheduler, nint cancellation,
        Pointer<nint> model) =>
        Boundary.Run((data, lowRank, report, scheduler, cancellation, model), static call =>
            Handles.Cleared(call.model, "model") = Handles.Add(Model.Fit(
                call.data.Required("data"), call.lowRank.Required("low_rank"), call.report.Sized("report").ToEngine(),
                Handles.Scheduler(call.scheduler), Handles.Token(call.cancellation))));

    [UnmanagedCallersOnly(EntryPoint = "rpca_model_from_basis")]
    public static Status FromBasis(
        Pointer<CMatrix> basis, Pointer<double> centers, Pointer<double> noises, Pointer<double> spreads, Pointer<nint> model) =>
        Boundary.Run((basis, centers, noises, spreads, model), static call => Handles.Cleared(call.model, "model") =
            Handles.Add(Model.FromBasis(new(call.basis.Required("basis"), "basis"), call.centers, call.noises, call.spreads)));

    [UnmanagedCallersOnly(EntryPoint = "rpca_model_load")]
    public static Status Load(Pointer<byte> saved, nuint bytes, Pointer<nint> model) => Boundary.Run((saved, bytes, model), static call =>
        Handles.Cleared(call.model, "model") = Handles.Add(new Model(RpcaModel.Load(call.saved.Read(call.bytes, "saved")))));

    [UnmanagedCallersOnly(EntryPoint = "rpca_model_describe")]
    public static Status Describe(nint model, Pointer<CModelInfo> info) => Boundary.Run((model, info), static call =>
    {
        call.info.Sized("info");
        call.info.Deliver(ModelOf(call.model).Info);
    });

    [UnmanagedCallersOnly(EntryPoint = "rpca_model_apply")]
    public static Status ApplyModel(
        nint model, Pointer<CMatrix> rows, Pointer<CMatrix> lowRank, Pointer<CMatrix> sparse, nint scheduler, nint cancellation) =>
        Boundary.Run((model, rows, lowRank, sparse, scheduler, cancellation), static call => ModelOf(call.model).Apply(
            call.rows.Required("rows"), call.lowRank.Required("low_rank"), call.sparse.Required("sparse"),
            Handles.Scheduler(call.scheduler), Handles.Token(call.cancellation)));

    [UnmanagedCallersOnly(EntryPoint = "rpca_applier_create")]
    public static Status CreateApplier(nint model, EntryType type, Pointer<nint> applier) =>
        Boundary.Run((model, type, applier), static call =>
            Handles.Cleared(call.applier, "applier") = Handles.Add(Applier.Create(ModelOf(call.model).Engine, call.type)));

    [UnmanagedCallersOnly(EntryPoint = "rpca_applier_apply")]
    public static Status ApplyApplier(
        nint applier, Pointer<CMatrix> rows, Pointer<CMatrix> lowRank, Pointer<CMatrix> sparse, Pointer<CRowReport> rowReports,
        nuint rowCount) =>
        Boundary.Run((applier, rows, lowRank, sparse, rowReports, rowCount), static call =>
            ApplierOf(call.applier).Apply(call.rows.Required("rows"), call.lowRank, call.sparse, call.rowReports, call.rowCount));

    [UnmanagedCallersOnly(EntryPoint = "rpca_applier_swap")]
    public static Status Swap(nint applier, nint model) =>
        Boundary.Run((applier, model), static call => ApplierOf(call.applier).Swap(ModelOf(call.model).Engine));

    [UnmanagedCallersOnly(EntryPoint = "rpca_monitor_create")]
    public static Status CreateMonitor(nint model, Pointer<CMonitorOptions> options, Pointer<nint> monitor) =>
        Boundary.Run((model, options, monitor), static call => Handles.Cleared(call.monitor, "monitor") =
            Handles.Add(new Monitor(ModelOf(call.model).Engine, call.options.SizedOrDefault("options").ToEngine())));

    [UnmanagedCallersOnly(EntryPoint = "rpca_monitor_apply")]
    public static Status ApplyMonitor(
        nint monitor, Pointer<CMatrix> rows, Pointer<CMatrix> lowRank, Pointer<CMatrix> sparse, Pointer<CRowReport> rowReports,
        nuint rowCount) =>
        Boundary.Run((monitor, rows, lowRank, sparse, rowReports, rowCount), static call =>
            MonitorOf(call.monitor).Judge(call.rows, call.lowRank, call.sparse, call.rowReports, call.rowCount, default, remember: true));

    [UnmanagedCallersOnly(EntryPoint = "rpca_monitor_peek")]
    public static Status Peek(
        nint monitor, Pointer<CMatrix> rows, Pointer<CMatrix> lowRank, Pointer<CMatrix> sparse, Pointer<CRowReport> rowReports,
        nuint rowCount) =>
        Boundary.Run((monitor, rows, lowRank, sparse, rowReports, rowCount), static call =>
            MonitorOf(call.monitor).Judge(call.rows, call.lowRank, call.sparse, call.rowReports, call.rowCount, default, remember: false));

    [UnmanagedCallersOnly(EntryPoint = "rpca_monitor_judge")]
    public static Status Judge(
        nint monitor, Pointer<CMatrix> rows, Pointer<CMatrix> lowRank, Pointer<CMatrix> sparse, Pointer<CSolveInputs> inputs,
        int remember, Pointer<CRowReport> rowReports, nuint rowCount) =>
        Boundary.Run((monitor, rows, lowRank, sparse, rowReports, rowCount, inputs, remember), static call => MonitorOf(call.monitor).Judge(
            call.rows, call.lowRank, call.sparse, call.rowReports, call.rowCount, call.inputs.SizedOrDefault("inputs"),
            call.remember != 0));

    [UnmanagedCallersOnly(EntryPoint = "rpca_monitor_restore")]
    public static Status Restore(nint monitor, Pointer<byte> saved, nuint bytes) => Boundary.Run((monitor, saved, bytes), static call =>
        MonitorOf(call.monitor).Engine.LoadState(call.saved.Read(call.bytes, "saved")));

    private static Model ModelOf(nint handle) => Handles.Get<Model>(handle, "model");

    private static Applier ApplierOf(nint handle) => Handles.Get<Applier>(handle, "model applier");

    private static Monitor MonitorOf(nint handle) => Handles.Get<Monitor>(handle, "monitor");

    private static MatrixView<double> Doubles(Pointer<CMatrix> matrix, string name) =>
        matrix.Required(name).View<double>(EntryType.Float64, name);
}
