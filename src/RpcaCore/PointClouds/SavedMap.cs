using System.Numerics;
using System.Runtime.InteropServices;
using RpcaCore.Models.Container;

namespace RpcaCore.PointClouds;

/// <summary>A map's sections in the container of saved models. docs/model-format.md describes them.</summary>
internal static class SavedMap
{
    private const int FloatsInExtent = 6;

    public static void Write(StaticMap map, Stream destination)
    {
        var writer = ModelWriter.ToStream(destination, ModelKind.Map);
        writer.WriteValue("voxelSize", map.VoxelSize);
        writer.WriteFlag("topView", map.TopView);
        writer.WriteArray("origin", [map.Grid.Origin.X, map.Grid.Origin.Y, map.Grid.Origin.Z]);
        writer.WriteValue("minEvidence", map.MinEvidence);
        writer.WriteValue("scans", map.ScanCount);
        writer.WriteArray("voxels", map.Voxels.Index.Keys);
        writer.WriteArray<float>("levels", map.Voxels.Levels);
        writer.WriteArray<float>("extents", MemoryMarshal.Cast<Extent, float>(map.Voxels.Extents));
        writer.WriteArray("blocks", map.Flicker.Blocks.Keys);
        writer.WriteArray<float>("flicker", map.Flicker.Rates);
        if (map.Flicker.ExtraReturns is { } extraReturns)
        {
            writer.WriteArray<float>("flickerReturns", extraReturns);
        }

        (Vector3 normal, float offset) = (map.Voxels.GroundPlane.Normal, map.Voxels.GroundPlane.D);
        writer.WriteArray("ground", [normal.X, normal.Y, normal.Z, offset]);
        writer.Finish();
    }

    public static StaticMap Read(Stream source)
    {
        var reader = ModelReader.Open(source, ModelKind.Map);
        double size = reader.ReadValue("voxelSize", VoxelGrid.LeastSize, VoxelGrid.MostSize);
        ReadOnlySpan<double> origin = reader.ReadArray<double>("origin", 3);
        ModelReader.Require(double.IsFinite(origin[0] + origin[1] + origin[2]), "its origin is not finite");
        VoxelGrid grid = new(size, reader.ReadFlag("topView"), new(origin[0], origin[1], origin[2]));

        VoxelIndex voxels = ReadKeys(reader, "voxels"), blocks = ReadKeys(reader, "blocks");
        float[] corners = ReadFloats(reader, "extents", (long)voxels.Count * FloatsInExtent, least: float.MinValue);
        Extent[] extents = MemoryMarshal.Cast<float, Extent>(corners).ToArray();
        Plane ground = new(new Vector4(ReadFloats(reader, "ground", 4, least: float.MinValue)));
        float[]? extraReturns = reader.Has("flickerReturns") ? ReadFloats(reader, "flickerReturns", blocks.Count, least: 0) : null;
        return new(
            grid,
            new(grid, voxels, ReadFloats(reader, "levels", voxels.Count, least: 0), extents, ground),
            new(grid, blocks, ReadFloats(reader, "flicker", blocks.Count, least: 0), extraReturns),
            reader.ReadValue("minEvidence", double.Epsilon, double.MaxValue),
            reader.ReadValue("scans", 1, int.MaxValue));
    }

    private static VoxelIndex ReadKeys(ModelReader reader, string name)
    {
        ReadOnlySpan<long> keys = reader.ReadArray<long>(name);
        var index = VoxelIndex.Of(keys);
        ModelReader.Require(index.Count == keys.Length, $"its '{name}' has a key twice");
        return index;
    }

    private static float[] ReadFloats(ModelReader reader, string name, long count, float least)
    {
        float[] values = reader.ReadArray<float>(name, count).ToArray();
        ModelReader.Require(Array.TrueForAll(values, value => value >= least && float.IsFinite(value)), $"its '{name}' is out of range");
        return values;
    }
}
