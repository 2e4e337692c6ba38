using RpcaCore.Tracking;
using RpcaCore.Video;

namespace RpcaCore.Tests.Tracking;

/// <summary>A track is one object, whatever the mask makes of it.</summary>
public sealed class TrackBoxTests
{
    private const int Width = 240, Height = 100, Start = 35;

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void ThreeWhoMeetAndWalkOnTogetherKeepTheirBoxesWithoutAllocating(int cellSize)
    {
        // The middle one is at no side of their object, so only the mask shows that it slows down with the others.
        static DetectedObject[] At(int step) =>
        [
            Box(12 + (7 * Math.Min(step, 30) / 3) + Math.Max(step - 30, 0), 20, 14, 36),
            Box(46 + (5 * Math.Min(step, 30) / 3) + Math.Max(step - 30, 0), 38, 14, 36),
            Box(80 + step, 20, 14, 36),
        ];
        using var detector = new ForegroundDetector(Width, Height, PixelFormat.Gray8, new() { CellSize = cellSize });
        var tracking = new TrackingDetector(detector);
        for (int index = 0; index < Start + 135; index++)
        {
            DetectedObject[] people = index < Start ? [] : At(index - Start);
            byte[] frame = Draw(index, people);

            Assert.Equal(0, Allocations.During(Scheduler.Inline, () => tracking.Apply(new(frame), index)));

            Track[] tracks = [.. tracking.Tracks.ToArray().OrderBy(track => track.Box.X)];
            Assert.Equal(people, tracks.Select(track => track.Box), (a, b) => Math.Abs(a.X - b.X) <= 4 && Math.Abs(a.Y - b.Y) <= 4);
            Assert.All(tracks, track => Assert.InRange(track.Id, 1, 3));
        }

        Assert.Single(detector.Objects.ToArray());
    }

    [Fact]
    public void AnObjectThatTheMaskCutsInTwoHasOneTrackAroundBoth()
    {
        var tracker = new ObjectTracker();
        for (int frame = 0; frame < 60; frame++)
        {
            Track track = Assert.Single(tracker.Update([Box(2 * frame, 10, 16, 22), Box((2 * frame) + 1, 38, 14, 20)], frame).ToArray());

            Assert.Equal((1, Box(2 * frame, 10, 16, 48) with { Area = 632 }), (track.Id, track.Box));
        }
    }

    [Fact]
    public void TwoWhoCameInAsOneGetATrackEachOnceTheyPart()
    {
        var tracker = new ObjectTracker();
        for (int frame = 0; frame <= 20; frame++)
        {
            tracker.Update(frame < 20 ? [Box(frame, 10, 34, 40)] : (DetectedObject[])[Box(20, 10, 16, 40), Box(38, 10, 16, 40)], frame);
        }

        Assert.Equal([16, 16], tracker.Tracks.ToArray().Select(track => track.Box.Width));
    }

    [Theory]
    [InlineData(0, 40, 40)]
    [InlineData(2, 40, 8)]
    [InlineData(0, 1, 1)]
    public void ASpeckMustTravelOrLastButAClearObjectIsReportedAtOnce(int speed, int speckFrames, int firstReported)
    {
        var tracker = new ObjectTracker(new() { SpeckFrames = speckFrames });
        for (int frame = 1; frame <= 45; frame++)
        {
            Track[] tracks = tracker.Update([Box(frame, 10, 16, 40), Box(100 + (speed * frame), 80, 5, 5)], frame).ToArray();

            Assert.Equal(frame < firstReported ? [1] : [1, 2], tracks.Select(track => track.Id));
        }
    }

    [Fact]
    public void ATurnOrACutEndsTheTracks()
    {
        using var detector = new ForegroundDetector(Width, Height, PixelFormat.Gray8);
        var tracking = new TrackingDetector(detector);
        for (int index = 0; index < 95; index++)
        {
            byte[] frame = Draw(index, index is (>= Start and < 55) or >= 90 ? [Box(100, 30, 14, 36)] : []);
            if (index >= 55)
            {
                // Another view, in which something comes to stand at the same place.
                frame = Array.ConvertAll(frame, level => level > 200 ? level : (byte)(200 - level));
            }

            tracking.Apply(new(frame), index);
        }

        Assert.Equal(2, Assert.Single(tracking.Tracks.ToArray()).Id);
    }

    private static DetectedObject Box(int x, int y, int width, int height) => new(x, y, width, height, width * height, 0, 0);

    private static byte[] Draw(int index, DetectedObject[] people)
    {
        var random = new Random(index);
        byte[] frame = [.. Enumerable.Range(0, Width * Height)
            .Select(at => (byte)(50 + (((at % Width / 5) + (at / Width / 7)) % 2 * 50) + random.Next(5)))];
        foreach (DetectedObject person in people)
        {
            for (int y = person.Y; y < person.Y + person.Height; y++)
            {
                frame.AsSpan((y * Width) + person.X, person.Width).Fill(230);
            }
        }

        return frame;
    }
}
