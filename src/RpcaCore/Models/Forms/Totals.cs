namespace RpcaCore.Models.Forms;

/// <summary>The steps of a running total that say nothing of what it counts.</summary>
internal static class Totals
{
    /// <summary>Whether a total has started again from near zero, or rolled over.</summary>
    public static bool IsRestart(double last, double reading) => last > 0 && reading < last / 2;

    /// <summary>Whether a reading returns from a wrong one. That was an outlier already, and its return is not a second.</summary>
    public static bool TakesBack(double beforeLast, double last, double reading) =>
        Math.Abs(reading - beforeLast) < Math.Abs(reading - last) / 2;
}
