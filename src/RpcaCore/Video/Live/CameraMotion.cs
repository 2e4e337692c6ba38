namespace RpcaCore.Video.Live;

/// <summary>
/// Finds each frame's pose against the lead picture, and checks it against the motion since the frame before, which can be measured
/// even when the background has been lost. Reads the frame and the lead picture; writes the pose.
/// </summary>
internal sealed class CameraMotion(Scene scene, Arena arena)
{
    private readonly ShakeTracker _fromBackground = new(scene, arena);
    private readonly ShakeTracker _fromLastFrame = new(scene, arena);
    private Pose _followed;

    /// <inheritdoc cref="ShakeTracker.IsCertain"/>
    public bool IsCertain => _fromBackground.IsCertain;

    /// <summary>Keeps the landmarks of this frame, for <see cref="IsTurning"/> in the next.</summary>
    public void Remember() => _fromLastFrame.Aim(scene.Frame, 1, 0);

    public void Track()
    {
        Pose last = scene.Pose;
        Subspace subspace = scene.Subspace;
        _fromBackground.Aim(subspace.Lead, subspace.Gain, subspace.Lighting.Channel(scene.Grid.Channels / 2)[Lighting.Offset]);
        scene.Pose = _fromBackground.Track(last);
        _followed = scene.Pose.Minus(last);
    }

    /// <summary>Whether the view has moved since the frame before, by some cells more than the pose has.</summary>
    public bool IsTurning(float leastCells)
    {
        Pose step = _fromLastFrame.Track(default);
        return step != default && _fromLastFrame.IsCertain
            && step.Minus(_followed).Largest > (scene.IsShaken ? step.Largest / 2 : 0) + leastCells;
    }

    /// <summary>The landmarks are strips of the latest frame's green, with their slopes across and down.</summary>
    public void Transfer(ref StateTransfer state) => _fromLastFrame.Transfer("auto.landmarks", ref state);
}
