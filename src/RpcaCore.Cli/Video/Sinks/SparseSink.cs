using System.Runtime.InteropServices;
using RpcaCore.Cli.Common;
using RpcaCore.IO;
using RpcaCore.IO.Arrays;

namespace RpcaCore.Cli.Video.Sinks;

/// <summary>
/// The signed sparse part in the input's unit, as one stack. Its header is written again once the frames have been counted.
/// </summary>
internal sealed class SparseSink(Clip clip, OutputFolder folder) : IFrameSink, IDisposable
{
    public const string FileName = "sparse.npy";

    private readonly AtomicFile _file = folder.Create(FileName);
    private int _frames;
    private int _channels;

    public bool NeedsOrder => true;

    public FrameParts PartsFor(long index) => FrameParts.Sparse;

    public void Write(FrameOutcome outcome)
    {
        if (_frames++ == 0)
        {
            _channels = outcome.Sparse.Length / outcome.Mask.Length;
            WriteHeader();
        }

        clip.Source.ToFileUnit(outcome.Sparse);
        _file.Stream.Write(MemoryMarshal.AsBytes<float>(outcome.Sparse));
    }

    public void Finish(string? earlyEnd)
    {
        _file.Stream.Position = 0;
        WriteHeader();
        _file.Commit();
    }

    public void Dispose() => _file.Dispose();

    private void WriteHeader() =>
        NpyWriter.WriteHeader<float>(
            _file.Stream, _channels == 1 ? [_frames, clip.Height, clip.Width] : [_frames, clip.Height, clip.Width, _channels]);
}
