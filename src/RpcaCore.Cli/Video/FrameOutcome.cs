using RpcaCore.IO.Video;
using RpcaCore.Tracking;
using RpcaCore.Video;

namespace RpcaCore.Cli.Video;

/// <summary>What an output needs of a frame, beyond its mask and objects.</summary>
[Flags]
internal enum FrameParts
{
    None = 0,
    Input = 1,
    Background = 2,
    Sparse = 4,
}

/// <summary>What is kept of a <see cref="VideoFrame"/> whose pixels are no longer needed.</summary>
internal readonly record struct FrameStamp(string Name, double Time, long DroppedBefore, bool FollowsBreak);

/// <summary>The results for one frame, in buffers that pass from the detector to the writers and back.</summary>
internal sealed class FrameOutcome(Clip clip)
{
    /// <summary>The frame's place in this run, from 0.</summary>
    public long Index { get; set; }

    public FrameStamp Stamp { get; set; }

    public string Name => Stamp.Name;

    public FrameResult Result { get; set; }

    /// <summary>The frame itself, if an output asked for it.</summary>
    public VideoFrame? Input { get; set; }

    public byte[] Mask { get; } = new byte[clip.Width * clip.Height];

    public List<Track> Tracks { get; } = [];

    public VideoFrame Background { get; } = new();

    public float[] Sparse { get; private set; } = [];

    /// <summary>The buffers for the detector to fill.</summary>
    public FrameOutputs Buffers(FrameParts parts)
    {
        if ((parts & (FrameParts.Background | FrameParts.Sparse)) != 0)
        {
            Background.Resize(clip.Width, clip.Height, clip.Detector.BackgroundFormat);
        }

        if (parts.HasFlag(FrameParts.Sparse) && Sparse.Length == 0)
        {
            Sparse = new float[Mask.Length * Background.Channels];
        }

        return new()
        {
            Mask = Mask,
            Background = parts.HasFlag(FrameParts.Background) ? Background.Pixels : default,
            Sparse = parts.HasFlag(FrameParts.Sparse) ? Sparse : default,
        };
    }
}
