using RpcaCore.Kernels;

namespace RpcaCore.Models;

/// <summary>Statistics that outliers cannot move far. They reorder their input, which must hold no NaN.</summary>
internal static class Robust
{
    private const double Trim = 3.5;

    // The standard deviation of normal noise once it is trimmed.
    private const double TrimmedDeviation = 0.99694;

    /// <summary>The standard deviation of the noise among sizes of which up to half are outliers; zero if there are none.</summary>
    public static double Deviation(Span<double> sizes) => DeviationFrom(sizes, Selection.Median(sizes) / Normal.MedianDeviation);

    /// <summary>
    /// The root mean square of the sizes that are within a few times that same root mean square, reached from a first guess.
    /// </summary>
    /// <remarks>It needs about a third of the samples that a median does, and is larger where the tails are heavy.</remarks>
    public static double DeviationFrom(ReadOnlySpan<double> sizes, double guess)
    {
        for (int step = 0, before = -1; step < 8 && guess > 0; step++)
        {
            (double squares, int count, double inverse) = (0, 0, 1 / guess);
            foreach (double size in sizes)
            {
                double ratio = size * inverse;
                if (ratio <= Trim)
                {
                    squares += ratio * ratio;
                    count++;
                }
            }

            if (count == before || count == 0)
            {
                break;
            }

            (guess, before) = (guess * Math.Sqrt(squares / count) / TrimmedDeviation, count);
        }

        return guess;
    }
}
