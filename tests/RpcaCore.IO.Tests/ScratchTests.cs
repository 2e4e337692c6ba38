using RpcaCore.IO.Arrays;
using RpcaCore.IO.Tests.Arrays;
using RpcaCore.IO.Tests.Support;

namespace RpcaCore.IO.Tests;

public sealed class ScratchTests : IDisposable
{
    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData(0)]
    [InlineData((4 << 20) - 5)]
    [InlineData((300L << 30) + 1)]
    public void BytesComeBackAcrossStripesAndHoles(long offset)
    {
        byte[] bytes = new byte[9 << 20], read = new byte[bytes.Length - 3];
        new Random(1).NextBytes(bytes);
        using var store = new ScratchStore(_folder.Root);

        store.Write(offset, bytes);
        store.Read(offset + 3, read);

        Assert.True(bytes.AsSpan(3).SequenceEqual(read));
        Assert.True(OperatingSystem.IsWindows() || Directory.GetFileSystemEntries(_folder.Root).Length == 0);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void AProgramCanSolveFromFileToFile(bool compress)
    {
        double[,] data = ArrayFiles.Matrix(300, 20, (row, column) => ((1 + (row % 5)) * (1 + (column % 3))) + (row == 7 * column ? 50 : 0));
        string input = _folder.Write("in.mat", stream => MatWriter.Write<double>(stream, "M", data, new() { Compress = compress }));
        using (MatrixFile<double> matrix = MatrixFile.From<double>(ArrayReader.Open(input), _folder.Root),
            lowRank = MatrixFile.CreateNpy<double>(_folder["l.npy"], 300, 20),
            sparse = MatrixFile.CreateNpy<double>(_folder["s.npy"], 300, 20))
        {
            using var scratch = new ScratchStore(_folder.Root);
            using var solver = new RpcaSolver<double>(matrix.Rows, matrix.Columns, null, null, scratch, null);
            solver.Solve(matrix, lowRank, sparse);
            Assert.Throws<NotSupportedException>(() => matrix.Write(0, 0, new double[1, 1]));
        }

        double[,] outliers = ArrayFiles.Read(File.ReadAllBytes(_folder["s.npy"]));
        Assert.All(
            outliers.Cast<double>().Index(), each => Assert.Equal(each.Index / 20 == 7 * (each.Index % 20) ? 50 : 0, each.Item, 1e-3));
    }

    [Fact]
    public void TheLowestLimitAboveAProcessCounts()
    {
        _folder.Write("proc/self/cgroup", "0::/jobs/7/step\n");
        _folder.Write("sys/fs/cgroup/jobs/7/step/memory.max", "max\n");
        _folder.Write("sys/fs/cgroup/jobs/7/memory.max", "4000\n");
        _folder.Write("sys/fs/cgroup/jobs/7/memory.stat", "anon 300\nfile 2000\nshmem 20\nanon_thp 100\n");
        _folder.Write("sys/fs/cgroup/jobs/memory.max", "9000\n");

        Assert.Equal(new ContainerMemory(4000, 320), ContainerMemory.Find(_folder.Root));
    }

    [Fact]
    public void ALimitThatOnlyStallsCountsToo()
    {
        _folder.Write("proc/self/cgroup", "0::/user\n");
        _folder.Write("sys/fs/cgroup/user/memory.max", "9000\n");
        _folder.Write("sys/fs/cgroup/user/memory.high", "3000\n");

        Assert.Equal(3000, ContainerMemory.Find(_folder.Root)?.Limit);
    }

    [Theory]
    [InlineData("unlimited", "unlimited", null)]
    [InlineData("1073741824", "unlimited", 384L << 20)]
    [InlineData("1073741824", "4194304", 3L << 20)]
    public void AProcessKeepsWithinItsOwnLimits(string addresses, string data, long? left)
    {
        _folder.Write("proc/self/limits", $"Max data size  {data}  unlimited  bytes\nMax address space  {addresses}  unlimited  bytes\n");
        _folder.Write("proc/self/status", "VmSize:\t  524288 kB\nVmData:\t    1024 kB\n");

        Assert.Equal(left, ProcessMemory.Left(_folder.Root));
    }

    [Theory]
    [InlineData("5000", 5000L)]
    [InlineData("9223372036854771712", null)]
    public void VersionOneIsReadFromTheRootOfItsMount(string text, long? limit)
    {
        _folder.Write("proc/self/cgroup", "5:cpu,cpuacct:/docker/a\n4:memory:/docker/a\n");
        _folder.Write("sys/fs/cgroup/memory/memory.limit_in_bytes", text);

        Assert.Equal(limit, ContainerMemory.Find(_folder.Root)?.Limit);
    }
}
