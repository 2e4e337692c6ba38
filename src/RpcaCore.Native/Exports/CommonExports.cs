using System.Numerics;
using System.Runtime.InteropServices;
using RpcaCore.Native.Abi;
using RpcaCore.Native.Objects;
using RpcaCore.PointClouds;

namespace RpcaCore.Native.Exports;

/// <summary>Errors, handles and threads. The header documents every export.</summary>
internal static class CommonExports
{
    private static readonly byte[] Release = Boundary.PinnedText(typeof(CommonExports).Assembly.GetName().Version!.ToString(3));

    [UnmanagedCallersOnly(EntryPoint = "rpca_version")]
    public static Pointer<byte> Version() => Pointer<byte>.To(Release);

    [UnmanagedCallersOnly(EntryPoint = "rpca_vector_bits")]
    public static int VectorBits() => 8 * Vector<byte>.Count;

    [UnmanagedCallersOnly(EntryPoint = "rpca_last_error")]
    public static Pointer<byte> LastError() => Boundary.LastError;

    [UnmanagedCallersOnly(EntryPoint = "rpca_destroy")]
    public static Status Destroy(nint handle) => Boundary.Run(handle, Handles.Destroy);

    [UnmanagedCallersOnly(EntryPoint = "rpca_save")]
    public static Status Save(nint handle, Pointer<byte> buffer, nuint capacity, Pointer<nuint> bytes) =>
        Boundary.Run((handle, buffer, capacity, bytes), static call =>
        {
            ref nuint length = ref call.bytes.Required("bytes");
            object target = Handles.Get<object>(call.handle, "handle");
            byte[]? saved = target is Detector ? null : Saved(target);
            length = (nuint)(saved?.Length ?? ((Detector)target).Engine.SnapshotBytes);
            if (call.buffer.IsNull && call.capacity == 0)
            {
                return;
            }

            Span<byte> room = call.capacity >= length
                ? call.buffer.Span(length, "buffer")
                : throw new ArgumentException($"Saving takes {length} bytes, but the capacity is {call.capacity}.");
            saved?.CopyTo(room);
            (target as Detector)?.Engine.Snapshot(room);
        });

    [UnmanagedCallersOnly(EntryPoint = "rpca_scheduler_create")]
    public static Status CreateScheduler(int threads, Pointer<nint> scheduler) => Boundary.Run((threads, scheduler), static call =>
        Handles.Cleared(call.scheduler, "scheduler") = Handles.Add(new Scheduler(call.threads.Given())));

    [UnmanagedCallersOnly(EntryPoint = "rpca_cancellation_create")]
    public static Status CreateCancellation(Pointer<nint> cancellation) => Boundary.Run(cancellation, static output =>
        Handles.Cleared(output, "cancellation") = Handles.Add(new CancellationTokenSource()));

    [UnmanagedCallersOnly(EntryPoint = "rpca_cancel")]
    public static Status Cancel(nint cancellation) => Boundary.Run(cancellation, static handle =>
        Handles.Get<CancellationTokenSource>(handle, "cancellation").Cancel());

    private static byte[] Saved(object target)
    {
        Action<Stream> save = target switch
        {
            Model model => model.Engine.Save,
            Objects.Monitor monitor => monitor.Engine.SaveState,
            OnlineStream online => online.SaveState,
            StaticMap map => map.Save,
            _ => throw new ArgumentException("Only a model, a monitor, an online solver, a detector or a map can be saved."),
        };
        using var stream = new MemoryStream();
        save(stream);
        return stream.ToArray();
    }
}
