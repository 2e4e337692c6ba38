using RpcaCore.PointClouds;
using RpcaCore.Tracking;
using RpcaCore.Video;

namespace RpcaCore.Native.Abi;

/// <summary><c>rpca_tracker_options</c>.</summary>
internal struct CTrackerOptions
{
    public nuint Size;
    public double Reach;
    public int MinFrames, MaxMissedFrames;

    public readonly TrackerOptions ToEngine()
    {
        var usual = new TrackerOptions();
        return usual with
        {
            Reach = Reach.Given() ?? usual.Reach,
            MinFrames = MinFrames.Given() ?? usual.MinFrames,
            MaxMissedFrames = MaxMissedFrames.Given() ?? usual.MaxMissedFrames,
        };
    }
}

/// <summary><c>rpca_object</c>.</summary>
internal struct CObject
{
    public long Id, Count;
    public Triple<double> Min, Max, Center, Velocity;
    public double Age, StillTime;
    public Triple<long> Reserved;

    public static CObject OfPicture(in Track track)
    {
        (int x, int y, int width, int height, int area, float centerX, float centerY) = track.Box;
        return Of(track, new(new(x, y, 0), new(x + width, y + height, 0), new(centerX, centerY, 0), area));
    }

    public static CObject Of(in Track track, in MovingObject found) => new()
    {
        Id = track.Id,
        Count = found.Points,
        Min = new(found.Min.X, found.Min.Y, found.Min.Z),
        Max = new(found.Max.X, found.Max.Y, found.Max.Z),
        Center = new(found.Center.X, found.Center.Y, found.Center.Z),
        Velocity = new(track.VelocityX, track.VelocityY, track.VelocityZ),
        Age = track.Age,
        StillTime = track.StillTime,
    };
}

/// <summary><c>rpca_plane</c>.</summary>
internal struct CPlane
{
    public Pointer<byte> Data;
    public nuint Bytes;
    public int Stride;

    /// <summary>The engine takes an empty output as unwanted, so a length that was forgotten is refused here.</summary>
    public readonly Span<byte> Pixels(string name) =>
        Bytes > 0 ? Data.Span(Bytes, name) : throw new ArgumentException($"{name}.bytes is 0.");
}

/// <summary><c>rpca_detector_options</c>.</summary>
internal struct CDetectorOptions
{
    public nuint Size;
    public double Sensitivity, RangeLow, RangeHigh;
    public DetectorMethod Method;
    public int Gray, MinArea, HoldFrames, CellSize, MaxObjects;

    public readonly DetectorOptions ToEngine()
    {
        var usual = new DetectorOptions();
        return usual with
        {
            Sensitivity = Sensitivity.Given() ?? usual.Sensitivity,
            Range = RangeLow == 0 && RangeHigh == 0 ? null : new(RangeLow, RangeHigh),
            Method = Method,
            Gray = Gray != 0,
            MinArea = MinArea,
            HoldFrames = HoldFrames.Given() ?? usual.HoldFrames,
            CellSize = CellSize.Given(),
            MaxObjects = MaxObjects.Given() ?? usual.MaxObjects,
        };
    }
}

/// <summary><c>rpca_frame_result</c>.</summary>
internal struct CFrameResult
{
    public nuint Size;
    public long FrameIndex;
    public Pointer<CObject> Objects;
    public double ForegroundShare, ShakeX, ShakeY, Gain;
    public int ObjectCount, ForegroundPixels;
    public DetectorState State;
    public int CameraMovesTooMuch;
}

/// <summary><c>rpca_map_options</c>.</summary>
internal struct CMapOptions
{
    public nuint Size;
    public double VoxelSize, MinEvidence;
    public int TopView, MaxScans;

    public readonly StaticMapOptions ToEngine()
    {
        var usual = new StaticMapOptions();
        return usual with
        {
            VoxelSize = VoxelSize.Given(),
            MinEvidence = MinEvidence.Given() ?? usual.MinEvidence,
            TopView = TopView != 0,
            MaxScans = MaxScans.Given() ?? usual.MaxScans,
        };
    }
}

/// <summary><c>rpca_map_info</c>.</summary>
internal struct CMapInfo
{
    public nuint Size;
    public double VoxelSize, Sway;
    public int Voxels, Scans;

    public static CMapInfo Of(StaticMap map) =>
        new() { VoxelSize = map.VoxelSize, Sway = map.Sway, Voxels = map.VoxelCount, Scans = map.ScanCount };
}

/// <summary><c>rpca_scan_result</c>.</summary>
internal struct CScanResult
{
    public nuint Size;
    public Pointer<CObject> Objects;
    public int ObjectCount, ValidPoints, MappedPoints, MovingPoints;
}
