using System.Numerics;
using System.Runtime.CompilerServices;

namespace RpcaCore.Video.Live;

/// <summary>
/// The noise of a <see cref="Residual"/>: the second moments of its brightness y and hues u and v. The cross terms matter where leaves or
/// an edge swing between two colours: the noise then lies along one line, and a third colour still stands out.
/// </summary>
internal unsafe struct Covariance
{
    public const int Planes = 6;

    public Vector<float> YY;
    public Vector<float> UU;
    public Vector<float> VV;
    public Vector<float> YU;
    public Vector<float> YV;
    public Vector<float> UV;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Covariance(float* cells, nint step)
    {
        YY = Vector.Load(cells);
        UU = Vector.Load(cells + step);
        VV = Vector.Load(cells + (2 * step));
        YU = Vector.Load(cells + (3 * step));
        YV = Vector.Load(cells + (4 * step));
        UV = Vector.Load(cells + (5 * step));
    }

    /// <summary>The Mahalanobis distance, by eliminating one variable after another.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly Vector<float> Distance(Vector<float> y, Vector<float> u, Vector<float> v)
    {
        Vector<float> perY = Vector<float>.One / YY, uOnY = YU * perY, vOnY = YV * perY;
        Vector<float> perU = Vector<float>.One / (UU - (uOnY * YU)), uv = UV - (uOnY * YV), vOnU = uv * perU;
        u -= uOnY * y;
        v -= (vOnY * y) + (vOnU * u);
        return Vector.SquareRoot((y * y * perY) + (u * u * perU) + (v * v / (VV - (vOnY * YV) - (vOnU * uv))));
    }

    /// <summary>Stores keep x this + weight x the residual's moments.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly void StoreBlend(Vector<float> keep, Vector<float> weight, in Residual residual, float* cells, nint step)
    {
        // A trace of noise, so that a spotless scene does not decay into denormal numbers.
        Vector<float> trace = new(1e-6f), y = weight * residual.Y, u = weight * residual.U;
        Vector.MultiplyAddEstimate(y, residual.Y, Vector.MultiplyAddEstimate(YY, keep, trace)).Store(cells);
        Vector.MultiplyAddEstimate(u, residual.U, Vector.MultiplyAddEstimate(UU, keep, trace)).Store(cells + step);
        Vector.MultiplyAddEstimate(weight * residual.V, residual.V, Vector.MultiplyAddEstimate(VV, keep, trace)).Store(cells + (2 * step));
        Vector.MultiplyAddEstimate(y, residual.U, Vector.MultiplyAddEstimate(YU, keep, trace)).Store(cells + (3 * step));
        Vector.MultiplyAddEstimate(y, residual.V, Vector.MultiplyAddEstimate(YV, keep, trace)).Store(cells + (4 * step));
        Vector.MultiplyAddEstimate(u, residual.V, Vector.MultiplyAddEstimate(UV, keep, trace)).Store(cells + (5 * step));
    }
}
