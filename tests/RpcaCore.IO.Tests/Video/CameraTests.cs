using System.IO.Pipes;
using System.Net.Sockets;
using System.Text;
using System.Text.RegularExpressions;
using RpcaCore.IO.Tests.Support;
using RpcaCore.IO.Video;
using RpcaCore.Video;

namespace RpcaCore.IO.Tests.Video;

/// <summary>Sources that fall silent, break off, come back, outrun their reader or need a password.</summary>
public sealed class CameraTests
{
    // Only a test of the timeout itself may meet it.
    private static readonly FrameSourceOptions Patient = new() { Timeout = TimeSpan.FromMinutes(3) };

    public CameraTests() => Skip.IfNot(VideoWriter.CanCompress, "ffmpeg is not on the PATH.");

    [SkippableFact]
    public void ASilentCameraIsAFaultAfterItsFrames()
    {
        using var camera = new LoopbackCamera(LoopbackCamera.Stalls(Clip(0, 30)));
        using var source = FrameSource.OpenWith(camera.Address, new() { Timeout = TimeSpan.FromSeconds(4) });

        Assert.Equal(30, Read(source, 30).Count);
        Assert.Contains("no frame for 4 s", FaultOf(source), StringComparison.Ordinal);
    }

    [SkippableFact]
    public void ASilentPipeIsAFault()
    {
        using var writer = new AnonymousPipeServerStream(PipeDirection.Out);
        var reader = new AnonymousPipeClientStream(PipeDirection.In, writer.ClientSafePipeHandle);
        using var source = FrameSource.OpenWith(reader, "pipe", new() { Timeout = TimeSpan.FromSeconds(0.2) });

        Assert.StartsWith("pipe: it has sent no frame for 0.2 s", FaultOf(source), StringComparison.Ordinal);
    }

    [SkippableTheory]
    [InlineData(0)]
    [InlineData(5)]
    public void ALiveStreamThatEndsHasBrokenOff(int bytesOfLastFrame)
    {
        using var camera = new LoopbackCamera(LoopbackCamera.Sends([.. Clip(0, 30), .. Frame(30)[..bytesOfLastFrame]]));
        using var source = FrameSource.OpenWith(camera.Address, Patient);

        Assert.Equal(30, Read(source, 30).Count);
        Assert.Contains("frame 31", FaultOf(source), StringComparison.Ordinal);
    }

    [SkippableFact]
    public void AReconnectedCameraGoesOnAsOneClipAndSaysSo()
    {
        List<string> notices = [];
        using var camera = new LoopbackCamera(
            _ => { }, LoopbackCamera.Sends(Clip(0, 5)), _ => { }, LoopbackCamera.Stalls(Clip(5, 30, space: "420")));
        using var source = FrameSource.OpenWith(camera.Address, Patient with { Reconnect = true, Notify = notices.Add });

        List<VideoFrame> frames = Read(source, 20);

        Assert.All(frames, frame => Assert.Equal(PixelFormat.Gray8, frame.Format));
        Assert.Equal(Enumerable.Range(1, 20).Select(number => $"{number:D6}"), frames.Select(frame => frame.Name));
        Assert.Equal([0.16, 0.04], [frames[4].Time, frames[6].Time - frames[5].Time], (a, b) => Math.Abs(a - b) < 1e-6);
        Assert.True(frames[5].Time >= 1.5, "The time of the two waits has passed.");
        Assert.Equal(1, source.Reconnections);
        Assert.Equal(
            ["again in 0.5 s.", "again in 0.5 s.", "again in 1 s.", "reconnected at frame 6."], notices,
            (end, all) => all.EndsWith(end, StringComparison.Ordinal));
    }

    [SkippableFact]
    public void ACameraThatComesBackAtAnotherSizeEndsTheClip()
    {
        using var camera = new LoopbackCamera(LoopbackCamera.Sends(Clip(0, 5)), LoopbackCamera.Stalls(Clip(0, 30, size: "W128 H32")));
        using var source = FrameSource.OpenWith(camera.Address, Patient with { Reconnect = true });
        Read(source, 5);

        Assert.Contains("frame 6: it is 128x32, but the frames before it are 64x64", FaultOf(source), StringComparison.Ordinal);
    }

    [SkippableFact]
    public void FramesThatAreNotReadInTimeAreDroppedAndCounted()
    {
        // The 200 frames last a fifth of a second, and the reader rests for much longer than a source may lag.
        using var camera = new LoopbackCamera(LoopbackCamera.Sends(Clip(0, 200, rate: 1000)));
        using var source = FrameSource.OpenWith(camera.Address, Patient);
        List<VideoFrame> frames = Read(source, 1);
        Thread.Sleep(3000);

        while (frames[^1].Pixels[0] < 199)
        {
            frames.AddRange(Read(source, 1));
        }

        Assert.InRange(source.DroppedFrames, 1, 199);
        Assert.Equal(200, frames.Count + source.DroppedFrames);
        Assert.All(frames, frame => Assert.Equal(frame.Pixels[0] / 1000.0, frame.Time, 1e-9));
    }

    [SkippableFact]
    public void APipeWaitsForItsReader()
    {
        using var source = FrameSource.OpenWith(new MemoryStream(Clip(0, 200, rate: 1000)), "pipe", Patient);
        Read(source, 1);
        Thread.Sleep(2500);

        Assert.Equal((199, 0), (source.ReadAll().Count, source.DroppedFrames));
    }

    [SkippableTheory]
    [InlineData("p@ssword", "p@ssword")]
    [InlineData("pass#word", "pass#word")]
    [InlineData("pass/word", "pass/word")]
    [InlineData("1234/word?x", "1234/word?x")]
    [InlineData("p@ss/w#rd 100%", "p@ss/w#rd 100%")]
    [InlineData("pass%40word", "pass@word")]
    public void APasswordWithAnyMarkReachesTheCamera(string typed, string meant)
    {
        string request = "";
        using var camera = new LoopbackCamera(
            line => Answer(line, "401 Unauthorized\r\nWWW-Authenticate: Basic realm=\"camera\"\r\nContent-Length: 0", []),
            line => Answer(line, "200 OK", Clip(0, 3), heard => request = heard));
        using var source = FrameSource.OpenWith($"http://admin:{typed}@{camera.Endpoint}/live?token=abc", Patient);

        Assert.Equal(3, Read(source, 3).Count);
        Assert.Equal($"http://{camera.Endpoint}", source.Name);
        Assert.Contains(Convert.ToBase64String(Encoding.UTF8.GetBytes($"admin:{meant}")), request, StringComparison.Ordinal);
    }

    [SkippableTheory]
    [InlineData("http://admin:hunter@two/secret#key@{0}/live")]
    [InlineData("http://{0}/live?token=hunter")]
    [InlineData("http://{0}/user=admin_password=hunter_channel=1.sdp")]
    [InlineData("http://{0}/admin/hunter@two/key")]
    [InlineData("ftp://{0};password=hunter")]
    [InlineData("http://admin:hunter@{0}/stream@secret")]
    [InlineData("ftp://admin:hunter/secret@{0}/live")]
    [InlineData("rtsp://admin:hunter@{0}:port/live")]
    public void AFailureNeverShowsThePassword(string address)
    {
        using var camera = new LoopbackCamera(line => Answer(line, "403 Forbidden", []));

        string message = Assert.Throws<DataFormatException>(() =>
        {
            using var source = FrameSource.OpenWith(address.Replace("{0}", camera.Endpoint, StringComparison.Ordinal), Patient);
            source.ReadAll();
        }).Message;

        Assert.Contains(camera.Endpoint, message, StringComparison.Ordinal);
        Assert.DoesNotMatch("admin|hunter|two|key", message);
    }

    [SkippableTheory]
    [InlineData("{0}\r")]
    [InlineData(" {0} \r\n")]
    [InlineData("\t{0}\u00A0")]
    public void WhiteSpaceAroundAnAddressIsNoPartOfIt(string typed)
    {
        string request = "";
        using var camera = new LoopbackCamera(line => Answer(line, "200 OK", Clip(0, 3), heard => request = heard));
        using var source = FrameSource.OpenWith(typed.Replace("{0}", $"http://{camera.Endpoint}/live", StringComparison.Ordinal), Patient);

        Assert.Equal(3, Read(source, 3).Count);
        Assert.StartsWith("GET /live HTTP", request, StringComparison.Ordinal);
    }

    [SkippableFact]
    public void ALineBreakWithinAnAddressIsRefusedUnopened() => Assert.Contains(
        "line break",
        Assert.Throws<DataFormatException>(() => new StreamAddress("rtsp://127.0.0.1/live\r\nmain")).Message,
        StringComparison.Ordinal);

    [SkippableFact]
    public void AnAddressThatCanBeReadInTwoWaysIsRefusedUnopened()
    {
        using var camera = new LoopbackCamera();

        var refusal = Assert.Throws<DataFormatException>(() => new StreamAddress($"rtsp://admin:a@b.c/d@{camera.Endpoint}/live"));

        Assert.StartsWith($"rtsp://{camera.Endpoint}: it is unclear where its password", refusal.Message, StringComparison.Ordinal);
    }

    [SkippableTheory]
    [InlineData(false, "RTP/AVP/TCP")]
    [InlineData(true, "RTP/AVP/UDP")]
    public void RtspAsksForTcpUnlessToldOtherwise(bool overUdp, string transport)
    {
        const string Session = "v=0\r\no=- 0 0 IN IP4 127.0.0.1\r\ns=x\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\nm=video 0 RTP/AVP 26\r\n";
        string request = "";
        using var camera = new LoopbackCamera(line =>
        {
            while ((request = LoopbackCamera.ReadRequest(line)) is ['O' or 'D', ..])
            {
                string body = request[0] == 'D' ? Session : "", sequence = Regex.Match(request, @"CSeq: \d+").Value;
                line.Write(Encoding.ASCII.GetBytes($"RTSP/1.0 200 OK\r\n{sequence}\r\nContent-Length: {body.Length}\r\n\r\n{body}"));
            }
        });
        using var source = FrameSource.OpenWith($"rtsp://{camera.Endpoint}/live", Patient with { RtspOverUdp = overUdp });

        FaultOf(source);

        Assert.Matches($"(?s)^SETUP.*Transport: {transport}", request);
    }

    [SkippableTheory]
    [InlineData("dshow", "Desk Cam", null, "-f|dshow|-i|video=Desk Cam")]
    [InlineData("avfoundation", "0", null, "-f|avfoundation|-framerate|30|-i|0:none")]
    [InlineData("v4l2", "2", 7.5, "-f|v4l2|-framerate|7.5|-i|/dev/video2")]
    public void ACameraIsNamedAsEachSystemWants(string system, string name, double? rate, string arguments) =>
        Assert.Equal(arguments.Split('|'), FfmpegInputs.ForDevice(system, name, rate));

    /// <summary>The request is handed over before the answer, on which the test goes on.</summary>
    private static void Answer(NetworkStream line, string status, byte[] body, Action<string>? hear = null)
    {
        string request = LoopbackCamera.ReadRequest(line);
        hear?.Invoke(request);
        line.Write([.. Encoding.ASCII.GetBytes($"HTTP/1.0 {status}\r\n\r\n"), .. body]);
    }

    /// <summary>Each frame's pixels hold its index.</summary>
    private static byte[] Clip(int start, int end, int rate = 25, string size = "W64 H64", string space = "mono") =>
    [
        .. Encoding.ASCII.GetBytes($"YUV4MPEG2 {size} F{rate}:1 C{space}\n"),
        .. Enumerable.Range(start, end - start).SelectMany(index => Frame(index, space == "mono" ? 4096 : 6144)),
    ];

    private static byte[] Frame(int index, int bytes = 4096) => [.. "FRAME\n"u8, .. Enumerable.Repeat((byte)index, bytes)];

    private static List<VideoFrame> Read(FrameSource source, int count) =>
        [.. Enumerable.Range(0, count).Select(_ => new VideoFrame()).TakeWhile(source.ReadNext)];

    private static string FaultOf(FrameSource source) => Assert.Throws<DataFormatException>(() => source.ReadNext(new())).Message;
}
