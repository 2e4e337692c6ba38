using RpcaCore.Devices;
using RpcaCore.OpenCL.Runtime;

namespace RpcaCore.OpenCL;

/// <summary>A device of OpenCL 1.2 or later, for <see cref="RpcaOptions.Device"/> and <see cref="Video.DetectorOptions.Device"/>.</summary>
/// <remarks>
/// Any number of solvers and detectors may share one, on any threads. The first of each kind waits for the driver to compile its kernels.
/// One that does not fit on the device throws <see cref="NotSupportedException"/>, and a call that the driver fails throws
/// <see cref="IOException"/>.
/// </remarks>
public sealed class OpenCLDevice : ComputeDevice, IDisposable
{
    private readonly Context _context;

    /// <summary>Loads the system's OpenCL, and opens a device. A GPU comes first, and of those one with memory of its own.</summary>
    /// <param name="name">A part of the device's name, in any case; null for any device.</param>
    /// <exception cref="NotSupportedException">There is no OpenCL library, or no such device.</exception>
    public OpenCLDevice(string? name = null) => _context = new(DeviceFacts.Choose(name));

    /// <inheritdoc/>
    public override string Name => _context.Device.Name;

    /// <summary>Gives the device up. Solvers and detectors that were made with it work on until they are disposed.</summary>
    public void Dispose() => _context.Dispose();

    internal override IDeviceIterates<float> NewIterates(int rows, int columns, int mostWidth, Arena arena) =>
        new OpenCLIterates(arena.Adopt(new Lane(_context, "ialm.cl")), rows, columns, mostWidth, arena);

    internal override IDeviceWindow NewWindow(WindowShape shape, Arena arena) =>
        new OpenCLWindow(arena.Adopt(new Lane(_context, "incpcp.cl")), shape, arena);
}
