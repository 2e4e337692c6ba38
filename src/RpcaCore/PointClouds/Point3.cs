namespace RpcaCore.PointClouds;

/// <summary>A return of a scanner, with Z up. Double precision keeps millimetres in survey coordinates.</summary>
/// <param name="X">The first horizontal coordinate.</param>
/// <param name="Y">The second horizontal coordinate.</param>
/// <param name="Z">The height.</param>
public readonly record struct Point3(double X, double Y, double Z)
{
    /// <summary>False for the ways in which scanners mark a beam that did not return: NaN, infinity, or three zeros.</summary>
    public bool IsValid => double.IsFinite(X) && double.IsFinite(Y) && double.IsFinite(Z) && (X != 0 || Y != 0 || Z != 0);
}
