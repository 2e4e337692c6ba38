using RpcaCore.Native.Abi;
using RpcaCore.Threading;
using RpcaCore.Tracking;
using RpcaCore.Video;

namespace RpcaCore.Native.Objects;

/// <summary>A detector with its tracker, and the list of objects that C may point to.</summary>
internal sealed class Detector : IDisposable
{
    private readonly UseGuard _guard = new(typeof(Detector));
    private readonly TrackingDetector _tracking;
    private readonly CObject[] _objects;

    /// <summary>Takes over <paramref name="detector"/>, and disposes of it if it is not of the size that the caller expects.</summary>
    public Detector(ForegroundDetector detector, int width, int height, TrackerOptions tracking)
    {
        try
        {
            if ((detector.Width, detector.Height) != (width, height))
            {
                throw new ArgumentException($"The saved detector is for {detector.Width}x{detector.Height} frames, not {width}x{height}.");
            }

            _tracking = new(detector, tracking);
            int mostObjects = Math.Max(detector.Options.MaxObjects, tracking.Capacity);
            _objects = GC.AllocateArray<CObject>(ObjectTracker.TargetsForEachObject * mostObjects, pinned: true);
        }
        catch
        {
            detector.Dispose();
            throw;
        }
    }

    public ForegroundDetector Engine => _tracking.Detector;

    public void Apply(Pointer<CPlane> frame, int planes, double time, Pointer<CPlane> mask, Pointer<CPlane> background,
        Pointer<CFrameResult> result)
    {
        using UseGuard.Use use = _guard.Enter(this);
        result.SizedOrDefault("result");
        result.Deliver(Describe(_tracking.Apply(FrameOf(frame, planes), time, Outputs(mask, background))));
    }

    public void Flush(Pointer<CPlane> mask, Pointer<CPlane> background, Pointer<CFrameResult> result)
    {
        using UseGuard.Use use = _guard.Enter(this);
        result.SizedOrDefault("result");
        result.Deliver(Describe(_tracking.Flush(Outputs(mask, background))));
    }

    public void SetBackground(Pointer<CPlane> frame, int planes) => Engine.SetBackground(FrameOf(frame, planes));

    public void SetRegion(Pointer<CPlane> region)
    {
        if (region.IsNull)
        {
            Engine.ClearRegion();
            return;
        }

        CPlane plane = region.Required("region");
        Engine.SetRegion(plane.Pixels("region"), plane.Stride);
    }

    public void Dispose()
    {
        if (_guard.Close())
        {
            Engine.Dispose();
        }
    }

    private static Frame FrameOf(Pointer<CPlane> frame, int planes) => frame.Span((nuint)Math.Clamp(planes, 0, 4), "frame") switch
    {
        [var whole] => new(whole.Pixels("frame"), whole.Stride),
        [var y, var chroma] => Frame.SemiPlanar(y.Pixels("frame[0]"), y.Stride, chroma.Pixels("frame[1]"), chroma.Stride),
        [var y, var u, var v] =>
            Frame.Planar(y.Pixels("frame[0]"), y.Stride, u.Pixels("frame[1]"), u.Stride, v.Pixels("frame[2]"), v.Stride),
        _ => throw new ArgumentException($"A frame has from 1 to 3 planes, not {planes}."),
    };

    private static FrameOutputs Outputs(Pointer<CPlane> mask, Pointer<CPlane> background) => new()
    {
        Mask = mask.IsNull ? default : mask.Required("mask").Pixels("mask"),
        MaskStride = mask.IsNull ? 0 : mask.Required("mask").Stride,
        Background = background.IsNull ? default : background.Required("background").Pixels("background"),
        BackgroundStride = background.IsNull ? 0 : background.Required("background").Stride,
    };

    private CFrameResult Describe(FrameResult result)
    {
        ReadOnlySpan<Track> tracks = result.HasMask ? _tracking.Tracks : [];
        for (int index = 0; index < tracks.Length; index++)
        {
            _objects[index] = CObject.OfPicture(tracks[index]);
        }

        return new()
        {
            FrameIndex = result.FrameIndex,
            Objects = Pointer<CObject>.To(_objects),
            ObjectCount = tracks.Length,
            ForegroundPixels = result.ForegroundPixels,
            ForegroundShare = result.ForegroundShare,
            ShakeX = result.ShakeX,
            ShakeY = result.ShakeY,
            Gain = result.Gain,
            State = result.State,
            CameraMovesTooMuch = result.CameraMovesTooMuch ? 1 : 0,
        };
    }
}
