using RpcaCore.IO.Video;

namespace RpcaCore.IO.Tests.Video;

/// <summary>From version 7, ffmpeg decodes and filters on different threads, which write into each other's unfinished lines.</summary>
public sealed class FfmpegLogTests
{
    private const string Filter = "\e[1;32m[Parsed_showinfo_1 @ 0x1] \e[0m[info] ";
    private const string Frame = Filter + "n:   0 pts:      0 pts_time:0 fmt:yuv420p s:64x48 i:P iskey:1 type:I ";
    private const string Error = "\e[1;31merror while decoding MB 1 2\n\e[0m", Warning = "\e[0;33mnothing serious\n\e[0m";

    [Theory]
    [InlineData($"{Frame}{Error}{Filter}\n{Filter}color_range:tv color_space:bt709\n", "error while decoding MB 1 2")]
    [InlineData($"{Frame}\n{Filter}color_range:tv{Error}{Filter} color_space:bt709\n", "error while decoding MB 1 2")]
    [InlineData($"{Frame}\n{Filter}color_range:tv color_space:bt709\n\e[1;31m[error] \e[0m{Error}", "error while decoding MB 1 2")]
    [InlineData($"{Frame}{Warning}{Filter}\n{Filter}color_range:tv color_space:bt709\n", null)]
    public void AnErrorIsHeardWhereverItLands(string text, string? error)
    {
        var log = new FfmpegLog();
        log.Read(new StringReader(text));

        Assert.Equal((error, "bt709"), (log.FirstError, log.NextFrame()?.ColorSpace));
    }
}
