using System.CommandLine;
using RpcaCore.Cli.Common;
using RpcaCore.IO.PointClouds;

namespace RpcaCore.Cli.Lidar;

/// <summary>The flags that say what the files of scans leave unsaid.</summary>
internal sealed class ScanFlags
{
    private readonly Option<Unit?> _unit =
        Flags.Choice<Unit>("--unit", "The unit of the coordinates. By default the one that the files name, or that suits their extent.");
    private readonly Option<int?> _floats = Flags.Integer(
        "--floats", "The floats of each point in a .bin file. By default it is told from the data.", 3, KittiReader.MostFloats);
    private readonly EncodingFlag _encoding = new();

    private enum Unit
    {
        M,
        Cm,
        Mm,
        Ft,
        In,
    }

    public void AddTo(Command command) => command.AddAll(_unit, _floats, _encoding.Option);

    public PointCloudOptions Read(CommandRun run) => new()
    {
        FloatsPerPoint = run.Get(_floats),
        Encoding = _encoding.Read(run),
        MetersPerUnit = run.Get(_unit) switch
        {
            Unit.M => 1,
            Unit.Cm => 0.01,
            Unit.Mm => 0.001,
            Unit.Ft => 0.3048,
            Unit.In => 0.0254,
            _ => null,
        },
    };
}
