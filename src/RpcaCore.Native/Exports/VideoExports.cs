using System.Runtime.InteropServices;
using RpcaCore.Native.Abi;
using RpcaCore.Native.Objects;
using RpcaCore.Tracking;
using RpcaCore.Video;

namespace RpcaCore.Native.Exports;

/// <summary>The foreground detector, with its tracks.</summary>
internal static class VideoExports
{
    [UnmanagedCallersOnly(EntryPoint = "rpca_detector_create")]
    public static Status Create(
        int width, int height, PixelFormat format, Pointer<CDetectorOptions> options, Pointer<CTrackerOptions> tracking, nint scheduler,
        Pointer<nint> detector) =>
        Boundary.Run((width, height, format, options, tracking, scheduler, detector), static call =>
        {
            ref nint handle = ref Handles.Cleared(call.detector, "detector");
            TrackerOptions tracker = call.tracking.SizedOrDefault("tracking").ToEngine();
            var engine = new ForegroundDetector(
                call.width, call.height, call.format, call.options.SizedOrDefault("options").ToEngine(), Handles.Scheduler(call.scheduler));
            handle = Handles.Add(new Detector(engine, call.width, call.height, tracker));
        });

    [UnmanagedCallersOnly(EntryPoint = "rpca_detector_load")]
    public static Status Load(
        int width, int height, PixelFormat format, Pointer<byte> saved, nuint bytes, Pointer<CTrackerOptions> tracking, nint scheduler,
        Pointer<nint> detector) =>
        Boundary.Run((width, height, format, saved, bytes, tracking, scheduler, detector), static call =>
        {
            ref nint handle = ref Handles.Cleared(call.detector, "detector");
            TrackerOptions tracker = call.tracking.SizedOrDefault("tracking").ToEngine();
            var engine = ForegroundDetector.Load(call.saved.Read(call.bytes, "saved"), Handles.Scheduler(call.scheduler), call.format);
            handle = Handles.Add(new Detector(engine, call.width, call.height, tracker));
        });

    [UnmanagedCallersOnly(EntryPoint = "rpca_detector_apply")]
    public static Status Apply(
        nint detector, Pointer<CPlane> frame, int planes, double time, Pointer<CPlane> mask, Pointer<CPlane> background,
        Pointer<CFrameResult> result) =>
        Boundary.Run((detector, frame, planes, time, mask, background, result), static call =>
            DetectorOf(call.detector).Apply(call.frame, call.planes, call.time, call.mask, call.background, call.result));

    [UnmanagedCallersOnly(EntryPoint = "rpca_detector_flush")]
    public static Status Flush(nint detector, Pointer<CPlane> mask, Pointer<CPlane> background, Pointer<CFrameResult> result) =>
        Boundary.Run((detector, mask, background, result), static call =>
            DetectorOf(call.detector).Flush(call.mask, call.background, call.result));

    [UnmanagedCallersOnly(EntryPoint = "rpca_detector_set_region")]
    public static Status SetRegion(nint detector, Pointer<CPlane> region) =>
        Boundary.Run((detector, region), static call => DetectorOf(call.detector).SetRegion(call.region));

    [UnmanagedCallersOnly(EntryPoint = "rpca_detector_set_sensitivity")]
    public static Status SetSensitivity(nint detector, double sensitivity) =>
        Boundary.Run((detector, sensitivity), static call => DetectorOf(call.detector).Engine.Sensitivity = call.sensitivity);

    [UnmanagedCallersOnly(EntryPoint = "rpca_detector_set_min_area")]
    public static Status SetMinArea(nint detector, int minArea) =>
        Boundary.Run((detector, minArea), static call => DetectorOf(call.detector).Engine.MinArea = call.minArea);

    [UnmanagedCallersOnly(EntryPoint = "rpca_detector_set_background")]
    public static Status SetBackground(nint detector, Pointer<CPlane> frame, int planes) =>
        Boundary.Run((detector, frame, planes), static call => DetectorOf(call.detector).SetBackground(call.frame, call.planes));

    [UnmanagedCallersOnly(EntryPoint = "rpca_detector_absorb")]
    public static Status Absorb(nint detector, int x, int y, int width, int height) =>
        Boundary.Run((detector, x, y, width, height), static call =>
            DetectorOf(call.detector).Engine.Absorb(call.x, call.y, call.width, call.height));

    [UnmanagedCallersOnly(EntryPoint = "rpca_detector_freeze")]
    public static Status Freeze(nint detector, int frozen) =>
        Boundary.Run((detector, frozen), static call => DetectorOf(call.detector).Engine.IsFrozen = call.frozen != 0);

    [UnmanagedCallersOnly(EntryPoint = "rpca_detector_reset")]
    public static Status Reset(nint detector) => Boundary.Run(detector, static handle => DetectorOf(handle).Engine.Reset());

    private static Detector DetectorOf(nint handle) => Handles.Get<Detector>(handle, "detector");
}
