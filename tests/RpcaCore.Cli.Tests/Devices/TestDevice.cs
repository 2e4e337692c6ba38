using RpcaCore.OpenCL;

namespace RpcaCore.Cli.Tests.Devices;

/// <summary>The machine's OpenCL device. Without one a test is skipped, or fails if RPCA_REQUIRE_OPENCL is set, as it is in CI.</summary>
internal static class TestDevice
{
    private static readonly Lazy<OpenCLDevice> Shared = new(() => new());

    public static OpenCLDevice Get()
    {
        try
        {
            return Shared.Value;
        }
        catch (NotSupportedException absence) when (Environment.GetEnvironmentVariable("RPCA_REQUIRE_OPENCL") is null)
        {
            throw new SkipException(absence.Message);
        }
    }

    /// <summary>For a test that lowers the device's limits, which only PoCL lets it do.</summary>
    public static void RequirePocl() => Skip.IfNot(Get().Name.Split('-')[0] is "pthread" or "cpu", "The device is not PoCL's.");
}
