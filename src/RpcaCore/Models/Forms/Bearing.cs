namespace RpcaCore.Models.Forms;

/// <summary>A sum of directions in degrees, each as a vector of length one. Gaps are left out.</summary>
internal readonly record struct Bearing(double Sine, double Cosine, int Count)
{
    /// <summary>The mean direction; zero if there is none.</summary>
    public double Mean => double.RadiansToDegrees(Math.Atan2(Sine, Cosine));

    /// <summary>One if all directions agree, and near zero if they go evenly round.</summary>
    public double Steadiness => Count == 0 ? 0 : double.Hypot(Sine, Cosine) / Count;

    /// <summary>The same direction, from -180 to 180.</summary>
    public static double Signed(double degrees) => Math.IEEERemainder(degrees, 360);

    public Bearing Plus(double degrees)
    {
        (double sine, double cosine) = double.SinCosPi(degrees / 180);
        return double.IsNaN(degrees) ? this : new(Sine + sine, Cosine + cosine, Count + 1);
    }
}
