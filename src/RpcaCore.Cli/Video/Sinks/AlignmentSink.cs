using RpcaCore.Cli.Common;
using RpcaCore.Cli.Matrices;
using RpcaCore.IO.Arrays;
using RpcaCore.IO.Pictures;

namespace RpcaCore.Cli.Video.Sinks;

/// <summary>alignment.csv, and for the report the means of a few small frames before and after they were aligned.</summary>
internal sealed class AlignmentSink(CommandRun run, Clip clip, BatchClipDetector detector, OutputFolder folder, bool drawsMeans)
    : IFrameSink
{
    private const int MostFramesInMean = 32, LongestSide = 400;

    private readonly List<string> _names = [];
    private MeanPictures? _means;

    public bool NeedsOrder => true;

    public FrameParts PartsFor(long index) => IsInMean(index) ? FrameParts.Input : FrameParts.None;

    public void Write(FrameOutcome outcome)
    {
        _names.Add(outcome.Name);
        if (IsInMean(outcome.Index))
        {
            int step = (Math.Max(clip.Width, clip.Height) + LongestSide - 1) / LongestSide;
            AddToMeans(clip.Viewer.Thumbnail(outcome.Input!, step), detector.Poses[(int)outcome.Index], step);
        }
    }

    public void Finish(string? earlyEnd)
    {
        PicturePose[] poses = detector.Poses[.._names.Count].ToArray();
        clip.Alignment = new(detector.Motion!.Value, poses, frame => _names[frame], _means?.Draw() ?? []);
        clip.Alignment.Tell(run);
        clip.Alignment.Write(folder);
    }

    private bool IsInMean(long index) =>
        drawsMeans && (clip.Source.Count is { } count ? index % Math.Max(count / MostFramesInMean, 1) == 0 : index < MostFramesInMean);

    /// <summary>The nearest pixel will do for a small picture of a mean.</summary>
    private void AddToMeans(Picture frame, PicturePose pose, int step)
    {
        var size = new FrameSize(frame.Width, frame.Height, frame.Pixels.Length / frame.Width / frame.Height);
        float[] aligned = new float[size.Length];
        for (int index = 0; index < aligned.Length; index++)
        {
            (int pixel, int channel) = Math.DivRem(index, size.Channels);
            (double x, double y) = ((pixel % size.Width) - ((size.Width - 1) / 2.0), (pixel / size.Width) - ((size.Height - 1) / 2.0));
            int column = (int)Math.Floor((pose.Xx * x) + (pose.Xy * y) + (pose.Dx / step) + (size.Width / 2.0));
            int row = (int)Math.Floor((pose.Yx * x) + (pose.Yy * y) + (pose.Dy / step) + (size.Height / 2.0));
            bool isInside = (uint)column < size.Width && (uint)row < size.Height;
            aligned[index] = isInside ? frame.Row(row)[(column * size.Channels) + channel] : float.NaN;
        }

        (_means ??= new(size)).Add<byte>(MeanPictures.Before, frame.Pixels);
        _means.Add<float>(MeanPictures.After, aligned);
    }
}
