namespace RpcaCore.Video;

/// <summary>How far to trust a frame's mask.</summary>
public enum DetectorState
{
    /// <summary>
    /// The background rests on few frames. The mask shows what it can, and may hold ghosts of what stood in the first frame.
    /// </summary>
    WarmingUp,

    /// <summary>The background is established.</summary>
    Ready,

    /// <summary>The frame shows another scene than the background, so its mask is empty or means little.</summary>
    SceneCut,

    /// <summary>The camera turns or zooms faster than the background can follow. The mask is empty until it has settled.</summary>
    CameraMoving,
}
