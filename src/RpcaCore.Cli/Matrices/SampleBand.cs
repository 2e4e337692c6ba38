using System.Numerics;

namespace RpcaCore.Cli.Matrices;

/// <summary>Some of an input's samples, one a row, with their entries adjacent.</summary>
internal static class SampleBand
{
    /// <summary>The engine would refuse it too, but would count the samples from the start of the band.</summary>
    public static void RequireFinite<T>(ReadOnlyMatrixView<T> band, int firstSample)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int row = 0; row < band.Rows; row++)
        {
            if (band.Row(row).IndexOfAny(T.PositiveInfinity, T.NegativeInfinity) is >= 0 and var column)
            {
                throw new ArgumentException($"Entry [{firstSample + row}, {column}] is infinite. Use NaN for a missing value.");
            }
        }
    }
}
