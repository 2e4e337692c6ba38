using System.Buffers.Binary;
using FsCheck;
using FsCheck.Xunit;
using RpcaCore.Models.Container;

namespace RpcaCore.Tests.Models;

public sealed class ContainerTests
{
    [Fact]
    public void TheChecksumIsCrc32C()
    {
        Assert.Equal(0xE3069283, ModelFormat.Checksum(0, "123456789"u8));
        Assert.Equal(0xE3069283, ModelFormat.Checksum(ModelFormat.Checksum(0, "1234"u8), "56789"u8));
    }

    [Fact]
    public void TheLayoutIsAsDocumented()
    {
        byte[] memory = new byte[34];
        var writer = ModelWriter.ToMemory(memory, ModelKind.Map);
        writer.WriteValue("n", (ushort)0x0102);
        Assert.Equal(34, writer.Finish());
        Assert.Equal("89525043410D0A1A" + "0100" + "0300", Convert.ToHexString(memory[..12]));
        Assert.Equal("016E" + "03" + "0200000000000000" + "0201" + "00", Convert.ToHexString(memory[16..30]));
        Assert.Equal(memory, Resealed(memory));
    }

    [Property(Replay = "(1,3)")]
    public void SectionsComeBackInAnyOrder(double[] doubles, long number, bool flag, NonNull<string>[] texts)
    {
        string[] strings = [.. texts.Select(text => text.Get + "é温")];
        using var stream = new MemoryStream();
        var writer = ModelWriter.ToStream(stream, ModelKind.Matrix);
        writer.WriteArray<double>("doubles", doubles);
        writer.WriteValue("number", number);
        writer.WriteValue("from a later release", 1f);
        writer.WriteFlag("flag", flag);
        writer.WriteStrings("texts", strings);
        long size = writer.Finish();
        stream.Write("what follows"u8);
        stream.Position = 0;

        var reader = ModelReader.Open(stream, ModelKind.Matrix);

        Assert.Equal(size, stream.Position);
        Assert.Equal(strings, reader.ReadStrings("texts"));
        Assert.Equal((flag, number), (reader.ReadFlag("flag"), reader.ReadValue<long>("number")));
        Assert.Equal(doubles, reader.ReadArray<double>("doubles").ToArray());
    }

    [Fact]
    public void MemoryGetsTheCountedBytesWithoutAllocating()
    {
        float[] values = [.. Enumerable.Range(0, 50).Select(value => (float)value)];
        var counter = ModelWriter.Counting(ModelKind.Detector);
        byte[] memory = new byte[Write(ref counter, values)];
        void Snapshot(int length)
        {
            var writer = ModelWriter.ToMemory(memory.AsSpan(0, length), ModelKind.Detector);
            Write(ref writer, values);
        }

        Assert.Throws<ArgumentException>(() => Snapshot(memory.Length - 1));
        Snapshot(memory.Length);
        Assert.Equal(0, Allocations.During(Scheduler.Inline, () => Snapshot(memory.Length)));
        Assert.Equal(Saved(values), memory);
    }

    [Fact]
    public void EveryCutAndEveryFlippedBitIsRefused()
    {
        byte[] whole = Saved([1, 2, 3]);
        for (int length = 0; length < whole.Length; length++)
        {
            Assert.Equal(ModelProblem.Truncated, ProblemOf(whole[..length]));
        }

        for (int bit = 0; bit < 8 * whole.Length; bit++)
        {
            byte[] flipped = [.. whole];
            flipped[bit / 8] ^= (byte)(1 << (bit % 8));
            ModelProblem[] expected = bit < 64 ? [ModelProblem.NotAModel] : [ModelProblem.Damaged, ModelProblem.Truncated];
            Assert.Contains(ProblemOf(flipped), expected);
        }
    }

    [Theory]
    [InlineData(8, ModelFormat.Version + 1, ModelProblem.TooNew)]
    [InlineData(10, 9, ModelProblem.TooNew)]
    [InlineData(10, 3, ModelProblem.WrongKind)]
    public void ASoundModelThatCannotBeUsedSaysWhy(int offset, byte value, ModelProblem problem)
    {
        byte[] bytes = Saved([1]);
        bytes[offset] = value;
        Assert.Equal(problem, ProblemOf(Resealed(bytes)));
    }

    [Fact]
    public void AClaimedLengthTakesNoMemory()
    {
        byte[] bytes = Saved([1]);
        BinaryPrimitives.WriteInt64LittleEndian(bytes.AsSpan(16 + 1 + "values".Length + 1), 2_000_000_000);
        Assert.InRange(Allocations.During(Scheduler.Inline, () => Assert.Equal(ModelProblem.Truncated, ProblemOf(bytes))), 0, 1 << 20);
    }

    [Fact]
    public void ALargeSectionComesThroughAStreamThatCannotSeek()
    {
        float[] values = [.. Enumerable.Range(0, 100_001).Select(value => (float)value)];
        using var stream = new Unseekable(Saved(values));
        Assert.Equal(values, ModelReader.Open(stream, ModelKind.Detector).ReadArray<float>("values").ToArray());
    }

    [Fact]
    public void ASectionThatIsNotAsAskedIsDamage()
    {
        var reader = ModelReader.Open(new MemoryStream(Saved([1, 2])), ModelKind.Detector);
        Assert.Contains("missing", Assert.Throws<ModelFormatException>(() => reader.ReadValue<int>("height")).Message);
        Assert.Contains("type", Assert.Throws<ModelFormatException>(() => reader.ReadValue<double>("values")).Message);
        Assert.Contains("2 values", Assert.Throws<ModelFormatException>(() => reader.ReadValue<float>("values")).Message);
        Assert.Contains("range", Assert.Throws<ModelFormatException>(() => reader.ReadValue("width", 1, 100)).Message);
    }

    /// <summary>The bytes with both checksums made right.</summary>
    internal static byte[] Resealed(byte[] bytes)
    {
        byte[] copy = [.. bytes];
        BinaryPrimitives.WriteUInt32LittleEndian(copy.AsSpan(12), ModelFormat.Checksum(0, copy.AsSpan(0, 12)));
        BinaryPrimitives.WriteUInt32LittleEndian(copy.AsSpan(^4), ModelFormat.Checksum(0, copy.AsSpan(..^4)));
        return copy;
    }

    private static long Write(ref ModelWriter writer, float[] values)
    {
        writer.WriteArray<float>("values", values);
        writer.WriteValue("width", 640);
        return writer.Finish();
    }

    private static byte[] Saved(float[] values)
    {
        using var stream = new MemoryStream();
        var writer = ModelWriter.ToStream(stream, ModelKind.Detector);
        Write(ref writer, values);
        return stream.ToArray();
    }

    private static ModelProblem ProblemOf(byte[] bytes) =>
        Assert.Throws<ModelFormatException>(() => ModelReader.Open(new MemoryStream(bytes), ModelKind.Detector)).Problem;

    private sealed class Unseekable(byte[] bytes) : MemoryStream(bytes)
    {
        public override bool CanSeek => false;
    }
}
