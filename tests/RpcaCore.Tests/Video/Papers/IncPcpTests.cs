using RpcaCore.Video;
using RpcaCore.Video.IncPcp;

namespace RpcaCore.Tests.Video.Papers;

public sealed class IncPcpTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(4)]
    public void TheFusedRankOneStepsAreThoseOfTheGeneralSvd(int loops)
    {
        var clip = new CrossingSquare { Gain = index => 1 - (index / 200.0) };
        var options = new DetectorOptions { IncPcp = new() { InnerLoops = loops, Window = 20, StartFrames = 3 } };
        float[][] Sparse(bool mayFuse)
        {
            using var pipeline = new FramePipeline(clip.Width, clip.Height, PixelFormat.Rgb24, options, null);
            using var model = new IncPcpModel(pipeline, mayFuse);
            float[][] parts = [.. Enumerable.Range(0, 60).Select(_ => new float[3 * clip.Width * clip.Height])];
            for (int index = 0; index < parts.Length; index++)
            {
                model.Apply(pipeline.Layout.Checked(new Frame(clip.Frame(index))), frozen: index is >= 40 and < 45,
                    new() { Sparse = parts[index] });
            }

            return parts;
        }

        Assert.All(Sparse(true).Zip(Sparse(false)),
            pair => Assert.InRange(MaskScore.MeanAbsoluteDifference<float>(pair.First, pair.Second), 0, 1e-3));
    }

    [Fact]
    public void AGrowingRankLearnsASecondLampThatRankOneCannotFollow()
    {
        var clip = new CrossingSquare();
        int MarkedAtTheEnd(IncPcpOptions options)
        {
            using ForegroundDetector detector = clip.Detector(new() { Method = DetectorMethod.IncPcp, IncPcp = options });
            byte[] wall = clip.Wall(0), lit = [.. wall.Select((level, sample) => (byte)(sample < wall.Length / 4 ? level + 70 : level))];
            return Enumerable.Range(0, 40).Select(index => detector.Apply(index % 4 == 3 ? lit : wall, 0, []).ForegroundPixels)
                .ToList()[^1];
        }

        Assert.InRange(MarkedAtTheEnd(new()), clip.Width * clip.Height / 5, int.MaxValue);
        Assert.Equal(0, MarkedAtTheEnd(new() { Rank = 4, GrowthShare = 0.01 }));
        Assert.NotEqual(0, MarkedAtTheEnd(new() { Rank = 4, GrowthShare = 0.9 }));
    }

    [Fact]
    public void AJumpOfTheBackgroundRestartsAtOnce()
    {
        var clip = new CrossingSquare { Gain = index => index < 40 ? 1 : 0.3 };
        using ForegroundDetector detector = clip.Detector(new() { Method = DetectorMethod.IncPcp });

        IEnumerable<DetectorState> states = clip.Run(detector, 0, 42)[39..].Select(answer => answer.Result.State);

        Assert.Equal([DetectorState.Ready, DetectorState.SceneCut, DetectorState.WarmingUp], states);
    }
}
