using RpcaCore.PointClouds;
using RpcaCore.Tests.Video;
using RpcaCore.Tracking;
using RpcaCore.Video;

namespace RpcaCore.Tests.Tracking;

public sealed class ObjectTrackerTests
{
    private const double Interval = 0.04;

    [Theory]
    [InlineData(2, -2, 20)]
    [InlineData(1, -1, 0)]
    [InlineData(5, -3, 4)]
    [InlineData(2, 1, 8)]
    public void IdsAndBoxesLastThroughACrossing(int speed, int otherSpeed, int offset)
    {
        var tracker = new ObjectTracker();
        for (int frame = -60; frame <= 60; frame++)
        {
            DetectedObject one = Box(500 + (speed * frame), 30, 14, 30), other = Box(500 + (otherSpeed * frame), 30 + offset, 14, 30);
            bool isMerged = Math.Abs(one.X - other.X) <= 14;
            DetectedObject[] objects = isMerged
                ? [Box(Math.Min(one.X, other.X), 30, 14 + Math.Abs(one.X - other.X), 30 + offset)]
                : frame % 2 == 0 ? [one, other] : [other, one];

            Track[] tracks = tracker.Update(objects, frame * Interval).ToArray();

            Assert.Equal([one, other], tracks.OrderBy(track => track.Id).Select(track => track.Box), (a, b) =>
                Math.Abs(a.X - b.X) + Math.Abs(a.Y - b.Y) + Math.Abs(a.Width - b.Width) + Math.Abs(a.Height - b.Height) <= 1);
        }
    }

    [Theory]
    [InlineData(14, 2, 40)]
    [InlineData(40, 1, 60)]
    [InlineData(40, 4, 8)]
    [InlineData(30, 2, 10)]
    [InlineData(45, 1, 30)]
    public void AnIdLastsBehindAPillar(int width, int speed, int pillar)
    {
        var tracker = new ObjectTracker();
        for (int left = -100; left < pillar + 30; left += speed)
        {
            DetectedObject[] parts =
            [
                Box(left, 0, Math.Min(width, -left), 30),
                Box(Math.Max(left, pillar), 0, left + width - Math.Max(left, pillar), 30),
            ];
            tracker.Update([.. parts.Where(part => part.Width >= 3)], left * Interval / speed);

            Assert.All(tracker.Tracks.ToArray(), track => Assert.Equal(1, track.Id));
        }

        Track track = Assert.Single(tracker.Tracks.ToArray());
        Assert.Equal(1, track.Id);
        Assert.Equal(speed / Interval, track.VelocityX, 0.1 * speed / Interval);
    }

    [Fact]
    public void AnObjectThatIsComingIntoViewHasTheSpeedOfItsFront()
    {
        var tracker = new ObjectTracker();
        for (int frame = 1; frame <= 30; frame++)
        {
            tracker.Update([Box(0, 0, 3 * frame, 40)], frame);
        }

        Assert.Equal(3, tracker.Tracks[0].VelocityX, 0.1);
    }

    [Fact]
    public void AnObjectThatStaysAwayTooLongIsNew()
    {
        long IdAfter(int missed)
        {
            var tracker = new ObjectTracker(new() { MaxMissedFrames = 5 });
            for (int frame = 0; frame <= 20 + missed; frame++)
            {
                tracker.Update(frame < 20 || frame == 20 + missed ? [Box(5, 5, 9, 9)] : Array.Empty<DetectedObject>(), frame);
            }

            return tracker.Tracks[0].Id;
        }

        Assert.Equal((1, 2), (IdAfter(5), IdAfter(6)));
    }

    [Fact]
    public void AgeVelocityAndStillTimeFollowUnevenTimestamps()
    {
        var tracker = new ObjectTracker();
        var random = new Random(1);
        Track At(double time)
        {
            double moved = Math.Min(time, 2);
            return tracker.Update([Box((int)Math.Round(100 * moved), (int)Math.Round(500 - (50 * moved)), 20, 40)], 1e9 + time)[0];
        }

        for (double time = 0; time < 1.95; time += 0.03 + (0.1 * random.NextDouble()))
        {
            Assert.Equal(0, At(time).StillTime);
        }

        Track walking = At(2), standing = Enumerable.Range(1, 50).Select(step => At(2 + (0.1 * step))).ToArray()[^1];

        Assert.Equal((1, 1), (walking.Id, standing.Id));
        Assert.Equal([100, -50, 0], [walking.VelocityX, walking.VelocityY, standing.VelocityX], (a, b) => Math.Abs(a - b) < 6);
        Assert.Equal([2, 7, 5], [walking.Age, standing.Age, standing.StillTime], (a, b) => Math.Abs(a - b) < 0.15);
    }

    [Fact]
    public void AMinimumOfFramesDropsRainAndKeepsTheWalker()
    {
        var tracker = new ObjectTracker(new() { MinFrames = 4 });
        var random = new Random(2);
        int drops = 0;
        for (int frame = 0; frame < 300; frame++)
        {
            DetectedObject[] objects =
                [Box(frame, 100, 20, 40), .. Enumerable.Range(0, 30).Select(_ => Box(random.Next(360), random.Next(240), 4, 15))];

            Track[] tracks = tracker.Update(objects, frame * Interval).ToArray();

            Assert.Equal(frame >= 3, tracks is [{ Id: 1, ObjectIndex: 0 }, ..]);
            drops += tracks.Count(track => track.ObjectIndex > 0);
        }

        Assert.InRange(drops, 0, 300 * 30 / 1000);
    }

    [Fact]
    public void RainDoesNotKeepTheTrackOfAnObjectThatHasGoneAlive()
    {
        var tracker = new ObjectTracker(new() { MinFrames = 4 });
        var random = new Random(4);
        for (int frame = 0; frame < 300; frame++)
        {
            DetectedObject[] drops = [.. Enumerable.Range(0, 30).Select(_ => Box(random.Next(360), random.Next(240), 4, 15))];

            Track[] tracks = tracker.Update(frame < 60 ? [Box(150, 100, 30, 40), .. drops] : drops, frame * Interval).ToArray();

            // Drops that fall on its place in the very next frames cannot be told from it.
            Assert.True(frame is < 3 or (>= 60 and < 65) || tracks.Any(track => track.Id == 1) == frame < 60, $"frame {frame}");
        }
    }

    [Fact]
    public void ObjectsOfAScanAreFollowedInSurveyCoordinates()
    {
        static MovingObject Car(double x, double y, double z) => new(new(x, y, z), new(x + 4, y + 2, z + 1.5), default, 50);
        var tracker = new ObjectTracker();
        for (int scan = 0; scan < 40; scan++)
        {
            // One passes under the other.
            tracker.Update([Car(5e6 + scan, 4e5, 100), Car(5e6 + 20, 4e5 - 10 + (0.5 * scan), 105 + (0.01 * scan))], 0.1 * scan);
        }

        Track[] tracks = tracker.Tracks.ToArray();
        Assert.Equal([1, 2], tracks.Select(track => track.Id));
        Assert.Equal(5e6 + 39, tracks[0].Bounds.Min.X, 1e-3);
        Assert.Equal([10, 5, 0.1], [tracks[0].VelocityX, tracks[1].VelocityY, tracks[1].VelocityZ], (a, b) => Math.Abs(a - b) < 1e-3);
    }

    [Fact]
    public void AnyObjectsAtAnyTimesGetDistinctIdsAndFiniteFigures()
    {
        var tracker = new ObjectTracker(new() { Capacity = 1 });
        var random = new Random(3);
        int Next(int end) => random.Next(end);
        for (int frame = 0; frame < 3000; frame++)
        {
            DetectedObject[] objects =
                [.. Enumerable.Range(0, random.Next(12)).Select(_ => Box(Next(60), Next(60), Next(30), Next(30)))];

            Track[] tracks = tracker.Update(objects, random.Next(3) * Math.Pow(10, random.Next(-12, 9))).ToArray();

            Assert.All(tracks, track => Assert.True(track.ObjectIndex < objects.Length && track.Box is { Width: >= 0, Height: >= 0 }));
            Assert.Equal(tracks.Length, tracks.DistinctBy(track => track.Id).Count());
            Assert.All(tracks, track => Assert.True(double.IsFinite(track.VelocityX + track.VelocityY) && track.Age >= track.StillTime));
        }
    }

    [Fact]
    public void AResetEndsTheTracksAndKeepsIdsDistinct()
    {
        var tracker = new ObjectTracker();
        tracker.Update([Box(0, 0, 9, 9)], 5);

        tracker.Reset();

        Assert.True(tracker.Tracks.IsEmpty);
        Assert.Equal(new Track { Id = 2, Frames = 1, Box = Box(0, 0, 9, 9) }, tracker.Update([Box(0, 0, 9, 9)], 0)[0]);
    }

    [Fact]
    public void BadArgumentsAreNamed()
    {
        Assert.Throws<ArgumentOutOfRangeException>("MinFrames", () => new ObjectTracker(new() { MinFrames = 0 }));
        Assert.Throws<ArgumentOutOfRangeException>("Reach", () => new ObjectTracker(new() { Reach = double.NaN }));
        Assert.Throws<ArgumentOutOfRangeException>("time", () => new ObjectTracker().Update([Box(0, 0, 1, 1)], double.NaN));
        Assert.Throws<ArgumentException>(
            "objects", () => new ObjectTracker().Update([new MovingObject { Max = new(double.NaN, 1, 1) }], 0));
    }

    [Theory]
    [InlineData(DetectorMethod.Auto)]
    [InlineData(DetectorMethod.Block)]
    public void ADetectorsTracksGetTheTimeOfTheirFrameAndAllocateNothing(DetectorMethod method)
    {
        var clip = new CrossingSquare();
        byte[][] frames = [.. Enumerable.Range(0, 90).Select(clip.Frame)];
        using var detector = new ForegroundDetector(clip.Width, clip.Height, PixelFormat.Rgb24, new() { Method = method });
        var tracking = new TrackingDetector(detector);
        int timely = 0, tracks = 0;
        void Feed(int start, int end)
        {
            for (int index = start; index < end; index++)
            {
                FrameResult result = tracking.Apply(new(frames[index]), Math.Sqrt(index));
                timely += result.HasMask && tracking.Time == Math.Sqrt(result.FrameIndex) ? 1 : 0;
                tracks += tracking.Tracks.Length;
            }
        }

        Feed(0, 45);
        long allocated = Allocations.During(Scheduler.Inline, () => Feed(45, 90));
        while (tracking.Flush() is { HasMask: true } result)
        {
            timely += tracking.Time == Math.Sqrt(result.FrameIndex) ? 1 : 0;
        }

        Assert.Equal((0, 90), (allocated, timely));
        Assert.InRange(tracks, 45, 180);
    }

    private static DetectedObject Box(int x, int y, int width, int height) => new(x, y, width, height, width * height, 0, 0);
}
