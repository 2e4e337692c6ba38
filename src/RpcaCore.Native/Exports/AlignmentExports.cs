using System.Numerics;
using System.Runtime.InteropServices;
using RpcaCore.Native.Abi;

namespace RpcaCore.Native.Exports;

/// <summary>Aligning pictures.</summary>
internal static class AlignmentExports
{
    [UnmanagedCallersOnly(EntryPoint = "rpca_align")]
    public static Status Align(
        Pointer<CMatrix> pictures, Pointer<CMatrix> aligned, int width, int height, PictureMotion motion, nint scheduler, nint cancellation,
        Pointer<CPose> poses, nuint count) =>
        Boundary.Run((pictures, width, height, motion, aligned, poses, count, scheduler, cancellation), static call =>
        {
            CMatrix given = call.pictures.Required("pictures");
            long pixels = (long)call.width * call.height;
            if (given.Type.IsComplex() || pixels <= 0 || given.Rows % pixels != 0 || call.count != (nuint)given.Columns)
            {
                throw new ArgumentException(
                    $"The pictures must be real, each a column of {call.width}x{call.height} pixels, with room for a pose for each.");
            }

            Span<CPose> poses = call.poses.Span(call.count, "poses");
            var request = new Request(
                call.width, call.height, call.motion, Handles.Scheduler(call.scheduler), Handles.Token(call.cancellation));
            PicturePose[] found =
                given.Type.IsSingle() ? request.Run<float>(given, call.aligned) : request.Run<double>(given, call.aligned);
            Array.ConvertAll(found, CPose.Of).CopyTo(poses);
        });

    private readonly record struct Request(int Width, int Height, PictureMotion Motion, Scheduler? Scheduler, CancellationToken Token)
    {
        public PicturePose[] Run<T>(CMatrix pictures, Pointer<CMatrix> aligned)
            where T : unmanaged, IFloatingPointIeee754<T>
        {
            MatrixView<T> given = pictures.View<T>(pictures.Type, "pictures");
            var poses = new PicturePose[given.Columns];
            using var aligner = new PictureAligner<T>(Width, Height, given.Rows / Width / Height, Motion, Scheduler);
            aligner.Align(given, aligned.ViewOrEmpty<T>(pictures.Type, "aligned"), poses, Token);
            return poses;
        }
    }
}
