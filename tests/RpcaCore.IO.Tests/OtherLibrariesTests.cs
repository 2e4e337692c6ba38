using RpcaCore.IO.Arrays;
using RpcaCore.IO.Containers;
using RpcaCore.IO.Pictures;
using RpcaCore.IO.Tables;
using RpcaCore.IO.Tests.Tables;

namespace RpcaCore.IO.Tests;

/// <summary>
/// Compares what we read with what h5py, netCDF4, pyarrow, tifffile and openpyxl do, on the files that <c>tests/formats/write.py</c> has
/// put in the folder that the environment variable names, or in folders within it.
/// </summary>
public sealed class OtherLibrariesTests
{
    private const string FolderVariable = "RPCA_FORMATS";

    [SkippableTheory]
    [InlineData(".h5")]
    [InlineData(".nc")]
    [InlineData(".parquet")]
    [InlineData(".tif")]
    [InlineData(".xlsx")]
    public void EveryFileGivesWhatItsOwnLibraryReadsOrIsRefusedByName(string extension)
    {
        string? folder = Environment.GetEnvironmentVariable(FolderVariable);
        Skip.If(folder is null, $"{FolderVariable} names no folder.");
        string[] files = Directory.GetFiles(folder!, $"*{extension}", SearchOption.AllDirectories);

        string[] faults = [.. files.Order().Select(file => (file, fault: Record.Exception(() => Compare(file))))
            .Where(each => each.fault is not null)
            .Select(each => $"{Path.GetFileName(each.file)}: {UserText.OneLine(each.fault.Message)} {each.fault.InnerException?.Message}")];

        Assert.NotEmpty(files);
        Assert.True(faults is [], $"{faults.Length} of {files.Length}:\n{string.Join('\n', faults)}");
    }

    private static void Compare(string file)
    {
        if (File.Exists($"{file}.refusal"))
        {
            Assert.Contains(File.ReadAllText($"{file}.refusal"), Assert.Throws<DataFormatException>(() => Read(file)).Cause);
            return;
        }

        (Values expected, Values found) = (ReadArray($"{file}.npy"), Read(file));
        Assert.Equal(expected.Rows, found.Rows);
        Assert.Equal(expected.Entries, found.Entries);
    }

    private static Values Read(string file) => Path.GetExtension(file) switch
    {
        ".parquet" or ".xlsx" => ReadTable(file),
        ".tif" => ReadPictures(file),
        _ => ReadArray(file),
    };

    private static Values ReadArray(string file)
    {
        using ArrayReader reader = ArrayContainers.Open(file);
        using NumericArray<double> array = reader.IsComplex ? reader.ReadComplex<double>() : reader.Read<double>();
        return new(array.View);
    }

    private static Values ReadTable(string file)
    {
        using Table table = TableFile.Read(file);
        if (File.Exists($"{file}.labels"))
        {
            Assert.Equal(File.ReadAllLines($"{file}.labels"), Enumerable.Range(0, table.Values.Rows).Select(table.RowName));
        }

        return new(table.Values);
    }

    private static Values ReadPictures(string file)
    {
        bool hasChannels = Path.GetFileName(file).StartsWith("channel", StringComparison.Ordinal);
        using var stack = PictureStackReader.Open(file, new() { Channel = hasChannels ? 2 : null });
        using var frames = new Matrix<double>(stack.Count, stack.Size.Length);
        for (int frame = 0; frame < stack.Count; frame++)
        {
            stack.Read(frame, frames.View.Row(frame));
        }

        return new(frames.View.Transpose());
    }

    private sealed class Values(ReadOnlyMatrixView<double> view)
    {
        public int Rows { get; } = view.Rows;

        public double[] Entries { get; } = [.. TableText.Entries(view)];
    }
}
