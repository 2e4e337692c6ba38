using System.Numerics;
using System.Runtime.Intrinsics;

namespace RpcaCore.Video;

/// <summary>How a foreground mask agrees with labelled truth, in pixels. Add the scores of frames to get the score of a clip.</summary>
/// <param name="TruePositives">The moving pixels that were marked.</param>
/// <param name="FalsePositives">The background pixels that were marked.</param>
/// <param name="FalseNegatives">The moving pixels that were missed.</param>
/// <param name="TrueNegatives">The background pixels that were left alone.</param>
public readonly record struct MaskScore(long TruePositives, long FalsePositives, long FalseNegatives, long TrueNegatives)
{
    private const byte OutsideRegion = 85;
    private const byte Unknown = 170;

    /// <summary>The share of the marked pixels that move; null if none was marked.</summary>
    public double? Precision => Share(TruePositives, FalsePositives);

    /// <summary>The share of the moving pixels that were marked; null if none moves.</summary>
    public double? Recall => Share(TruePositives, FalseNegatives);

    /// <summary>The harmonic mean of precision and recall; null if no pixel moves and none was marked.</summary>
    public double? FMeasure => Share(2 * TruePositives, FalsePositives + FalseNegatives);

    /// <summary>The score of two sets of pixels together.</summary>
    public static MaskScore operator +(MaskScore left, MaskScore right) => new(
        left.TruePositives + right.TruePositives,
        left.FalsePositives + right.FalsePositives,
        left.FalseNegatives + right.FalseNegatives,
        left.TrueNegatives + right.TrueNegatives);

    /// <summary>Scores one mask.</summary>
    /// <param name="mask">A byte for each pixel; 128 and above is marked.</param>
    /// <param name="truth">
    /// CDnet's labels: 0 is background, 50 is shadow and counts as background, 255 moves, and 85 and 170 are not scored.
    /// Any other value moves if it is 128 or above.
    /// </param>
    public static MaskScore Compare(ReadOnlySpan<byte> mask, ReadOnlySpan<byte> truth)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(truth.Length, mask.Length, nameof(truth));
        MaskScore score = default;
        int index = 0;
        for (; index <= mask.Length - Vector128<byte>.Count; index += Vector128<byte>.Count)
        {
            Vector128<byte> labels = Vector128.Create(truth[index..]);
            Vector128<byte> skipped = Vector128.Equals(labels, Vector128.Create(OutsideRegion))
                | Vector128.Equals(labels, Vector128.Create(Unknown));
            score += Count(
                Vector128.Create(mask[index..]).ExtractMostSignificantBits(),
                labels.ExtractMostSignificantBits(),
                (~skipped).ExtractMostSignificantBits());
        }

        for (; index < mask.Length; index++)
        {
            score += Count((uint)mask[index] >> 7, (uint)truth[index] >> 7, truth[index] is OutsideRegion or Unknown ? 0u : 1u);
        }

        return score;
    }

    /// <summary>The mean absolute difference of two sparse frames, for clips that have a reference solution but no labels.</summary>
    /// <typeparam name="T">The element type.</typeparam>
    public static double MeanAbsoluteDifference<T>(ReadOnlySpan<T> sparse, ReadOnlySpan<T> reference)
        where T : IFloatingPointIeee754<T>
    {
        ArgumentOutOfRangeException.ThrowIfZero(sparse.Length, nameof(sparse));
        ArgumentOutOfRangeException.ThrowIfNotEqual(reference.Length, sparse.Length, nameof(reference));
        double sum = 0;
        for (int index = 0; index < sparse.Length; index++)
        {
            sum += Math.Abs(double.CreateTruncating(sparse[index]) - double.CreateTruncating(reference[index]));
        }

        return sum / sparse.Length;
    }

    private static MaskScore Count(uint marked, uint moving, uint scored) => new(
        BitOperations.PopCount(scored & marked & moving),
        BitOperations.PopCount(scored & marked & ~moving),
        BitOperations.PopCount(scored & ~marked & moving),
        BitOperations.PopCount(scored & ~marked & ~moving));

    private static double? Share(long right, long wrong) => right + wrong == 0 ? null : (double)right / (right + wrong);
}
