using System.Numerics;
using CommunityToolkit.HighPerformance.Buffers;
using RpcaCore.Cli.Common;
using RpcaCore.IO.Arrays;

namespace RpcaCore.Cli.Matrices;

/// <summary>Frames that are moved onto a common view as they are read. It does not own them.</summary>
internal sealed class AlignedSource : MatrixSource
{
    private readonly MatrixSource _frames;
    private readonly PictureMotion _motion;
    private readonly bool _drawsMeans;

    public AlignedSource(CommandRun run, string input, MatrixSource frames, PictureMotion motion, bool drawsMeans)
    {
        string? obstacle = frames switch
        {
            { Frames: null } => $"this is a {frames.Rows}x{frames.Columns} matrix",
            { IsComplex: true } => "these are complex",
            { OwnLayout.IsOfVolumes: true } or PictureSource { Slices: > 1 } => "these are volumes",
            { Columns: < 2 } => "it takes at least two",
            _ => null,
        };
        FrameSize size = obstacle is null
            ? frames.Frames!.Value
            : throw new RefusalException($"{input}: --align is for a series of pictures, and {obstacle}.");
        (_frames, _motion, _drawsMeans) = (frames, motion, drawsMeans);
        (Rows, Columns, Frames, OwnLayout, CutPages) = (frames.Rows, frames.Columns, size, frames.OwnLayout, frames.CutPages);
        (ElementType, Variable, DefaultFormat) = (frames.ElementType, frames.Variable, frames.DefaultFormat);
        ScratchCopies = Math.Max(frames.ScratchCopies, 1);
        Func<int, int, int, int, long> bytes = IsSingle ? PictureAligner<float>.EstimateBytes : PictureAligner<double>.EstimateBytes;
        RefusalException.Naming(input, () => run.Room.RequireMemory(
            bytes(size.Width, size.Height, size.Channels, run.Scheduler.Threads), $"{input}: --align on {size.Width}x{size.Height}"));
    }

    /// <summary>Null until the frames have been read.</summary>
    public AlignmentResults? Results { get; private set; }

    public override string FrameName(int column) => _frames.FrameName(column);

    public override void TellOfAxis(CommandRun run) => _frames.TellOfAxis(run);

    public override void Dispose()
    {
    }

    protected override void ReadInto<T>(CommandRun run, IStoredMatrix<T> target)
    {
        _frames.Filled(run, target);
        Results = target is IStoredMatrix<float> singles ? Align(run, singles) : Align(run, (IStoredMatrix<double>)target);
        Results.Tell(run);
    }

    private AlignmentResults Align<T>(CommandRun run, IStoredMatrix<T> frames)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using ProgressLine progress = run.StartProgress("Aligning");
        (FrameSize size, PicturePose[] poses) = (Frames!.Value, new PicturePose[Columns]);
        MeanPictures? means = _drawsMeans ? new(size) : null;
        AddFrames(frames, means, MeanPictures.Before);
        using (var aligner = new PictureAligner<T>(size.Width, size.Height, size.Channels, _motion, run.Scheduler))
        {
            aligner.Align(frames, frames, poses, run.Cancellation);
        }

        AddFrames(frames, means, MeanPictures.After);
        return new(_motion, poses, FrameName, means?.Draw() ?? []);
    }

    private static void AddFrames<T>(IStoredMatrix<T> frames, MeanPictures? means, int stage)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var frame = SpanOwner<T>.Allocate(frames.Rows);
        for (int column = 0; column < frames.Columns && means is not null; column++)
        {
            frames.ReadColumn(column, frame.Span);
            means.Add<T>(stage, frame.Span);
        }
    }
}
