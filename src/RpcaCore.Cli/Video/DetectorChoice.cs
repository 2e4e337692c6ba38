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

    /// <summary>How the batch method's frames may have moved; null for a still camera.</summary>
    public PictureMotion? Motion { get; init; }

    /// <summary>The threshold for a clip with this <see cref="FrameSource.SampleStep"/>.</summary>
    public Func<double, MaskThreshold> Threshold { get; init; } = _ => MaskThreshold.Auto;

    public string? ModelPath { get; init; }

    public string? RegionPath { get; init; }

    public string? BackgroundPath { get; init; }

    /// <summary>Null leaves a loaded model's own.</summary>
    public double? Sensitivity { get; init; }

    /// <summary>Null leaves a loaded model's own.</summary>
    public int? MinArea { get; init; }

    /// <summary>In the file's unit.</summary>
    public SampleRange? Range { get; init; }

    public (int X, int Y, int Width, int Height)? Absorbed { get; init; }

    public bool IsFrozen { get; init; }

    public IClipDetector Create(CommandRun run, FrameSource source, VideoFrame first)
    {
        Picture? region = RegionPath is null ? null : ReadRegion(RegionPath, first);
        IClipDetector detector = ModelPath is null
            ? CreateNew(run, source, first)
            : Prepare(Load(ModelPath, run, source, first), source, first);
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
        DetectorOptions options = Options with { Threshold = Threshold(source.SampleStep), Range = RangeInSamples(source, first) };
        try
        {
            if (Method == VideoMethod.Batch)
            {
                RpcaOptions solver = Solver with { Noise = Solver.Noise / source.SampleStep, Mu = Solver.Mu * source.SampleStep };
                return new BatchClipDetector(
                    new(first.Width, first.Height, first.Format, solver, options, run.Scheduler) { Motion = Motion }, solver, run, source);
            }

            SizeLimits.RequireMemory(
                source.Name, ForegroundDetector.EstimateBytes(first.Width, first.Height, first.Format, options), "its detector");
            return Prepare(new(first.Width, first.Height, first.Format, options, run.Scheduler), source, first);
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

    private SampleRange? RangeInSamples(FrameSource source, VideoFrame first) => Range switch
    {
        null => null,
        _ when first.Format is not (PixelFormat.Gray16 or PixelFormat.Rgb48) =>
            throw new UsageException($"--range is for 16-bit and floating-point frames, and those of {source.Name} have 8 bits."),
        var (low, high) => new((low - source.SampleOrigin) / source.SampleStep, (high - source.SampleOrigin) / source.SampleStep),
    };

    /// <summary>Sets the controls of a new or a loaded detector.</summary>
    private StreamingClipDetector Prepare(ForegroundDetector detector, FrameSource source, VideoFrame first)
    {
        try
        {
            (detector.IsFrozen, detector.Sensitivity) = (IsFrozen, Sensitivity ?? detector.Sensitivity);
            detector.MinArea = MinArea ?? detector.MinArea;
            if (BackgroundPath is not null)
            {
                detector.SetBackground(new(BackgroundPicture.Read(BackgroundPath, source, first).Pixels));
            }

            if (Absorbed is var (x, y, width, height))
            {
                if (x >= first.Width || y >= first.Height || (long)x + width <= 0 || (long)y + height <= 0)
                {
                    throw new UsageException($"the box of --absorb lies outside the frames, which are {first.Width}x{first.Height}.");
                }

                detector.Absorb(x, y, width, height);
            }

            return new(detector);
        }
        catch
        {
            detector.Dispose();
            throw;
        }
    }

    private ForegroundDetector Load(string path, CommandRun run, FrameSource source, VideoFrame first)
    {
        ForegroundDetector detector;
        try
        {
            using FileStream stream = File.OpenRead(path);
            detector = ForegroundDetector.Load(stream, run.Scheduler, first.Format);
        }
        catch (Exception error) when (error is ModelFormatException or ArgumentException)
        {
            throw new RefusalException(
                $"{path}: {(error is ArgumentException argument ? ExitCode.WithoutParameter(argument) : error.Message)}");
        }

        var method = (VideoMethod)detector.Options.Method;
        string? mismatch = (detector.Width, detector.Height) != (first.Width, first.Height)
            ? $"the model is for {detector.Width}x{detector.Height} frames, but those of {source.Name} are {first.Width}x{first.Height}."
            : (Method ?? method) != method ? $"the model's method is {Flags.Spell(method)}; leave out --method."
            : Absorbed is not null && method != VideoMethod.Auto ? $"the model's method is {Flags.Spell(method)}; --absorb is for auto."
            : null;
        if (mismatch is not null)
        {
            detector.Dispose();
            throw new RefusalException($"{path}: {mismatch}");
        }

        return detector;
    }
}
