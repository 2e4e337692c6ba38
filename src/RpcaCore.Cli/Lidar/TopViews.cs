using RpcaCore.Cli.Common;
using RpcaCore.IO.Pictures;
using RpcaCore.PointClouds;

namespace RpcaCore.Cli.Lidar;

/// <summary>The pictures of a recording from above: the input, the map, and what moves.</summary>
internal sealed class TopViews
{
    public const string Folder = "top-view";

    private const int FullSide = 900, MostInputScans = 48;

    private readonly Point3[] _map;
    private readonly double _voxelSize;

    public TopViews(ScanFolder scans, StaticMap map, LabelledScan[] results)
    {
        // From the ground up, so that the highest point over a place is the one that shows.
        (_map, _voxelSize) = ([.. map.ToPoints().OrderBy(point => point.Z)], map.VoxelSize);
        Frame = TopViewFrame.Around(_map, [.. results.SelectMany(scan => scan.Objects, (_, each) => each.Center)], _voxelSize);

        TopViewCanvas input = new(Frame, FullSide);
        int step = ((scans.Count - 1) / MostInputScans) + 1;
        input.DrawHistogram(Enumerable.Range(0, scans.Count).Where(index => index % step == 0).Select(index => scans[index]));
        (Input, Map, Moving) = (input.Picture, DrawMap(), DrawTrails(results));
    }

    public TopViewFrame Frame { get; }

    /// <summary>The density of the returns.</summary>
    public Picture Input { get; }

    /// <summary>The map, from dark blue at its lowest to pale green at its highest.</summary>
    public Picture Map { get; }

    /// <summary>The moving points of all scans over the map, from yellow in the first to red in the last.</summary>
    public Picture Moving { get; }

    public void Write(OutputFolder output)
    {
        output.Write($"{Folder}/input.png", stream => PngWriter.Write(stream, Input));
        output.Write($"{Folder}/map.png", stream => PngWriter.Write(stream, Map));
        output.Write($"{Folder}/moving.png", stream => PngWriter.Write(stream, Moving));
    }

    /// <summary>One scan's moving points and boxes over the map.</summary>
    public Picture DrawScan(LabelledScan scan, int longSide)
    {
        TopViewCanvas canvas = FaintMap(longSide);
        Array.ForEach(scan.Trail, point => canvas.DrawDot(point, (255, 80, 70), leastPixels: 2));
        Array.ForEach(scan.Objects, each => canvas.DrawBox(each, (255, 225, 90)));
        return canvas.Picture;
    }

    private Picture DrawMap()
    {
        TopViewCanvas canvas = new(Frame, FullSide);
        foreach (Point3 point in _map)
        {
            double low = _map[_map.Length / 50].Z, high = Math.Max(_map[^((_map.Length / 50) + 1)].Z, low + _voxelSize);
            double share = Math.Clamp((point.Z - low) / (high - low), 0, 1);
            canvas.DrawDot(point, TopViewCanvas.Blend((40, 90, 170), (205, 255, 190), share), leastPixels: 2, _voxelSize);
        }

        return canvas.Picture;
    }

    private Picture DrawTrails(LabelledScan[] results)
    {
        TopViewCanvas canvas = FaintMap(FullSide);
        foreach ((int index, LabelledScan scan) in results.Index())
        {
            var color = TopViewCanvas.Blend((255, 235, 90), (255, 50, 60), (double)index / results.Length);
            Array.ForEach(scan.Trail, point => canvas.DrawDot(point, color, leastPixels: 2));
        }

        return canvas.Picture;
    }

    private TopViewCanvas FaintMap(int longSide)
    {
        TopViewCanvas canvas = new(Frame, longSide);
        Array.ForEach(_map, point => canvas.DrawDot(point, (72, 82, 96), leastPixels: 1, _voxelSize));
        return canvas;
    }
}
