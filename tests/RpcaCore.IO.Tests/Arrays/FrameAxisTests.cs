using System.Runtime.InteropServices;
using RpcaCore.IO.Arrays;
using RpcaCore.IO.Containers;
using RpcaCore.IO.Tests.Support;

namespace RpcaCore.IO.Tests.Arrays;

/// <summary>Stacks whose frames lie along any axis, held to the definition of C and Fortran order.</summary>
public sealed class FrameAxisTests : IDisposable
{
    // The last two have runs that share a tile, and runs that are longer than one.
    private static readonly int[][] Shapes =
        [[4, 5, 6], [1, 7, 2], [3, 4, 5, 3], [2, 1, 4, 5], [2, 3, 4, 5, 2], [90, 50, 70], [2, 3, 60_000]];

    private readonly ScratchFolder _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void EveryAxisIsReadAsFramesAndWrittenBack(bool isFortran)
    {
        foreach ((int[] shape, int axis) in Shapes.SelectMany(shape => shape.Select((_, axis) => (shape, axis))))
        {
            double[] stored = [.. Enumerable.Range(0, shape.Aggregate((a, b) => a * b)).Select(place => (double)place)];
            byte[] file = [.. NpyHeader.Encode(ArrayHeader.Of<double>(shape, isFortran)), .. MemoryMarshal.AsBytes(stored.AsSpan())];
            string path = _scratch.Write("stack.npy", file);
            using ArrayReader reader = ArrayReader.OpenStack(path, axis);
            using NumericArray<double> frames = reader.Read<double>();
            using var onDisk = MatrixFile.From<double>(ArrayReader.OpenStack(path, ^(shape.Length - axis)));
            double[,] band = new double[onDisk.Rows, onDisk.Columns];
            onDisk.Read(0, 0, band);

            Assert.Equal(shape[axis], frames.View.Columns);
            Assert.True(Array.TrueForAll(stored, place => Locate((int)place, shape, axis, isFortran) is var (row, column)
                && frames.View[row, column] == place && band[row, column] == place));
            List<double> written = [];
            reader.Layout.Write<double>(frames, isFortran, null, entries => written.AddRange(entries));
            Assert.True(stored.SequenceEqual(written));
        }
    }

    [Fact]
    public void TheAxesOfHdf5AreTheFilesOwn()
    {
        string path = Path.Join(AppContext.BaseDirectory, "Arrays", "Fixtures", "chunks.h5");
        using ArrayReader usual = ArrayContainers.Open(path, "gzip"), last = ArrayContainers.OpenStack(path, ^1, "gzip");
        (double[,] frames, double[,] turned) = (ArrayFiles.Read(usual), ArrayFiles.Read(last));

        Assert.Equal(usual.Shape[^1], turned.GetLength(1));
        Assert.Equal(ArrayFiles.Copy(((ReadOnlyMatrixView<double>)frames).Transpose()).Cast<double>(), turned.Cast<double>());
    }

    [Theory]
    [InlineData(new[] { 4, 5 }, 1, "three or more axes")]
    [InlineData(new[] { 4, 5, 6 }, 3, "one of its 3 axes")]
    public void AnAxisThatTheArrayLacksIsRefused(int[] shape, int axis, string phrase)
    {
        string path = _scratch.Write("a.npy", stream => NpyWriter.Write<float>(stream, new float[shape.Aggregate((a, b) => a * b)], shape));
        string message = Assert.Throws<DataFormatException>(() => ArrayReader.OpenStack(path, axis)).Message;
        Assert.Contains(phrase, message, StringComparison.Ordinal);
    }

    private static (int Row, int Column) Locate(int place, int[] shape, int axis, bool isFortran)
    {
        Span<int> index = stackalloc int[shape.Length];
        for (int step = 0; step < shape.Length; step++)
        {
            int fastest = isFortran ? step : shape.Length - 1 - step;
            (place, index[fastest]) = Math.DivRem(place, shape[fastest]);
        }

        int row = 0;
        for (int other = 0; other < shape.Length; other++)
        {
            row = other == axis ? row : (row * shape[other]) + index[other];
        }

        return (row, index[axis]);
    }
}
