namespace RpcaCore;

/// <summary>How pictures may have moved against one another.</summary>
public enum PictureMotion
{
    /// <summary>Sideways, and up or down.</summary>
    Shift,

    /// <summary>A shift and a turn.</summary>
    Rigid,

    /// <summary>A shift and any linear map: a turn, a zoom, a stretch or a shear.</summary>
    Affine,
}
