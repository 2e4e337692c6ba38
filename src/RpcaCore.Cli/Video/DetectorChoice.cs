using RpcaCore.Cli.Common;
using RpcaCore.IO;
using RpcaCore.IO.Pictures;
using RpcaCore.IO.Video;
using RpcaCore.Video;

namespace RpcaCore.Cli.Video;

/// <summary>The detector that the user asked for. It can be made once the first frame has shown the size and format.</summary>
internal sealed record DetectorChoice
{
    /// <summary>Null only with a model, which has its own.</summary>
    public VideoMethod? Method { get; init; }

    public DetectorOptions Options { get; init; } = new();

    /// <summary>The options of the batch method.</summary>
    public RpcaOptions Solver { get; init; } = new();

    /// <summary>The threshold for a clip with this <see cref="FrameSource.SampleStep"/>.</summary>
    public Func<double, MaskThreshold> Threshold { get; init; } = _ => MaskThreshold.Auto;

    public string? ModelPath { get; init; }

    public string? RegionPath { get; init; }

    public bool IsFrozen { get; init; }

    public IClipDetector Create(CommandRun run, FrameSource source, VideoFrame first)
    {
        Picture? region = RegionPath is null ? null : ReadRegion(RegionPath, first);
        IClipDetector detector = ModelPath is null
            ? CreateNew(run, source, first)
            : new StreamingClipDetector(Load(ModelPath, run, source, first));
        if (region is not null)
        {
            detector.SetRegion(region.Pixels);
        }

        return detector;
    }

    private static Picture ReadRegion(string path, VideoFrame first)
    {
        Picture picture = LabelPicture.ReadRegion(path);
        if ((picture.Width, picture.Height) != (first.Width, first.Height))
        {
            throw new RefusalException(
                $"{path}: the region is {picture.Width}x{picture.Height}, but the frames are {first.Width}x{first.Height}.");
        }

        return picture.Pixels.ContainsAnyExcept((byte)0)
            ? picture
            : throw new RefusalException($"{path}: the region is all black, so nothing would be watched. Paint the part to watch white.");
    }

    private IClipDetector CreateNew(CommandRun run, FrameSource source, VideoFrame first)
    {
        DetectorOptions options = Options with { Threshold = Threshold(source.SampleStep) };
        try
        {
            if (Method == VideoMethod.Batch)
            {
                RpcaOptions solver = Solver with { Noise = Solver.Noise / source.SampleStep, Mu = Solver.Mu * source.SampleStep };
                return new BatchClipDetector(
                    new(first.Width, first.Height, first.Format, solver, options, run.Scheduler), solver, run, source);
            }

            SizeLimits.RequireMemory(
                source.Name, ForegroundDetector.EstimateBytes(first.Width, first.Height, first.Format, options), "its detector");
            return new StreamingClipDetector(new(first.Width, first.Height, first.Format, options, run.Scheduler));
        }
        catch (ArgumentOutOfRangeException error) when (error.ParamName is "width" or "height")
        {
            throw new DataFormatException(
                source.Name, null, $"its frames are {first.Width}x{first.Height}; a side may be at most 16384 pixels.");
        }
        catch (ArgumentException error)
        {
            throw new UsageException(ExitCode.WithoutParameter(error));
        }
    }

    private ForegroundDetector Load(string path, CommandRun run, FrameSource source, VideoFrame first)
    {
        ForegroundDetector detector;
        try
        {
            using FileStream stream = File.OpenRead(path);
            detector = ForegroundDetector.Load(stream, first.Format, run.Scheduler);
        }
        catch (Exception error) when (error is ModelFormatException or ArgumentException)
        {
            throw new RefusalException(
                $"{path}: {(error is ArgumentException argument ? ExitCode.WithoutParameter(argument) : error.Message)}");
        }

        var method = (VideoMethod)detector.Options.Method;
        string? mismatch = (detector.Width, detector.Height) != (first.Width, first.Height)
            ? $"the model is for {detector.Width}x{detector.Height} frames, but those of {source.Name} are {first.Width}x{first.Height}."
            : (Method ?? method) != method ? $"the model's method is {Flags.Spell(method)}; leave out --method." : null;
        if (mismatch is not null)
        {
            detector.Dispose();
            throw new RefusalException($"{path}: {mismatch}");
        }

        detector.IsFrozen = IsFrozen;
        return detector;
    }
}
