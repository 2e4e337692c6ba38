using RpcaCore.Cli.Tests.Decompose;
using RpcaCore.Cli.Tests.Support;
using RpcaCore.Cli.Tests.Video;
using RpcaCore.IO.Arrays;
using RpcaCore.IO.Tests.Support;

namespace RpcaCore.Cli.Tests.Devices;

/// <summary><c>--device</c>.</summary>
public sealed class DeviceCommandTests : IDisposable
{
    private readonly ScratchFolder _scratch = new();

    private string Out => _scratch["out"];

    public void Dispose() => _scratch.Dispose();

    [SkippableFact]
    public void BothCommandsRunThereAndNameTheDevice()
    {
        string name = TestDevice.Get().Name, clip = _scratch.WriteClip("clip", 0, 8);
        CliRun split = CliRun.Of([.. Decompose(Matrix<float>()), "--factors", "--json"]);
        CliRun video = CliRun.Of("video", clip, "--method", "incpcp", "--device", "opencl", "--out", _scratch["there"], "--json");
        CliRun usual = CliRun.Of("video", clip, "--method", "incpcp", "--device", "cpu", "--out", _scratch["here"], "--json");

        Assert.Equal((name, name), (split.Json.GetProperty("device").GetString(), video.Json.GetProperty("device").GetString()));
        Assert.False(usual.Json.TryGetProperty("device", out _));
        Planted.AssertRecovered(Out, ".npy", ElementType.F32, Planted.Rows, Planted.Columns);
        Assert.Equal(File.ReadAllLines(_scratch["here/objects.csv"]), File.ReadAllLines(_scratch["there/objects.csv"]));
    }

    [Theory]
    [InlineData("--online")]
    [InlineData("--tensor")]
    [InlineData("--align shift")]
    [InlineData("--weights w.npy")]
    [InlineData("--mpi")]
    [InlineData("--noise auto")]
    [InlineData("--svd power")]
    [InlineData("--partitions 2")]
    [InlineData("--nonnegative")]
    public void AnotherFlagIsRefusedByName(string flag) =>
        AssertRefusal(2, [.. Decompose(Matrix<float>()), .. flag.Split(' ')], flag.Split(' ')[0], "--device");

    [Fact]
    public void AnotherMethodIsRefusedByName()
    {
        object[] video = ["video", _scratch.WriteClip("clip", 0, 2), "--device", "opencl", "--out", Out];
        AssertRefusal(2, ["decompose", Matrix<float>(), "--device", "opencl", "--out", Out], "--solver ialm");
        AssertRefusal(2, video, "--method incpcp");
        AssertRefusal(2, [.. video, "--method", "incpcp", "--load-model", "m.rpca"], "--load-model");
    }

    [SkippableFact]
    public void AnotherKindOfInputIsRefusedByName()
    {
        TestDevice.Get();
        AssertRefusal(1, Decompose(Matrix<double>()), "single precision");
        AssertRefusal(2, Decompose(_scratch.Write("table.csv", "a,b\n1,2\n3,4\n")), "--device", "arrays");
    }

    [SkippableFact]
    public void AMissingLibraryIsRefused() => AssertProcessRefuses("RPCA_OPENCL_LIBRARY=absent.so", Matrix<float>(), "no OpenCL library");

    [SkippableTheory]
    [InlineData("OCL_ICD_VENDORS=absent", "OpenCL lists no device")]
    [InlineData("RPCA_OPENCL_DEVICE=abacus", "No OpenCL device has 'abacus'")]
    [InlineData("POCL_MAX_WORK_GROUP_SIZE=8", "work groups of 8 items")]
    public void AnUnfitDriverIsRefused(string setting, string phrase)
    {
        TestDevice.RequirePocl();
        AssertProcessRefuses(setting, Matrix<float>(), phrase);
    }

    /// <summary>With 1 GiB the device allows a quarter of that in one buffer, and it pads a single column to 16.</summary>
    [SkippableFact]
    public void AMatrixThatDoesNotFitIsRefused()
    {
        TestDevice.RequirePocl();
        string input = _scratch.Write("long.npy", stream => NpyWriter.Write<float>(stream, new float[4_300_000], [4_300_000, 1]));
        AssertProcessRefuses("POCL_MEMORY_LIMIT=1", input, "does not fit on the OpenCL device");
    }

    [SkippableFact]
    public void SmallWorkGroupsGiveTheSameSplit()
    {
        TestDevice.RequirePocl();
        using var process = new RpcaProcess("export POCL_MAX_WORK_GROUP_SIZE=24", Decompose(Matrix<float>()));
        Assert.Equal((0, ""), process.Wait());
        Planted.AssertRecovered(Out, ".npy", ElementType.F32, Planted.Rows, Planted.Columns);
    }

    private object[] Decompose(string input) => ["decompose", input, "--solver", "ialm", "--device", "opencl", "--out", Out];

    private string Matrix<T>()
        where T : unmanaged, System.Numerics.INumberBase<T> =>
        _scratch.Write("in.npy", stream => NpyWriter.Write<T>(stream, [.. Planted.Matrix<T>().Cast<T>()], [Planted.Rows, Planted.Columns]));

    private void AssertRefusal(int exitCode, object[] words, params string[] phrases)
    {
        CliRun.Of(words).AssertRefusal(exitCode, phrases);
        Assert.False(Path.Exists(Out));
    }

    private void AssertProcessRefuses(string setting, string input, string phrase)
    {
        using var process = new RpcaProcess($"export {setting}", Decompose(input));
        (int code, string error) = process.Wait();
        new CliRun(code, process.Output.ReadToEnd(), error).AssertRefusal(1, phrase);
        Assert.False(Path.Exists(Out));
    }
}
