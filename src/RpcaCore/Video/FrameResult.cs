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

    internal static FrameResult None => new(-1, DetectorState.WarmingUp, 0);
}
