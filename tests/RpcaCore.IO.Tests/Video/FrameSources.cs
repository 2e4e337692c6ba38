using RpcaCore.IO.Video;

namespace RpcaCore.IO.Tests.Video;

internal static class FrameSources
{
    public static List<VideoFrame> ReadAll(this FrameSource source)
    {
        List<VideoFrame> frames = [];
        for (var frame = new VideoFrame(); source.ReadNext(frame); frame = new())
        {
            frames.Add(frame);
        }

        return frames;
    }

    public static List<VideoFrame> ReadAll(string path)
    {
        using var source = FrameSource.Open(path);
        return source.ReadAll();
    }

    public static string RefusalOf(string path) => Assert.Throws<DataFormatException>(() => ReadAll(path)).Message;
}
