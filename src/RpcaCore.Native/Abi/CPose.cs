namespace RpcaCore.Native.Abi;

/// <summary><c>rpca_pose</c>.</summary>
internal struct CPose
{
    public double Dx, Dy, Angle, Xx, Xy, Yx, Yy, Match;
    public int IsAligned, Reserved;

    public static CPose Of(PicturePose pose) => new()
    {
        Dx = pose.Dx,
        Dy = pose.Dy,
        Angle = pose.Angle,
        Xx = pose.Xx,
        Xy = pose.Xy,
        Yx = pose.Yx,
        Yy = pose.Yy,
        Match = pose.Match,
        IsAligned = pose.IsAligned ? 1 : 0,
    };
}
