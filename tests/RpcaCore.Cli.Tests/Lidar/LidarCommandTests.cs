using System.Globalization;
using System.IO.Compression;
using System.Text.Json;
using RpcaCore.Cli.Tests.Support;
using RpcaCore.IO.Pictures;
using RpcaCore.IO.PointClouds;
using RpcaCore.IO.Tests.Support;
using RpcaCore.PointClouds;
using RpcaCore.Tests.PointClouds;

namespace RpcaCore.Cli.Tests.Lidar;

public sealed class LidarCommandTests : IDisposable
{
    private const int NpyHeaderBytes = 128;

    private static readonly SimulatedYard.Scan[] Scans = new SimulatedYard().Record(20);

    private readonly ScratchFolder _scratch = new();

    public LidarCommandTests()
    {
        foreach ((int time, SimulatedYard.Scan scan) in Scans.Index())
        {
            WriteScan($"scan{time}.ply", scan.Points);
        }
    }

    private string Input => _scratch["scans"];

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public void EveryResultAgreesWithTheLibrary()
    {
        JsonElement json = Run("out", "--json").Json;
        var map = StaticMap.Learn([.. Scans.Select(scan => scan.Points)]);
        (Point3[] points, byte[] labels) = (Scans[12].Points, new byte[Scans[12].Points.Length]);
        ScanLabeler labeler = new(map, points.Length);
        labeler.Label(points, labels);

        Assert.Contains((byte)1, labels);
        Assert.Equal(labels, Labels("out", "scan12"));
        Assert.Equal(points.Where((_, point) => labels[point] == 1), PointCloudFile.Read(_scratch["out/moving/scan12.ply"]));
        Assert.Equal(map.VoxelCount, PointCloudFile.Read(_scratch["out/map.ply"]).Length);
        Assert.Equal((20, map.VoxelSize), (json.GetProperty("scans").GetInt32(), json.GetProperty("voxel").GetDouble()));
        Assert.Empty(json.GetProperty("warnings").EnumerateArray());

        string[][] rows = [.. File.ReadLines(_scratch["out/objects.csv"]).Skip(1).Select(line => line.Split(','))];
        Assert.Equal(Enumerable.Range(0, 20).Select(time => $"scan{time}"), rows.Select(row => row[0]).Distinct());
        Assert.Equal(
            labeler.Objects.ToArray().Select(each => $"{each.Points}"), rows.Where(row => row[0] == "scan12").Select(row => row[2]));
    }

    [Fact]
    public void TheVanKeepsItsIdAndItsSpeedIsMeasured()
    {
        File.Delete(_scratch["scans/scan8.ply"]);
        Run("out", "--fps", 5, "--min-frames", 3, "--no-report").AssertSuccess();

        // The van drives 0.9 m a scan, along y = 9.
        Dictionary<string, string>[] rows = Objects("out"), van = Array.FindAll(rows, row => Number(row, "y") > 8);
        Assert.Equal(("scan2", "0.4", "0.4"), (rows[0]["scan"], rows[0]["time"], rows[0]["age"]));
        Assert.Equal(17, van.GroupBy(row => row["id"]).Max(track => track.Count()));
        Dictionary<string, string> late = van.Where(row => row["scan"] == "scan15").MaxBy(row => Number(row, "points"))!;
        Assert.Equal(3, Number(late, "time"));
        Assert.InRange(Number(late, "velocity_x"), 4, 5);
    }

    [Fact]
    public void TimesComeFromNamesThatAreUnixTimes()
    {
        foreach (int scan in Enumerable.Range(0, Scans.Length))
        {
            File.Move(_scratch[$"scans/scan{scan}.ply"], _scratch[$"scans/{1_700_000_000 + (scan / 4)}.{scan % 4 * 250:D3}000.ply"]);
        }

        Assert.Contains("--fps is not used", Run("out", "--fps", 5, "--no-report").AssertSuccess().Error);
        Assert.Equal(4.75, Number(Objects("out")[^1], "time"));
    }

    [Fact]
    public void MillimetresFiveFloatsAndGzipGiveTheSameLabelsInMetres()
    {
        double voxel = Run("plain", "--json", "--no-report").Json.GetProperty("voxel").GetDouble();
        Array.ForEach(Directory.GetFiles(Input), File.Delete);
        foreach ((int time, SimulatedYard.Scan scan) in Scans.Index())
        {
            _scratch.Write($"scans/scan{time}.bin.gz", stream =>
            {
                using GZipStream packed = new(stream, CompressionLevel.Fastest, leaveOpen: true);
                packed.Write([.. scan.Points
                    .SelectMany((point, index) => (double[])[1000 * point.X, 1000 * point.Y, 1000 * point.Z, 40, index % 24])
                    .SelectMany(value => BitConverter.GetBytes((float)value))]);
            });
        }

        JsonElement json = Run("guessed", "--json", "--no-report").Json;
        Assert.Equal((voxel, 5), (json.GetProperty("voxel").GetDouble(), json.GetProperty("floatsPerPoint").GetInt32()));
        Assert.Contains("millimetres", Assert.Single(json.GetProperty("warnings").EnumerateArray()).GetString());
        Assert.Equal(Labels("plain", "scan12"), Labels("guessed", "scan12"));
        Assert.Empty(Run("told", "--unit", "mm", "--floats", 5, "--no-report").AssertSuccess().Error);
        Assert.Contains("voxels of 500 mm", Run("kept", "--voxel", 500, "--no-report").AssertSuccess().Output);
        Run("wrong", "--floats", 1021).AssertRefusal(1, "--floats");
    }

    [Fact]
    public void OnlyThePictureOfWhatMovesHasWarmColours()
    {
        Run("out", "--top-view", "--no-report").AssertSuccess();
        Assert.Equal([false, false, true], ((string[])["input", "map", "moving"]).Select(name =>
        {
            Picture picture = new();
            PictureFile.Read(_scratch[$"out/top-view/{name}.png"], picture);
            return picture.Pixels.ToArray().Chunk(3).Any(color => color[0] > color[2] + 100);
        }));
        Assert.False(File.Exists(_scratch["out/report.html"]));
    }

    [Fact]
    public void ASavedMapLabelsOneScanAsTheRunThatLearnedItDid()
    {
        string model = _scratch["yard.rpca"];
        Run("learned", "--save-model", model, "--voxel", 0.3, "--threads", 2).AssertSuccess();
        CliRun.Of("lidar", _scratch["scans/scan7.ply"], "--load-model", model, "--out", _scratch["loaded"]).AssertSuccess();
        Assert.Equal(Labels("learned", "scan7"), Labels("loaded", "scan7"));

        Run("refused", "--load-model", model, "--voxel", 0.2).AssertRefusal(2, "--voxel", "--load-model");
        File.WriteAllBytes(model, File.ReadAllBytes(model)[..^100]);
        Run("refused", "--load-model", model).AssertRefusal(1, "yard.rpca");
    }

    [Fact]
    public void EmptyScansNotesAndAMovedScannerGetWarnings()
    {
        WriteScan("scan20.ply", []);
        WriteScan("scan21.ply", Array.ConvertAll(Scans[0].Points, point => new Point3(point.Y, point.X, point.Z + 1)));
        _scratch.Write("scans/README.txt", "Recorded in the yard.\nIt was dry.\n");
        _scratch.Write("scans/._scan1.ply", "a resource fork");
        string warnings = Run("out").AssertSuccess().Error;
        Assert.Contains("README.txt", warnings);
        Assert.Contains("no valid point in scan20.", warnings);
        Assert.Contains("less than half of the points in scan21.", warnings);
        Assert.Empty(Labels("out", "scan20"));
    }

    [Fact]
    public void AScannerThatSwaysGetsAWarning()
    {
        foreach ((int time, SimulatedYard.Scan scan) in new SimulatedYard { Sway = 0.25 }.Record(20).Index())
        {
            WriteScan($"scan{time}.ply", scan.Points);
        }

        Assert.Matches(@"the scanner sways: surfaces shift by about 0\.[1-4]\d? m", Run("out").AssertSuccess().Error);
    }

    [Fact]
    public void BadInputIsNamedAndNothingIsWritten()
    {
        File.WriteAllBytes(_scratch["scans/scan19.ply"], File.ReadAllBytes(_scratch["scans/scan19.ply"])[..5000]);
        Run("out").AssertRefusal(1, "scan19.ply", "cut short");
        Array.ForEach(Directory.GetFiles(Input).Order().ToArray()[2..], File.Delete);
        Run("out").AssertRefusal(1, "scans", "at least 5", "there are 2");
        Array.ForEach(Directory.GetFiles(Input), File.Delete);
        Run("out").AssertRefusal(1, "holds no scans");
        Assert.False(Directory.Exists(_scratch["out"]));
    }

    [SkippableFact]
    public void TheReportShowsTheVerdictPicturesAndCharts()
    {
        File.Move(_scratch["scans/scan10.ply"], _scratch["scans/=a&amp;b.ply"]);
        Run("out").AssertSuccess();
        Assert.Contains(File.ReadLines(_scratch["out/objects.csv"]), line => line.StartsWith("'=a&amp;b,", StringComparison.Ordinal));

        RenderedPage page = Chromium.Render(_scratch["out/report.html"]);
        Assert.Contains("Something moves in 20 of 20 scans", page.Text);
        Assert.Equal((9, 2), (page.Pictures, page.Charts));
        Assert.Empty(page.Faults);
    }

    private static double Number(Dictionary<string, string> row, string column) => double.Parse(row[column], CultureInfo.InvariantCulture);

    private Dictionary<string, string>[] Objects(string output)
    {
        string[][] lines = [.. File.ReadLines(_scratch[$"{output}/objects.csv"]).Select(line => line.Split(','))];
        return [.. lines.Skip(1).Select(cells => lines[0].Zip(cells).ToDictionary())];
    }

    private CliRun Run(string output, params object[] flags) => CliRun.Of(["lidar", Input, "--out", _scratch[output], .. flags]);

    private byte[] Labels(string output, string scan) => File.ReadAllBytes(_scratch[$"{output}/labels/{scan}.npy"])[NpyHeaderBytes..];

    private void WriteScan(string name, Point3[] points) => _scratch.Write($"scans/{name}", stream => PlyWriter.Write(stream, points));
}
