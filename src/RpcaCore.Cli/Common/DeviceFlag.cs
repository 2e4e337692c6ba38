using System.CommandLine;
using RpcaCore.OpenCL;

namespace RpcaCore.Cli.Common;

/// <summary><c>--device</c>.</summary>
/// <param name="methods">The flags that choose what can run on a device.</param>
internal sealed class DeviceFlag(string methods)
{
    /// <summary>The environment variable that holds a part of the device's name, where there are several.</summary>
    private const string NameVariable = "RPCA_OPENCL_DEVICE";

    internal enum Kind
    {
        Cpu,
        Opencl,
    }

    public Option<Kind?> Option { get; } =
        Flags.Choice<Kind>("--device", $"Where {methods} runs: on the processor, by default, or on an OpenCL device such as a GPU.");

    /// <summary>Opens the device and names it in the summary; or gives null for the processor.</summary>
    /// <param name="run">The run.</param>
    /// <param name="suitsMethod">Whether the method that was chosen can run there.</param>
    /// <param name="obstacle">A flag that was given and rules it out, if any.</param>
    public OpenCLDevice? Open(CommandRun run, bool suitsMethod, Option? obstacle = null)
    {
        if (run.Get(Option) != Kind.Opencl)
        {
            return null;
        }

        if (obstacle is not null || !suitsMethod)
        {
            throw new UsageException(
                obstacle is null ? $"--device opencl is only for {methods}." : $"{obstacle.Name} cannot be combined with --device opencl.");
        }

        var device = new OpenCLDevice(Environment.GetEnvironmentVariable(NameVariable));
        run.Json["device"] = device.Name;
        run.Say($"The OpenCL device is {device.Name}.");
        return device;
    }
}
