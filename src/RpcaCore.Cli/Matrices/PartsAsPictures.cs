using System.Numerics;
using CommunityToolkit.HighPerformance.Buffers;
using RpcaCore.Cli.Common;
using RpcaCore.IO.Arrays;
using RpcaCore.IO.Pictures;

namespace RpcaCore.Cli.Matrices;

/// <summary>Writes L and S as PNG or TIFF: a picture for each frame, or one for a plain matrix.</summary>
/// <param name="parts">L and S.</param>
/// <param name="source">The input; null for a table.</param>
internal sealed class PartsAsPictures<T>(IStoredMatrix<T>[] parts, MatrixSource? source)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int Sparse = 1;

    private FrameSize Size => source?.Frames ?? new(parts[0].Columns, parts[0].Rows);

    /// <summary>The scale that spans L and L + S.</summary>
    public static PictureScale Spanning(IStoredMatrix<T> lowRank, IStoredMatrix<T> sparse)
    {
        T[,] range = { { T.NaN, T.NaN } };
        lowRank.Visit(lowRank.IsColumnMajor, (tile, values) =>
        {
            using var outliers = SpanOwner<T>.Allocate(tile.Count);
            sparse.Read(tile.Row, tile.Column, tile.Over(outliers.Span, lowRank.IsColumnMajor));
            MatrixView<T> lines = lowRank.IsColumnMajor ? values.Transpose() : values;
            (T least, T most) = (range[0, 0], range[0, 1]);
            for (int line = 0, index = 0; line < lines.Rows; line++)
            {
                foreach (T value in lines.Row(line))
                {
                    T whole = value + outliers.Span[index++];
                    (least, most) = (T.MinNumber(least, T.MinNumber(value, whole)), T.MaxNumber(most, T.MaxNumber(value, whole)));
                }
            }

            (range[0, 0], range[0, 1]) = (least, most);
        });
        return PictureScale.Spanning<T>(range, new T[1, 2]);
    }

    /// <summary>Chooses the levels of PNG, and says which they are.</summary>
    public PictureScale ChooseScale(CommandRun run)
    {
        PictureScale? natural = PictureScale.Natural(source?.ElementType);
        PictureScale scale = natural ?? Spanning(parts[0], parts[Sparse]);
        (run.Json["pngBlack"], run.Json["pngWhite"]) = (scale.Black, scale.White);
        if (natural is null)
        {
            run.Say($"In the pictures, L runs from {scale.Black:G4} (black) to {scale.White:G4} (white), "
                + $"and |S| from 0 to {scale.White - scale.Black:G4}.");
        }

        return scale;
    }

    public void WriteSeries(CommandRun run, OutputFolder output, IReadOnlyList<string> folders, PictureScale scale) =>
        run.ForEachPicture("Writing", source!.Columns, (column, picture) =>
        {
            for (int part = 0; part < parts.Length; part++)
            {
                Draw(part, column, scale, picture);
                output.Write($"{folders[part]}/{source.FrameName(column)}.png", stream => PngWriter.Write(stream, picture));
            }
        });

    public void WritePng(Stream stream, int part, PictureScale scale)
    {
        var picture = new Picture();
        Draw(part, 0, scale, picture);
        PngWriter.Write(stream, picture);
    }

    public void WriteTiff(Stream stream, int part)
    {
        int count = source?.Frames is null ? 1 : source.CutPages is null ? source.Columns : source.OwnLayout!.Shape[0];
        var writer = new TiffWriter<T>(stream, source?.CutPages ?? Size, count, (source as PictureSource)?.Slices ?? 1);
        if (source?.CutPages is not null)
        {
            source.OwnLayout!.WritePages(parts[part], (_, page) => writer.Write(page));
            return;
        }

        using var page = SpanOwner<T>.Allocate(Size.Length);
        for (int index = 0; index < count; index++)
        {
            Read(part, index, page.Span);
            writer.Write(page.Span);
        }
    }

    private void Draw(int part, int index, PictureScale scale, Picture picture)
    {
        using var values = SpanOwner<T>.Allocate(Size.Length);
        Read(part, index, values.Span);
        scale.Draw(new ReadOnlyMatrixView<T>(values.Span, 1, Size.Length), Size, asMagnitude: part == Sparse, picture);
    }

    private void Read(int part, int index, Span<T> values)
    {
        if (source?.Frames is null)
        {
            parts[part].Read(0, 0, new(values, Size.Height, Size.Width));
        }
        else
        {
            parts[part].ReadColumn(index, values);
        }
    }
}
