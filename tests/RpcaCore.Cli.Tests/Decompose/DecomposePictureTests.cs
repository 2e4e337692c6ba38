using System.Runtime.InteropServices;
using RpcaCore.Cli.Tests.Support;
using RpcaCore.IO.Arrays;
using RpcaCore.IO.Pictures;
using RpcaCore.IO.Tests.Support;

namespace RpcaCore.Cli.Tests.Decompose;

public sealed class DecomposePictureTests : IDisposable
{
    private readonly ScratchFolder _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData(PictureFormat.Gray8, 8)]
    [InlineData(PictureFormat.Gray16, 8)]
    [InlineData(PictureFormat.Rgb24, 4)]
    public void EachPictureGetsItsTwoPartsInItsOwnDepth(PictureFormat format, int width)
    {
        WriteSeries(format, width);

        Decompose("--color").AssertSuccess();

        Planted.AssertMatches(Planted.LowRank, Levels("low-rank", format));
        Planted.AssertMatches((row, column) => Math.Abs(Planted.Sparse(row, column)), Levels("sparse", format));
    }

    [Fact]
    public void PicturesAreColumnsInNaturalOrderAndStrayFilesArePassedOver()
    {
        WriteSeries(PictureFormat.Gray8, 8);
        _scratch.Write("in/Thumbs.db", "x");
        _scratch.Write("in/._frame1.png", "x");

        Decompose("--format", "npy").AssertSuccess();

        Planted.AssertRecovered(_scratch["out"], ".npy", ElementType.F32, Planted.Columns, 6, 8);
    }

    [Fact]
    public void ColourBecomesGreyUnlessItIsKept()
    {
        WriteSeries(PictureFormat.Rgb24, 4);

        Assert.Equal(16, Decompose("--json").Json.GetProperty("rows").GetInt32());
    }

    [Fact]
    public void APictureThatDoesNotFitIsNamedAndNothingIsWritten()
    {
        _scratch.Write("in/notes.txt", "");
        Decompose().AssertRefusal(1, "no pictures");
        WriteSeries(PictureFormat.Gray8, 8);
        _scratch.Write("in/frame25.png", "\u0089PNG");
        Decompose().AssertRefusal(1, "frame25.png");
        _scratch.Write("in/frame12.png", stream => PngWriter.Write(stream, new Picture(8, 6, PictureFormat.Gray16)));
        Decompose().AssertRefusal(1, "frame12.png", "16 bits");
        _scratch.Write("in/frame3.png", stream => PngWriter.Write(stream, new Picture(6, 8, PictureFormat.Gray8)));
        Decompose().AssertRefusal(1, "frame3.png", "6x8", "8x6");

        Assert.False(Path.Exists(_scratch["out"]));
    }

    [Fact]
    public void TheInputFolderIsNeverWrittenTo()
    {
        WriteSeries(PictureFormat.Gray8, 8);
        Decompose().AssertSuccess();

        CliRun.Of("decompose", _scratch["out/sparse"], "--out", _scratch["out"], "--force").AssertRefusal(1, "never replaced");
        CliRun.Of("decompose", _scratch["in"], "--out", _scratch["in"], "--force").AssertRefusal(1, "is the input");
        Decompose("--force", "--save-model", _scratch["in/frame1.png"]).AssertRefusal(1, "never replaced");
    }

    [Fact]
    public void PicturesLeftFromAnEarlierRunAreKeptWithAWarning()
    {
        WriteSeries(PictureFormat.Gray8, 8);
        string earlier = _scratch.Write("out/sparse/frame99.png", "");

        Assert.Contains("sparse/ also holds", Decompose("--force").AssertSuccess().Error, StringComparison.Ordinal);
        Assert.True(File.Exists(earlier));
    }

    private void WriteSeries(PictureFormat format, int width)
    {
        int sampleBytes = format == PictureFormat.Gray16 ? 2 : 1;
        ushort[,] matrix = Planted.Matrix<ushort>();
        for (int column = 0; column < Planted.Columns; column++)
        {
            byte[] pixels =
                [.. Enumerable.Range(0, Planted.Rows).SelectMany(row => BitConverter.GetBytes(matrix[row, column])[..sampleBytes])];
            int stride = width * (int)format;
            _scratch.Write(
                $"in/frame{column}.png", stream => PngWriter.Write(stream, pixels, width, pixels.Length / stride, stride, format));
        }
    }

    private Func<int, int, double> Levels(string part, PictureFormat format)
    {
        Picture[] pictures =
            [.. Enumerable.Range(0, Planted.Columns).Select(column => PictureFile.Read(_scratch[$"out/{part}/frame{column}.png"]))];
        Assert.All(pictures, picture => Assert.Equal(format, picture.Format));
        return (row, column) =>
            format == PictureFormat.Gray16 ? MemoryMarshal.Cast<byte, ushort>(pictures[column].Pixels)[row] : pictures[column].Pixels[row];
    }

    private CliRun Decompose(params object[] flags) => CliRun.Of(["decompose", _scratch["in"], "--out", _scratch["out"], .. flags]);
}
