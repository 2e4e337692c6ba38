using System.Buffers;
using System.Text.Json;
using RpcaCore.Cli.Common;
using RpcaCore.Tracking;
using RpcaCore.Video;

namespace RpcaCore.Cli.Video.Sinks;

/// <summary>One line of JSON on standard output for each frame, in a single write.</summary>
internal sealed class EventsSink(CommandRun run) : IFrameSink
{
    // After a signal, a reader that takes nothing for this long is given up, so that it cannot keep the files from being finished.
    private static readonly TimeSpan LastPatience = TimeSpan.FromSeconds(2);

    private readonly ArrayBufferWriter<byte> _line = new();

    public bool NeedsOrder => true;

    public FrameParts PartsFor(long index) => FrameParts.None;

    public void Write(FrameOutcome outcome)
    {
        _line.ResetWrittenCount();
        using (var json = new Utf8JsonWriter(_line))
        {
            WriteFrame(json, outcome);
        }

        _line.Write("\n"u8);
        var printing = Task.Run(() => run.Terminal.Output.Write(_line.WrittenSpan));
        try
        {
            Task.WaitAny([printing], run.Cancellation);
        }
        catch (OperationCanceledException)
        {
            if (Task.WaitAny([printing], LastPatience) < 0)
            {
                throw new OutputClosedException();
            }
        }

        printing.GetAwaiter().GetResult();
    }

    public void Finish(string? earlyEnd)
    {
    }

    private static void WriteFrame(Utf8JsonWriter json, FrameOutcome outcome)
    {
        json.WriteStartObject();
        json.WriteNumber("frame", outcome.Index + 1);
        json.WriteNumber("time", Math.Round(outcome.Stamp.Time, 6));
        json.WriteString("state", Flags.Spell(outcome.Result.State));
        json.WriteNumber("dropped", outcome.Stamp.DroppedBefore);
        json.WriteStartArray("objects");
        foreach (Track track in outcome.Tracks)
        {
            DetectedObject box = track.Box;
            json.WriteStartObject();
            json.WriteNumber("id", track.Id);
            json.WriteNumber("x", box.X);
            json.WriteNumber("y", box.Y);
            json.WriteNumber("width", box.Width);
            json.WriteNumber("height", box.Height);
            json.WriteNumber("area", box.Area);
            json.WriteNumber("centerX", Math.Round(box.CenterX, 1));
            json.WriteNumber("centerY", Math.Round(box.CenterY, 1));
            json.WriteNumber("age", Math.Round(track.Age, 6));
            json.WriteNumber("velocityX", Math.Round(track.VelocityX, 3));
            json.WriteNumber("velocityY", Math.Round(track.VelocityY, 3));
            json.WriteNumber("stillTime", Math.Round(track.StillTime, 6));
            json.WriteEndObject();
        }

        json.WriteEndArray();
        json.WriteEndObject();
    }
}
