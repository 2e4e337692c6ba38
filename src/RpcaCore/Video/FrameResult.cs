namespace RpcaCore.Video;

/// <summary>What one call to a detector gave.</summary>
/// <param name="FrameIndex">
/// The frame that the outputs belong to, counted from 0 and carried on by a saved model; -1 if the call gave no mask. Only a method with a
/// delay answers with an earlier frame's mask, or none.
/// </param>
/// <param name="State">How far to trust the mask.</param>
/// <param name="ForegroundPixels">The pixels that the mask marks.</param>
public readonly record struct FrameResult(long FrameIndex, DetectorState State, int ForegroundPixels)
{
    /// <summary>Whether the call wrote its outputs.</summary>
    public bool HasMask => FrameIndex >= 0;

    /// <summary>The share of the frame's pixels that the mask marks, from 0 to 1.</summary>
    public float ForegroundShare { get; init; }

    /// <summary>
    /// The pixels by which the view lies to the right of the background. Only <see cref="DetectorMethod.Auto"/> measures it.
    /// </summary>
    public float ShakeX { get; init; }

    /// <summary>The pixels by which the view lies below the background. Only <see cref="DetectorMethod.Auto"/> measures it.</summary>
    public float ShakeY { get; init; }

    /// <summary>
    /// How brightly the scene is lit, relative to the frame that started the background. Only <see cref="DetectorMethod.Auto"/> measures
    /// it; other methods give 1.
    /// </summary>
    public float Gain { get; init; } = 1;

    /// <summary>
    /// Whether the state is <see cref="DetectorState.CameraMoving"/>. Only <see cref="DetectorMethod.Auto"/> tells.
    /// </summary>
    public bool CameraMovesTooMuch { get; init; }

    internal static FrameResult None => new(-1, DetectorState.WarmingUp, 0);
}
