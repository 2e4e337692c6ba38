using RpcaCore.Models.Container;
using RpcaCore.Models.Forms;
using RpcaCore.Models.Monitoring;
using RpcaCore.Solvers.RowFitting;

namespace RpcaCore.Models;

/// <summary>The sections of a saved <see cref="RpcaModel"/>, as docs/model-format.md lists them.</summary>
internal static class MatrixModelFormat
{
    // A component this far above a column's noise would overflow the fit, and no fitted model comes near it.
    private const double LargestSignalOverNoise = 1e100;

    public static void Write(RpcaModel model, Stream destination)
    {
        // A reader that passed over any of these would judge rows wrongly, and say nothing.
        bool isPlain = model is { WayCount: 1, Bands: null, Coding: null, Gathering: null, Calibration: null or { Baseline.Unrest: null } };
        var writer = ModelWriter.ToStream(destination, ModelKind.Matrix, isPlain ? ModelFormat.FirstVersion : ModelFormat.Version);
        writer.WriteValue("outlierScore", model.OutlierScore);
        writer.WriteFlag("folded", model.Period is not null);
        writer.WriteArray<double>("scales", [.. model.Columns.Select(column => column.Scale)]);
        for (int way = 0; way < model.WayCount; way++)
        {
            WriteWay(ref writer, model.Way(way), Prefix(way));
        }

        if (model.HasNames)
        {
            writer.WriteStrings("names", [.. model.Columns.Select(column => column.Name!)]);
        }

        if (model.Units is { } units)
        {
            writer.WriteStrings("units", units);
        }

        model.Coding?.Write(ref writer);
        model.Gathering?.Write(ref writer);
        if (model.NonNegative)
        {
            writer.WriteFlag("nonNegative", true);
        }

        if (model.MeasuresNoise)
        {
            writer.WriteFlag("measuresNoise", true);
        }

        model.Calibration?.Write(ref writer);
        writer.Finish();
    }

    public static RpcaModel Read(Stream source)
    {
        var reader = ModelReader.Open(source, ModelKind.Matrix);
        RpcaModel model = ReadPattern(reader);
        return model.Reading(ColumnCoding.Read(reader, model.Period is null ? model.Columns.Count : 1), RowGathering.Read(reader));
    }

    private static RpcaModel ReadPattern(ModelReader reader)
    {
        RpcaModel[] ways = [.. Enumerable.Range(0, CountWays(reader)).Select(way => ReadWay(reader, Prefix(way)))];
        return ways[0].WithOtherWays(ways[1..]);
    }

    private static int CountWays(ModelReader reader) =>
        Enumerable.Range(0, RpcaModel.MostWays).TakeWhile(way => way == 0 || reader.Has(Prefix(way) + "centers")).Count();

    private static string Prefix(int way) => way == 0 ? "" : $"way{way}.";

    private static void WriteWay(ref ModelWriter writer, RpcaModel way, string prefix)
    {
        writer.WriteValue(prefix + "trainingRows", way.TrainingRows);
        writer.WriteArray<double>(prefix + "centers", [.. way.Columns.Select(column => column.Center)]);
        writer.WriteArray<double>(prefix + "noise", [.. way.Columns.Select(column => column.Noise)]);
        writer.WriteArray(prefix + "singularValues", way.SingularValues);
        writer.BeginArray<double>(prefix + "components", (long)way.Rank * way.Columns.Count);
        for (int k = 0; k < way.Rank; k++)
        {
            writer.Append(way.Components.Row(k));
        }

        way.Bands?.Write(ref writer, prefix);
        if (way.IsIdle)
        {
            writer.WriteFlag(prefix + "idle", true);
        }
    }

    private static RpcaModel ReadWay(ModelReader reader, string prefix)
    {
        ModelColumn[] columns = ReadColumns(reader, prefix);
        double[] values = reader.ReadArray<double>(prefix + "singularValues").ToArray();
        ModelReader.Require(values.Length <= columns.Length, "its rank exceeds its width");
        double largest = LargestSignalOverNoise * columns.Min(column => column.Noise / column.Scale);
        ModelReader.Require(
            values.All(value => double.IsFinite(value) && value >= 0 && value <= largest), "a singular value is out of range");
        double[] components = reader.ReadArray<double>(prefix + "components", (long)values.Length * columns.Length).ToArray();
        ModelReader.Require(components.All(value => Math.Abs(value) <= 1.001), "a component is not a unit vector");
        string[]? units = reader.Has("units") ? reader.ReadStrings("units") : null;
        ModelReader.Require(units is null || units.Length == columns.Length, "its units do not match its columns");
        return new(columns, values, components)
        {
            TrainingRows = reader.ReadValue(prefix + "trainingRows", 0, int.MaxValue),
            MeasuresNoise = reader.Has("measuresNoise") && reader.ReadFlag("measuresNoise"),
            Bands = NoiseBands.Read(reader, prefix, columns),
            IsIdle = reader.Has(prefix + "idle") && reader.ReadFlag(prefix + "idle"),
            OutlierScore = reader.ReadValue("outlierScore", RowFitter<double>.Cut, double.MaxValue),
            Period = reader.ReadFlag("folded") ? columns.Length : null,
            NonNegative = reader.Has("nonNegative") && reader.ReadFlag("nonNegative"),
            Units = units?.AsReadOnly(),
            Calibration = prefix.Length == 0 ? Calibration.Read(reader, columns.Length, values.Length, CountWays(reader)) : null,
        };
    }

    private static ModelColumn[] ReadColumns(ModelReader reader, string prefix)
    {
        ReadOnlySpan<double> centers = reader.ReadArray<double>(prefix + "centers");
        ModelReader.Require(!centers.IsEmpty, "it has no columns");
        ReadOnlySpan<double> scales = reader.ReadArray<double>("scales", centers.Length),
            noise = reader.ReadArray<double>(prefix + "noise", centers.Length);
        string[]? names = reader.Has("names") ? reader.ReadStrings("names") : null;
        ModelReader.Require(names is null || names.Length == centers.Length, "its names do not match its columns");
        var columns = new ModelColumn[centers.Length];
        for (int column = 0; column < columns.Length; column++)
        {
            ModelReader.Require(
                !double.IsInfinity(centers[column]) && IsSize(scales[column]) && IsSize(noise[column])
                    && IsSize(scales[column] / noise[column]),
                "a column's centre, scale or noise is out of range");
            columns[column] = new(names?[column], centers[column], scales[column], noise[column]);
        }

        return columns;
    }

    private static bool IsSize(double value) => double.IsNormal(value) && value > 0;
}
