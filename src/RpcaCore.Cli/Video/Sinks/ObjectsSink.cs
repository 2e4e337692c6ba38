using System.Globalization;
using System.Text;
using RpcaCore.Cli.Common;
using RpcaCore.IO;
using RpcaCore.Tracking;
using RpcaCore.Video;

namespace RpcaCore.Cli.Video.Sinks;

/// <summary>
/// A row for each box of each frame, the largest of a frame first. With checkpoints the file is in its place from the start, and grows
/// by one write for each frame, so that it always ends with a whole row.
/// </summary>
internal sealed class ObjectsSink : IFrameSink, IDisposable
{
    public const string FileName = "objects.csv";

    private readonly AtomicFile _file;
    private readonly bool _growsInPlace;
    private readonly StringBuilder _rows = new();
    private long _soundLength;
    private long _durableLength;

    public ObjectsSink(OutputFolder folder, bool growsInPlace)
    {
        (_file, _growsInPlace) = (folder.Create(FileName), growsInPlace);
        try
        {
            _rows.Append("frame,name,x,y,width,height,area,center_x,center_y,id,time,age,velocity_x,velocity_y,still_time\n");
            WriteRows();
            Checkpoint();
        }
        catch
        {
            _file.Dispose();
            throw;
        }
    }

    public bool NeedsOrder => true;

    public FrameParts PartsFor(long index) => FrameParts.None;

    public void Write(FrameOutcome outcome)
    {
        string name = UserText.CsvCell(outcome.Name);
        foreach (Track track in outcome.Tracks)
        {
            DetectedObject box = track.Box;
            _rows.Append(
                CultureInfo.InvariantCulture,
                $"{outcome.Index + 1},{name},{box.X},{box.Y},{box.Width},{box.Height},{box.Area},{box.CenterX:0.0},{box.CenterY:0.0},");
            _rows.Append(
                CultureInfo.InvariantCulture,
                $"{track.Id},{outcome.Stamp.Time:0.######},{track.Age:0.######},{Speed(track.VelocityX)},{Speed(track.VelocityY)},");
            _rows.Append(CultureInfo.InvariantCulture, $"{track.StillTime:0.######}\n");
        }

        WriteRows();

        // Adding zero turns -0 into 0.
        static double Speed(double velocity) => Math.Round(velocity, 3) + 0.0;
    }

    public void Checkpoint()
    {
        if (_growsInPlace && _durableLength < _soundLength)
        {
            _file.Checkpoint();
            _durableLength = _soundLength;
        }
    }

    public void Finish(string? earlyEnd) => _file.Commit(durable: _growsInPlace);

    public void Dispose() => _file.Dispose();

    private void WriteRows()
    {
        byte[] bytes = Encoding.UTF8.GetBytes(_rows.ToString());
        _rows.Clear();
        try
        {
            _file.Stream.Write(bytes);
            if (_growsInPlace)
            {
                _file.Stream.Flush();
            }

            _soundLength += bytes.Length;
        }
        catch (IOException) when (_growsInPlace)
        {
            _file.CloseAt(_soundLength);
            throw;
        }
    }
}
