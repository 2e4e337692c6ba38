using PureHDF;
using RpcaCore.IO.Arrays;
using RpcaCore.IO.Containers;
using RpcaCore.IO.Tests.Support;
using static RpcaCore.IO.Tests.Arrays.ArrayFiles;

namespace RpcaCore.IO.Tests.Arrays;

/// <summary>The fixtures come from the HDF Group's library, by <c>Fixtures/make.py</c>.</summary>
public sealed class Hdf5Tests
{
    [Theory]
    [InlineData("i1", ElementType.I8, -1)]
    [InlineData("u1", ElementType.U8, 1)]
    [InlineData("i2", ElementType.I16, -1)]
    [InlineData("u2", ElementType.U16, 1)]
    [InlineData("i4", ElementType.I32, -1)]
    [InlineData("u4", ElementType.U32, 1)]
    [InlineData("i8", ElementType.I64, -1)]
    [InlineData("u8", ElementType.U64, 1)]
    [InlineData("f2", ElementType.F16, -1)]
    [InlineData("f4", ElementType.F32, -1)]
    [InlineData("f8", ElementType.F64, -1)]
    public void EveryTypeIsReadInBothByteOrders(string kind, ElementType type, int sign)
    {
        foreach (string variable in (string[])[$"little/{kind}", $"/big/{kind}"])
        {
            using ArrayReader reader = Open(Fixture("types.h5"), variable);
            Assert.Equal(type, reader.ElementType);
            Assert.Equal(Matrix(6, 5, (row, column) => sign * Value((5 * row) + column)), Read(Fixture("types.h5"), variable));
        }
    }

    [Theory]
    [InlineData("little/c8")]
    [InlineData("big/c8")]
    [InlineData("little/c16")]
    [InlineData("big/c16")]
    public void ComplexEntriesBecomePairs(string variable) => Assert.Equal(
        Matrix(6, 10, (row, place) => Value((5 * row) + (place / 2)) * (place % 2 == 0 ? 1 : -2)), Read(Fixture("types.h5"), variable));

    [Fact]
    public void BooleansAreOnesAndZeros() =>
        Assert.Equal(Matrix(6, 5, (row, column) => Value((5 * row) + column) > 50 ? 1 : 0), Read(Fixture("types.h5"), "bool"));

    [Theory]
    [InlineData("gzip", 7)]
    [InlineData("lzf", 7)]
    [InlineData("lzf-unpacked", 1)]
    public void ChunkedStacksHaveAFrameInEachColumn(string variable, int frames) =>
        Assert.Equal(Matrix(60, frames, (pixel, frame) => Value((60 * frame) + pixel)), Read(Fixture("chunks.h5"), variable));

    [Fact]
    public void ChunksThatWereNeverWrittenHoldTheFillValue() =>
        Assert.Equal(Matrix(4, 4, (row, _) => row < 2 ? 1 : double.NaN), Read(Fixture("chunks.h5"), "unwritten"));

    [Fact]
    public void NetCdfIsUnpackedAndItsCoordinatesArePassedOver() => Assert.Equal(
        Matrix(6, 5, (row, column) => Value((5 * row) + column) is var stored and not 14 ? 270 + (stored / 2) : double.NaN),
        Read(Fixture("packed.nc")));

    [Fact]
    public void AFactorInDoublePrecisionGivesValuesInIt()
    {
        using ArrayReader reader = Open(Fixture("packed.nc"));
        Assert.Equal(ElementType.F64, reader.ElementType);
    }

    [Fact]
    public void MatlabKeepsItsOwnDimensions()
    {
        Assert.Equal(Matrix(6, 5, (row, column) => Value((5 * row) + column)), Read(Fixture("matlab.mat"), "M"));
        Assert.Equal(
            Matrix(10, 6, (pixel, place) => place % 2 == 0 ? Value((10 * (place / 2)) + pixel) : 1), Read(Fixture("matlab.mat"), "scan/z"));
    }

    [Theory]
    [InlineData("matlab.mat", null, "holds 'M' (6x5), 'scan/z' (2x5x3); choose one")]
    [InlineData("matlab.mat", "note", "is text")]
    [InlineData("matlab.mat", "graph", "full(graph)")]
    [InlineData("matlab.mat", "scan", "as scan/NAME")]
    [InlineData("matlab.mat", "M/more", "there is no variable 'M/more'")]
    [InlineData("types.h5", null, "more; choose one")]
    [InlineData("types.h5", "text", "holds text")]
    [InlineData("types.h5", "records", "named fields")]
    [InlineData("types.h5", "outside", "other files")]
    [InlineData("types.h5", "huge", "unpacks to more than")]
    [InlineData("types.h5", "blosc", "Blosc")]
    public void WhatCannotBeReadIsNamed(string file, string? variable, string phrase) => AssertRefused(Fixture(file), phrase, variable);

    [Fact]
    public void TheLightPackageSaysWhatReadsHdf5() => Assert.Contains(
        nameof(ArrayContainers),
        Assert.Throws<DataFormatException>(() => new ArrayReader(new MemoryStream(Fixture("packed.nc")), "test")).Message);

    /// <summary>Each is larger than what is read at once. The last two have chunks that span every frame.</summary>
    [Theory]
    [InlineData(null)]
    [InlineData(new uint[] { 1, 300, 400 })]
    [InlineData(new uint[] { 7, 50, 60 })]
    [InlineData(new uint[] { 25, 32, 32 })]
    [InlineData(new uint[] { 25, 300, 7 })]
    public void ALargeStackComesBackWhateverItsChunks(uint[]? chunks)
    {
        int[] values = [.. Enumerable.Range(0, 25 * 300 * 400)];
        using var scratch = new ScratchFolder();
        new H5File { ["stack"] = new H5Dataset(values, chunks, fileDims: [25, 300, 400]) }.Write(scratch["stack.h5"]);

        using ArrayReader reader = ArrayContainers.Open(scratch["stack.h5"]);
        using NumericArray<int> stack = reader.Read<int>();

        Assert.All(
            Enumerable.Range(0, 25),
            frame => Assert.True(stack.View.Transpose().Row(frame).SequenceEqual(values.AsSpan(frame * 120_000, 120_000))));
    }

    [Theory]
    [InlineData("packed.nc", null)]
    [InlineData("chunks.h5", "gzip")]
    [InlineData("matlab.mat", "scan/z")]
    public void DamageGivesAResultOrARefusal(string file, string? variable) =>
        Mutations.AssertResultOrRefusal(Fixture(file), damaged => Parse(damaged, variable));

    private static double Value(int index) => 7 * index % 100;

    private static byte[] Fixture(string name) => File.ReadAllBytes(Path.Join(AppContext.BaseDirectory, "Arrays", "Fixtures", name));
}
