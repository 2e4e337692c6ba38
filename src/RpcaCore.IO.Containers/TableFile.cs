using RpcaCore.IO.Containers.Tables;
using RpcaCore.IO.Tables;

namespace RpcaCore.IO.Containers;

/// <summary>Reads a table from Parquet, an Excel workbook or text, told apart by content, and writes one as Parquet.</summary>
/// <remarks>All formats take the same options, spellings, titles and empty rows. Each may be packed with gzip.</remarks>
public static class TableFile
{
    /// <summary>Reads a file.</summary>
    /// <exception cref="DataFormatException">The file is damaged, ambiguous or too large.</exception>
    public static Table Read(string path, TableOptions? options = null, CancellationToken cancellation = default)
    {
        using FileStream stream = TableReader.Open(path);
        return Read(stream, path, options, cancellation);
    }

    /// <summary>Reads a stream to its end, and leaves it open. Parquet or a workbook from a pipe goes through a temporary file.</summary>
    /// <param name="stream">The file's bytes.</param>
    /// <param name="name">What messages call the stream.</param>
    /// <param name="options">What not to find from the file itself.</param>
    /// <param name="cancellation">Checked between rows.</param>
    /// <exception cref="DataFormatException">The file is damaged, ambiguous or too large.</exception>
    public static Table Read(Stream stream, string name, TableOptions? options = null, CancellationToken cancellation = default)
    {
        options = TableReader.CheckArguments(stream, name, options);
        return TransposedTable.Read(options, asSaved => ReadAsSaved(stream, name, asSaved, cancellation));
    }

    /// <summary>
    /// Writes a table again as Parquet with other numbers in it, as doubles with null for a gap. Labels that were read from Parquet keep
    /// their kind of type; others are text. The stream is left open.
    /// </summary>
    /// <param name="stream">Where the file goes.</param>
    /// <param name="values">
    /// A row for each of the table's, and a column for each of its numeric ones and then of <paramref name="moreNames"/>.
    /// </param>
    /// <param name="like">The table.</param>
    /// <param name="moreNames">The names of columns to add after the table's own.</param>
    public static void WriteParquet(Stream stream, ReadOnlyMatrixView<double> values, Table like, IReadOnlyList<string>? moreNames = null)
    {
        ArgumentNullException.ThrowIfNull(stream);
        ArgumentNullException.ThrowIfNull(like);
        TableWriter.RequireShape(values, like, moreNames ??= []);
        using Table? saved = like.AsSaved is null ? null : TransposedTable.TurnBack(like, moreNames);
        ParquetOutput.Write(stream, saved is null ? values : values.Transpose(), saved ?? like, saved is null ? moreNames : []);
    }

    private static Table ReadAsSaved(Stream stream, string name, TableOptions options, CancellationToken cancellation)
    {
        using var input = new SniffedInput(stream, name, cancellation);
        bool isParquet = ParquetInput.IsAt(input.Start);
        if (!isParquet && !Workbook.IsAt(input.Start))
        {
            return input.Start.Length > 0 && FolderListing.ExtensionOf(name) is ".xlsx" or ".xlsm" or ".xlsb" or ".parquet"
                ? throw new DataFormatException(name, null, "the file does not start as its name says it must. If it is CSV, rename it.")
                : TableReader.ReadText(input.Content, name, options, cancellation);
        }

        using FileStream? copy = input.Content is { CanSeek: true, Position: 0 } ? null : ScratchFile.CopyOf(input.Content, folder: null);
        Stream file = copy ?? input.Content;
        return isParquet ? ParquetInput.Read(file, name, options, cancellation) : Workbook.Read(file, name, options, cancellation);
    }
}
