using RpcaCore.Models.Container;
using RpcaCore.Video.Masks;
using RpcaCore.Video.Pixels;

namespace RpcaCore.Video;

public sealed partial class ForegroundDetector
{
    /// <summary>The length of the saved model. It never changes, so one buffer serves every <see cref="Snapshot"/>.</summary>
    public long SnapshotBytes => Write(ModelWriter.Counting(ModelKind.Detector));

    /// <summary>Restores a detector with its size, format, options and region. It goes on with the same masks, bit for bit.</summary>
    /// <param name="source">The saved model.</param>
    /// <param name="scheduler">The threads to work on; by default only the caller's.</param>
    /// <param name="format">The format of the frames, if not the saved one. It must have the same depth and analysed channels.</param>
    /// <exception cref="ModelFormatException">The stream does not hold a sound detector.</exception>
    public static ForegroundDetector Load(Stream source, Scheduler? scheduler = null, PixelFormat? format = null)
    {
        var reader = ModelReader.Open(source, ModelKind.Detector);
        var state = new StateTransfer(reader);
        (PixelLayout saved, DetectorOptions options) = ReadShape(reader, ref state);
        var wanted = new PixelLayout(saved.Width, saved.Height, format ?? saved.Format, options.Gray);
        if (wanted.Channels != saved.Channels || wanted.IsDeep != saved.IsDeep)
        {
            throw new ArgumentException($"The model was made from {saved.Format} frames, and cannot take {format}.", nameof(format));
        }

        var detector = new ForegroundDetector(saved.Width, saved.Height, wanted.Format, options, scheduler);
        try
        {
            detector.Transfer(ref state);
            return detector;
        }
        catch
        {
            detector.Dispose();
            throw;
        }
    }

    /// <summary>Writes the whole state. To replace a file safely, use <c>ModelFile.Save</c> of RpcaCore.IO.</summary>
    public void Save(Stream destination) => Write(ModelWriter.ToStream(destination, ModelKind.Detector));

    /// <summary>
    /// Copies what <see cref="Save"/> would write into the caller's memory, without allocating, and returns its length. Another thread can
    /// then write it out while capture goes on.
    /// </summary>
    public int Snapshot(Span<byte> destination)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(destination.Length, SnapshotBytes, nameof(destination));
        return (int)Write(ModelWriter.ToMemory(destination, ModelKind.Detector));
    }

    private static (PixelLayout Layout, DetectorOptions Options) ReadShape(ModelReader reader, ref StateTransfer state)
    {
        try
        {
            DetectorOptions options = new DetectorOptions().Transfer(ref state);
            options.Validate();
            var format = (PixelFormat)reader.ReadValue<int>("pixel-format");
            var layout = new PixelLayout(reader.ReadValue<int>("width"), reader.ReadValue<int>("height"), format, options.Gray);

            // Memory is taken by the size that the model claims, so first hold that against an array which is really there.
            var grid = new Grid(layout.Width, layout.Height, options.CellSize, layout.Channels);
            reader.ReadArray<ulong>("region", (long)BitMask.StrideFor(grid.Width) * grid.Height);
            if (options.Method == DetectorMethod.Block)
            {
                options.Block.Validate(grid.Width * grid.Height);
                reader.ReadArray<float>("block.low-rank", (long)grid.Width * grid.Height * options.Block.Length);
            }

            return (layout, options);
        }
        catch (ArgumentException exception)
        {
            throw ModelFormatException.Damaged($"its {exception.ParamName ?? "description"} is not valid");
        }
    }

    private long Write(ModelWriter writer)
    {
        using UseGuard.Use use = _guard.Enter(this);
        writer.WriteValue("width", Width);
        writer.WriteValue("height", Height);
        writer.WriteValue("pixel-format", (int)Format);
        var state = new StateTransfer(writer);
        Options.Transfer(ref state);
        Transfer(ref state);
        return state.Finish();
    }

    private void Transfer(ref StateTransfer state)
    {
        FrameCount = state.Value("frames", FrameCount, 0, long.MaxValue / 2);
        _masksGiven = state.Value("masks", _masksGiven, 0, FrameCount);
        _pipeline.Transfer(ref state);
        _model.Transfer(ref state);
    }
}
