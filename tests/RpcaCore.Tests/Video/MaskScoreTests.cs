using RpcaCore.Video;

namespace RpcaCore.Tests.Video;

public sealed class MaskScoreTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(7)]
    public void ShadowIsBackgroundAndUnknownPixelsAreNotScored(int repeats)
    {
        byte[] truth = [255, 255, 255, 255, 0, 50, 0, 50, 85, 170, 85, 170, 0];
        byte[] mask = [255, 255, 128, 127, 255, 255, 0, 0, 255, 255, 0, 0, 0];
        byte[] Repeated(byte[] pixels) => [.. Enumerable.Repeat(pixels, repeats).SelectMany(each => each)];

        var score = MaskScore.Compare(Repeated(mask), Repeated(truth));

        Assert.Equal(new(3 * repeats, 2 * repeats, repeats, 3 * repeats), score);
        Assert.Equal((0.6, 0.75, 6.0 / 9), (score.Precision, score.Recall, score.FMeasure));
    }

    [Fact]
    public void WhereNothingMovesAndNothingIsMarkedThereIsNoScore()
    {
        var empty = MaskScore.Compare([0, 0], [0, 50]);

        Assert.Equal((null, null, null), (empty.Precision, empty.Recall, empty.FMeasure));
        Assert.Equal(0, (empty + MaskScore.Compare([255], [0])).FMeasure);
    }

    [Fact]
    public void SparseFramesDifferByTheirMeanAbsoluteDifference() =>
        Assert.Equal(2, MaskScore.MeanAbsoluteDifference<float>([1, -2, 0], [-1, 2, 0]));

    [Fact]
    public void LengthsMustAgree()
    {
        Assert.Throws<ArgumentOutOfRangeException>("truth", () => MaskScore.Compare([0], [0, 0]));
        Assert.Throws<ArgumentOutOfRangeException>("reference", () => MaskScore.MeanAbsoluteDifference<double>([0], []));
    }
}
