using System.Numerics;
using RpcaCore.Cli.Common;
using RpcaCore.Cli.Matrices;
using RpcaCore.IO.Arrays;

namespace RpcaCore.Cli.Decompose.Tensors;

/// <summary>Writes a tensor's L and S in its own shape, and the core and the factors of L.</summary>
internal sealed class TensorWriter
{
    private static readonly string[] Stems = ["low-rank", "sparse"];
    private static readonly string[] Variables = ["L", "S"];

    private readonly OutputFormat _format;
    private readonly TensorSource _source;

    public TensorWriter(OutputFormat format, TensorSource source)
    {
        (_format, _source) = (format, source);
        if (format is OutputFormat.Csv or OutputFormat.Parquet || (IsPicture && source.Pictures is null))
        {
            throw new UsageException($"--format {Flags.Spell(format)} cannot hold the results of --tensor here; use npy or mat.");
        }

        if (format == OutputFormat.Mat && source.Bytes > MatWriter.MostBytes)
        {
            throw new RefusalException($"a {ArrayHeader.Describe(source.Shape)} tensor is too large for a .mat file; use --format npy.");
        }
    }

    /// <summary>The two files or folders of L and S.</summary>
    public string[] PartNames => IsPictureSeries ? Stems : Array.ConvertAll(Stems, stem => $"{stem}.{Flags.Spell(_format)}");

    /// <summary>The core's file, and then each factor's.</summary>
    public string[] FactorNames =>
    [
        .. _source.Shape.Select((_, axis) => $"factor-{axis + 1}").Prepend("core")
            .Select(stem => $"{stem}.{(_format == OutputFormat.Mat ? "mat" : "npy")}"),
    ];

    private bool IsPicture => _format is OutputFormat.Png or OutputFormat.Tiff;

    private bool IsPictureSeries => _format == OutputFormat.Png && _source.Pictures!.Columns > 1;

    public void WriteParts<T>(CommandRun run, OutputFolder output, NumericArray<T> lowRank, NumericArray<T> sparse)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        NumericArray<T>[] parts = [lowRank, sparse];
        var pictures = new PartsAsPictures<T>([lowRank, sparse], _source.Pictures);
        PictureScale scale = _format == OutputFormat.Png ? pictures.ChooseScale(run) : default;
        if (IsPictureSeries)
        {
            pictures.WriteSeries(run, output, PartNames, scale);
            return;
        }

        PartsWriter.WriteTogether(run, output, PartNames, _format switch
        {
            OutputFormat.Png => (file, part) => pictures.WritePng(file.Stream, part, scale),
            OutputFormat.Tiff => (file, part) => pictures.WriteTiff(file.Stream, part),
            _ => (file, part) => WriteArray<T>(file.Stream, Variables[part], TensorSource.Entries(parts[part]), _source.Shape),
        });
    }

    public void WriteFactors(CommandRun run, OutputFolder output, TensorFactors tucker) =>
        PartsWriter.WriteTogether(run, output, FactorNames, (file, place) =>
        {
            if (place == 0)
            {
                WriteArray(file.Stream, "core", tucker.Core, [.. tucker.Factors.Select(factor => factor.GetLength(1))]);
            }
            else if (_format == OutputFormat.Mat)
            {
                MatWriter.Write<double>(file.Stream, $"factor_{place}", tucker.Factors[place - 1]);
            }
            else
            {
                NpyWriter.Write<double>(file.Stream, tucker.Factors[place - 1]);
            }
        });

    private void WriteArray<T>(Stream stream, string variable, ReadOnlySpan<T> values, int[] shape)
        where T : unmanaged
    {
        if (_format == OutputFormat.Mat)
        {
            MatWriter.Write(stream, variable, values, shape);
        }
        else
        {
            NpyWriter.Write(stream, values, shape);
        }
    }
}
