using RpcaCore.Cli.Common;
using RpcaCore.IO;
using RpcaCore.Video;

namespace RpcaCore.Cli.Video.Sinks;

/// <summary>A row for each box of each frame, the largest of a frame first.</summary>
internal sealed class ObjectsSink : IFrameSink, IDisposable
{
    public const string FileName = "objects.csv";

    private readonly AtomicFile _file;
    private readonly StreamWriter _rows;

    public ObjectsSink(OutputFolder folder)
    {
        _file = folder.Create(FileName);
        _rows = new StreamWriter(_file.Stream, leaveOpen: true);
        _rows.Write("frame,name,x,y,width,height,area,center_x,center_y\n");
    }

    public bool NeedsOrder => true;

    public FrameParts PartsFor(long index) => FrameParts.None;

    public void Write(FrameOutcome outcome)
    {
        string name = UserText.CsvCell(outcome.Name);
        foreach (DetectedObject box in outcome.Objects)
        {
            _rows.Write(FormattableString.Invariant(
                $"{outcome.Index + 1},{name},{box.X},{box.Y},{box.Width},{box.Height},{box.Area},{box.CenterX:0.0},{box.CenterY:0.0}\n"));
        }
    }

    public void Finish(string? earlyEnd)
    {
        _rows.Dispose();
        _file.Commit();
    }

    public void Dispose() => _file.Dispose();
}
