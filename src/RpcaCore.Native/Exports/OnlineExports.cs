using System.Runtime.InteropServices;
using RpcaCore.Native.Abi;
using RpcaCore.Native.Objects;

namespace RpcaCore.Native.Exports;

/// <summary>The online solver.</summary>
internal static class OnlineExports
{
    [UnmanagedCallersOnly(EntryPoint = "rpca_online_create")]
    public static Status Create(EntryType type, int channels, nint start, Pointer<COnlineOptions> options, Pointer<nint> online) =>
        Boundary.Run((type, channels, start, options, online), static call =>
            Handles.Cleared(call.online, "online") = Handles.Add(OnlineStream.Create(
                call.type, call.channels, call.start == 0 ? null : Handles.Get<Model>(call.start, "start").Engine,
                call.options.SizedOrDefault("options").ToEngine())));

    [UnmanagedCallersOnly(EntryPoint = "rpca_online_split")]
    public static Status Split(
        nint online, Pointer<CMatrix> rows, Pointer<CMatrix> lowRank, Pointer<CMatrix> sparse, Pointer<COnlineReport> rowReports,
        nuint rowCount) =>
        Boundary.Run((online, rows, lowRank, sparse, rowReports, rowCount), static call => StreamOf(call.online).Split(
            call.rows.Required("rows"), call.lowRank, call.sparse, call.rowReports, call.rowCount, learns: true));

    [UnmanagedCallersOnly(EntryPoint = "rpca_online_peek")]
    public static Status Peek(
        nint online, Pointer<CMatrix> rows, Pointer<CMatrix> lowRank, Pointer<CMatrix> sparse, Pointer<COnlineReport> rowReports,
        nuint rowCount) =>
        Boundary.Run((online, rows, lowRank, sparse, rowReports, rowCount), static call => StreamOf(call.online).Split(
            call.rows.Required("rows"), call.lowRank, call.sparse, call.rowReports, call.rowCount, learns: false));

    [UnmanagedCallersOnly(EntryPoint = "rpca_online_model")]
    public static Status ToModel(nint online, Pointer<nint> model) => Boundary.Run((online, model), static call =>
        Handles.Cleared(call.model, "model") = Handles.Add(new Model(StreamOf(call.online).ToModel())));

    [UnmanagedCallersOnly(EntryPoint = "rpca_online_restore")]
    public static Status Restore(nint online, Pointer<byte> saved, nuint bytes) => Boundary.Run((online, saved, bytes), static call =>
        StreamOf(call.online).LoadState(call.saved.Read(call.bytes, "saved")));

    private static OnlineStream StreamOf(nint handle) => Handles.Get<OnlineStream>(handle, "stream's online solver");
}
