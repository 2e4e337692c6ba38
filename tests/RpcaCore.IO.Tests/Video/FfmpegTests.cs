using System.Net;
using System.Net.Sockets;
using System.Runtime.Versioning;
using RpcaCore.IO.Pictures;
using RpcaCore.IO.Tests.Support;
using RpcaCore.IO.Video;
using RpcaCore.Video;

namespace RpcaCore.IO.Tests.Video;

public sealed class FfmpegTests : IDisposable
{
    private const string NoFfmpeg = "ffmpeg is not on the PATH.";

    private readonly ScratchFolder _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [SkippableTheory]
    [InlineData("clip.mp4")]
    [InlineData("-i a; b $(c) %d.avi")]
    [InlineData("concat:clip.mkv")]
    public void AClipOfAnyNameIsWrittenAndReadBack(string name)
    {
        Skip.If(OperatingSystem.IsWindows() && name.Contains(':', StringComparison.Ordinal), "Windows has no such file name.");
        using var source = FrameSource.Open(Encode(name, frames: 5));

        List<VideoFrame> frames = source.ReadAll();

        Assert.Equal([_scratch[name]], Directory.GetFiles(_scratch.Root));
        Assert.Equal((10, null), (source.FrameRate, source.Warning));
        Assert.All(frames, frame => Assert.Equal((32, 18, PixelFormat.I420), (frame.Width, frame.Height, frame.Format)));
        Assert.Equal([0, 40, 80, 120, 160], frames.Select(frame => (int)new FrameViewer(frame).Thumbnail(frame, 1).Pixels[0]),
            (a, b) => Math.Abs(a - b) < 9);
    }

    [Fact]
    public void ARelativeNameBecomesNeitherAnOptionNorAProtocol() => Assert.All(
        ["-i", "pipe:0", "concat:a|b"],
        name => Assert.StartsWith($"file:{Environment.CurrentDirectory}", Ffmpeg.FileArgument(name), StringComparison.Ordinal));

    [Fact]
    public void WithoutFfmpegTheRefusalSaysHowToGetIt() => Assert.Contains(
        "apt install ffmpeg", Assert.Throws<DataFormatException>(() => new FfmpegSource("a.mp4", [], program: null)).Message,
        StringComparison.Ordinal);

    [SkippableFact]
    public void AFileThatIsNoVideoIsNamed()
    {
        Skip.IfNot(VideoWriter.CanCompress, NoFfmpeg);
        string path = _scratch.Write("clip.mp4", "not a video");

        Assert.StartsWith($"{path}: ffmpeg cannot read it as video: ", FrameSources.RefusalOf(path), StringComparison.Ordinal);
    }

    [SkippableFact]
    public void ACutFileGivesItsWholeFramesAndAWarning()
    {
        byte[] whole = File.ReadAllBytes(Encode("whole.mkv", frames: 200));
        using var source = FrameSource.Open(_scratch.Write("cut.mkv", whole[..(whole.Length * 3 / 4)]));

        Assert.InRange(source.ReadAll().Count, 1, 199);
        Assert.Contains("cut.mkv is cut short or damaged", source.Warning, StringComparison.Ordinal);
    }

    [SkippableFact]
    public async Task AStreamIsReadFromItsAddressAndNamedWithoutItsPassword()
    {
        byte[] clip = File.ReadAllBytes(Encode("clip.mkv", frames: 3));
        using var camera = new TcpListener(IPAddress.Loopback, 0);
        camera.Start();
        Task serving = Task.Run(async () =>
        {
            using Socket viewer = await camera.AcceptSocketAsync();
            await viewer.SendAsync(clip);
        });
        using var source = FrameSource.Open($"tcp://user:secret@{camera.LocalEndpoint}");

        Assert.Equal(3, source.ReadAll().Count);
        Assert.DoesNotContain("secret", source.Name, StringComparison.Ordinal);
        await serving;
    }

    [SkippableFact]
    [UnsupportedOSPlatform("windows")]
    public void AnOlderFfmpegGetsTheOlderOption()
    {
        Skip.If(OperatingSystem.IsWindows(), "The stand-in for ffmpeg is a shell script.");
        string program = _scratch.Write("ffmpeg", """
            #!/bin/sh
            case "$*" in *-vsync*) printf 'YUV4MPEG2 W1 H1 Cmono\nFRAME\na' ;; *) echo "Unrecognized option 'fps_mode'." >&2; exit 1 ;; esac
            """);
        File.SetUnixFileMode(program, UnixFileMode.UserRead | UnixFileMode.UserExecute);
        using var source = new FfmpegSource("clip", ["-i", "clip"], program);

        Assert.Single(source.ReadAll());
    }

    [SkippableTheory]
    [InlineData("\n")]
    [InlineData(" \r\n")]
    [InlineData("\r")]
    [InlineData(null)]
    [UnsupportedOSPlatform("windows")]
    public void TimesAreReadFromALogWithAnyLineEndsOrTheirLackIsTold(string? lineEnd)
    {
        Skip.If(OperatingSystem.IsWindows(), "The stand-in for ffmpeg is a shell script.");
        string[] lines =
        [
            "[info] Input #0, matroska,webm, from 'Tür':",
            "[Parsed_showinfo_1 @ 0x1] [info] config in time_base: 1/1000, frame_rate: 10/1",
            "[Parsed_showinfo_1 @ 0x1] [info] n:   0 pts:      0 pts_time:0 s:1x1 i:P",
            "[Parsed_showinfo_1 @ 0x1] [info] n:   1 pts:    700 pts_time:0.7 s:1x1 i:P",
            "[Parsed_showinfo_1 @ 0x1] [info] color_range:tv color_space:unknown",
        ];
        string log = _scratch.Write("log", lineEnd is null ? "" : string.Join(lineEnd, lines));
        string program = _scratch.Write("ffmpeg", $"#!/bin/sh\ncat '{log}' >&2; printf 'YUV4MPEG2 W1 H1 F10:1 Cmono\\nFRAME\\naFRAME\\nb'");
        File.SetUnixFileMode(program, UnixFileMode.UserRead | UnixFileMode.UserExecute);
        using var source = new FfmpegSource("clip", ["-i", "clip"], program);

        Assert.Equal(lineEnd is null ? 0.1 : 0.7, source.ReadAll()[1].Time, 1e-9);
        Assert.Equal(lineEnd is null, source.Warning?.Contains("evenly spaced", StringComparison.Ordinal) == true);
    }

    [SkippableFact]
    public void AClipThatIsNotCompletedLeavesNoFile()
    {
        Skip.IfNot(VideoWriter.CanCompress, NoFfmpeg);
        using (var writer = new VideoWriter(_scratch["clip.mp4"], 640, 480))
        {
            writer.Write(new Picture(640, 480, PictureFormat.Rgb24));
        }

        Assert.Empty(Directory.GetFiles(_scratch.Root));
    }

    private string Encode(string name, int frames)
    {
        Skip.IfNot(VideoWriter.CanCompress, NoFfmpeg);
        var picture = new Picture(31, 17, PictureFormat.Rgb24);
        using var writer = new VideoWriter(_scratch[name], picture.Width, picture.Height, frameRate: 10);
        for (int index = 0; index < frames; index++)
        {
            picture.Pixels.Fill((byte)(40 * index));
            writer.Write(picture);
        }

        writer.Complete();
        return _scratch[name];
    }
}
