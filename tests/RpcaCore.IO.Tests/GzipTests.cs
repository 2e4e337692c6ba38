using System.IO.Compression;
using System.Text;
using RpcaCore.IO.PointClouds;
using RpcaCore.IO.Tables;
using RpcaCore.IO.Tests.Support;
using RpcaCore.IO.Tests.Tables;

namespace RpcaCore.IO.Tests;

public sealed class GzipTests
{
    private static readonly byte[] Text = [.. Enumerable.Range(0, 3000).Select(index => (byte)('0' + (index * index % 71 % 10)))];

    public static byte[] Pack(byte[] content)
    {
        using var packed = new MemoryStream();
        using (var deflater = new GZipStream(packed, CompressionLevel.Optimal))
        {
            deflater.Write(content);
        }

        return packed.ToArray();
    }

    [Fact]
    public void MembersInARowAndPaddingAfterThemAreRead()
    {
        Assert.Equal(Text, Unpack(Pack(Text)));
        Assert.Equal([.. Text, .. Text], Unpack([.. Pack(Text), .. Pack(Text), .. new byte[100]]));
    }

    [Fact]
    public void AFileCutAnywhereIsRefused()
    {
        byte[] packed = Pack(Text);

        Assert.All(
            Enumerable.Range(3, packed.Length - 3),
            length => Assert.Contains("cut short", Assert.Throws<DataFormatException>(() => Unpack(packed[..length])).Message));
    }

    [Fact]
    public void ReadingOnAfterTheEndIsNoFault()
    {
        byte[] packed = Pack(Text);
        using Stream unpacked = Gzip.Open(new MemoryStream(packed), "test");
        unpacked.ReadExactly(new byte[Text.Length]);

        Assert.Equal([-1, -1, -1], [unpacked.ReadByte(), unpacked.ReadByte(), unpacked.ReadByte()]);
    }

    [Fact]
    public void UnpackingHasALimit()
    {
        byte[] member = Pack(new byte[10_000_000]);
        using Stream unpacked = Gzip.Open(new MemoryStream([.. Enumerable.Repeat(member, 101).SelectMany(bytes => bytes)]), "test");

        Assert.Contains("more than the limit", Assert.Throws<DataFormatException>(() => unpacked.CopyTo(Stream.Null)).Message);
    }

    [Fact]
    public void ATableOrAScanBeyondTheLimitTakesNoMemory()
    {
        byte[] member = Pack(Encoding.ASCII.GetBytes(TableText.Repeat("a,2\n", 2_500_000)));
        byte[] file = [.. Enumerable.Repeat(member, 101).SelectMany(bytes => bytes)];
        long before = GC.GetAllocatedBytesForCurrentThread();

        Assert.All(
            (Action[])
            [
                () => TableText.Read(file), () => TableReader.Read(new ResumedStream(file, Stream.Null), "pipe"),
                () => PointCloudFile.Read(file, "a.las.gz"),
            ],
            read => Assert.Contains("more than the limit", Assert.Throws<DataFormatException>(read).Message));
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 10_000_000);
    }

    [Fact]
    public void EndlessBlankLinesCanBeCancelled()
    {
        using var cancellation = new CancellationTokenSource();
        Assert.Throws<OperationCanceledException>(() => TableReader.Read(new BlankLines(cancellation), "pipe", null, cancellation.Token));
    }

    [Fact]
    public void TheUnpackedCopyLeavesNoFile()
    {
        using var scratch = new ScratchFolder();
        using (FileStream copy = Gzip.OpenSeekable(scratch.Write("text.gz", Pack(Text)), scratch.Root))
        {
            Assert.Equal((Text.Length, Text[0]), (copy.Length, copy.ReadByte()));
        }

        Assert.Single(Directory.GetFiles(scratch.Root));
    }

    [Fact]
    public void DamageGivesAResultOrARefusal() => Mutations.AssertResultOrRefusal(Pack(Text), packed => Unpack(packed));

    private static byte[] Unpack(byte[] packed)
    {
        using var content = new MemoryStream();
        using Stream unpacked = Gzip.Open(new MemoryStream(packed), "test");
        unpacked.CopyTo(content);
        return content.ToArray();
    }

    /// <summary>A row, and then blank lines for ever. It cancels once the layout has been found.</summary>
    private sealed class BlankLines(CancellationTokenSource cancellation) : ForwardStream
    {
        private long _count;

        public override int Read(Span<byte> buffer)
        {
            buffer.Fill((byte)'\n');
            (_count == 0 ? "1,2"u8 : []).CopyTo(buffer);
            if ((_count += buffer.Length) > 1_000_000)
            {
                cancellation.Cancel();
            }

            return buffer.Length;
        }
    }
}
