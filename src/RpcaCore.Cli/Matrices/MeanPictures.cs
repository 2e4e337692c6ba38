using System.Numerics;
using RpcaCore.Cli.Reports;
using RpcaCore.IO.Arrays;
using RpcaCore.IO.Pictures;

namespace RpcaCore.Cli.Matrices;

/// <summary>The mean of the frames before and after they were aligned. A gap counts for nothing.</summary>
internal sealed class MeanPictures(FrameSize size)
{
    public const int Before = 0, After = 1;

    private readonly double[][] _means = [new double[size.Length], new double[size.Length]];
    private readonly int[][] _counts = [new int[size.Length], new int[size.Length]];

    public void Add<T>(int stage, ReadOnlySpan<T> frame)
        where T : INumberBase<T>
    {
        (double[] means, int[] counts) = (_means[stage], _counts[stage]);
        for (int index = 0; index < frame.Length; index++)
        {
            means[index] += T.IsNaN(frame[index]) ? 0 : (double.CreateTruncating(frame[index]) - means[index]) / ++counts[index];
        }
    }

    /// <summary>Both on one scale, which a few hot pixels do not set.</summary>
    public Figure[] Draw()
    {
        const int MostSampled = 20_000;
        const double Clipped = 0.002;
        int step = (size.Length / MostSampled) | 1;
        double[] sorted = [.. _means[After].Where((_, index) => index % step == 0 && _counts[After][index] > 0)];
        Array.Sort(sorted);
        int skipped = (int)(Clipped * sorted.Length);
        var scale = PictureScale.Spanning<double>(
            new double[,] { { sorted.ElementAtOrDefault(skipped), sorted.ElementAtOrDefault(^(skipped + 1)) } }, new double[1, 2]);
        return [Of(Before, "the mean picture before"), Of(After, "the mean picture after")];

        Figure Of(int stage, string caption)
        {
            var picture = new Picture();
            scale.Draw(new ReadOnlyMatrixView<double>(_means[stage], 1, size.Length), size, asMagnitude: false, picture);
            return new(caption, picture) { AspectRatio = Math.Clamp((double)size.Width / size.Height, 0.5, 4) };
        }
    }
}
