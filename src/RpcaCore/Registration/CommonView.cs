using System.Numerics;
using RpcaCore.Kernels;

namespace RpcaCore.Registration;

/// <summary>Pictures fix only their poses against one another. This chooses the view that they are all moved onto.</summary>
internal static class CommonView
{
    private const int MostInMedian = 255;

    // In pixels: how near most pictures must be to the median pose for that to be the view, and how near one must be to stay untouched.
    private const float SteadyReach = 0.5f, StillReach = 0.15f;

    /// <summary>Moves the view to the mean of the poses, which leaves the fewest gaps.</summary>
    public static void Center(Span<PicturePose> poses, PictureMotion motion)
    {
        (Matrix3x2 sum, int count) = (default, 0);
        foreach (PicturePose pose in poses)
        {
            (sum, count) = pose.IsAligned ? (sum + (pose.Map - Matrix3x2.Identity), count + 1) : (sum, count);
        }

        MoveTo(Matrix3x2.Identity + (sum * (1f / Math.Max(count, 1))), poses, motion);
    }

    /// <summary>If most pictures already share a view, it is theirs, and they are spared the blur of a move too small to measure.</summary>
    /// <param name="poses">Those of all pictures.</param>
    /// <param name="motion">What a pose may be.</param>
    /// <param name="finest">The level that gave the poses.</param>
    public static void Settle(Span<PicturePose> poses, PictureMotion motion, Level finest)
    {
        const float CellsPerPixel = 1 / 3f;
        Vector2 corner = finest.Center * finest.Scale;
        float unit = Math.Max(CellsPerPixel * Math.Max(finest.Scale.X, finest.Scale.Y), 1);
        Matrix3x2 median = Median(poses);
        int lead = 0;
        foreach (PicturePose pose in poses)
        {
            lead += !pose.IsAligned ? 0 : Furthest(pose.Map - median, corner) < SteadyReach * unit ? 1 : -1;
        }

        if (lead <= 0)
        {
            Center(poses, motion);
            return;
        }

        MoveTo(median, poses, motion);
        foreach (ref PicturePose pose in poses)
        {
            pose = Furthest(pose.Map - Matrix3x2.Identity, corner) < StillReach * unit ? pose with { Map = Matrix3x2.Identity } : pose;
        }
    }

    private static void MoveTo(Matrix3x2 view, Span<PicturePose> poses, PictureMotion motion)
    {
        Matrix3x2 linear = motion == PictureMotion.Affine ? view : Matrix3x2.CreateRotation(MathF.Atan2(view.M12, view.M11));
        Matrix3x2.Invert(view, out Matrix3x2 back);
        Matrix3x2.Invert(linear, out Matrix3x2 change);
        change.Translation = back.Translation;
        foreach (ref PicturePose pose in poses)
        {
            pose = pose with { Map = pose.IsAligned ? change * pose.Map : Matrix3x2.Identity };
        }
    }

    /// <summary>The largest displacement along an axis that a difference of two poses gives any pixel.</summary>
    private static float Furthest(Matrix3x2 difference, Vector2 corner)
    {
        Vector2 reach = (Vector2.Abs(difference.X) * corner.X) + (Vector2.Abs(difference.Y) * corner.Y) + Vector2.Abs(difference.Z);
        return Math.Max(reach.X, reach.Y);
    }

    private static Matrix3x2 Median(ReadOnlySpan<PicturePose> poses)
    {
        Span<double> values = stackalloc double[MostInMedian];
        Matrix3x2 median = Matrix3x2.Identity;
        for (int entry = 0, taken = Math.Min(poses.Length, MostInMedian); entry < 6; entry++)
        {
            int count = 0;
            for (int index = 0; index < taken; index++)
            {
                PicturePose pose = poses[(int)((long)index * poses.Length / taken)];
                (values[count], count) = (pose.Map[entry / 2, entry % 2], count + (pose.IsAligned ? 1 : 0));
            }

            median[entry / 2, entry % 2] = count > 0 ? (float)Selection.Median(values[..count]) : median[entry / 2, entry % 2];
        }

        return median;
    }
}
