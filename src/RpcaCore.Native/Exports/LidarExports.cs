using System.Runtime.InteropServices;
using RpcaCore.Native.Abi;
using RpcaCore.Native.Objects;
using RpcaCore.PointClouds;

namespace RpcaCore.Native.Exports;

/// <summary>Static maps, and the labelling of scans.</summary>
internal static class LidarExports
{
    [UnmanagedCallersOnly(EntryPoint = "rpca_map_learn")]
    public static Status Learn(
        Pointer<CMatrix> scans, nuint scanCount, Pointer<CMapOptions> options, nint scheduler, nint cancellation, Pointer<nint> map) =>
        Boundary.Run((scans, scanCount, options, scheduler, cancellation, map), static call =>
            Handles.Cleared(call.map, "map") = Handles.Add(StaticMap.Learn(
                Array.ConvertAll(call.scans.Span(call.scanCount, "scans").ToArray(), scan => Labeler.PointsOf(scan)),
                call.options.SizedOrDefault("options").ToEngine(), Handles.Scheduler(call.scheduler),
                cancellation: Handles.Token(call.cancellation))));

    [UnmanagedCallersOnly(EntryPoint = "rpca_map_load")]
    public static Status Load(Pointer<byte> saved, nuint bytes, Pointer<nint> map) => Boundary.Run((saved, bytes, map), static call =>
        Handles.Cleared(call.map, "map") = Handles.Add(StaticMap.Load(call.saved.Read(call.bytes, "saved"))));

    [UnmanagedCallersOnly(EntryPoint = "rpca_map_describe")]
    public static Status Describe(nint map, Pointer<CMapInfo> info) => Boundary.Run((map, info), static call =>
    {
        call.info.Sized("info");
        call.info.Deliver(CMapInfo.Of(Handles.Get<StaticMap>(call.map, "map")));
    });

    [UnmanagedCallersOnly(EntryPoint = "rpca_labeler_create")]
    public static Status CreateLabeler(nint map, int maxPoints, Pointer<CTrackerOptions> tracking, Pointer<nint> labeler) =>
        Boundary.Run((map, maxPoints, tracking, labeler), static call => Handles.Cleared(call.labeler, "labeler") = Handles.Add(
            new Labeler(Handles.Get<StaticMap>(call.map, "map"), call.maxPoints, call.tracking.SizedOrDefault("tracking").ToEngine())));

    [UnmanagedCallersOnly(EntryPoint = "rpca_labeler_label")]
    public static Status Label(
        nint labeler, Pointer<CMatrix> scan, double time, Pointer<byte> labels, nuint labelCount, Pointer<CScanResult> result) =>
        Boundary.Run((labeler, scan, time, labels, labelCount, result), static call => Handles.Get<Labeler>(call.labeler, "labeler")
            .Label(call.scan.Required("scan"), call.time, call.labels.Span(call.labelCount, "labels"), call.result));
}
