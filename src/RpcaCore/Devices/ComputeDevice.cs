using RpcaCore.Devices;

namespace RpcaCore;

/// <summary>
/// A device, such as a GPU, that holds a method's large matrices and runs its passes over them. The method's decisions and its small
/// factorizations stay on the processor. The package RpcaCore.OpenCL provides one.
/// </summary>
public abstract class ComputeDevice
{
    internal ComputeDevice()
    {
    }

    /// <summary>What its driver calls it.</summary>
    public abstract string Name { get; }

    /// <summary>Takes the room for a tall M and A, and for projections on up to <paramref name="mostWidth"/> vectors.</summary>
    /// <exception cref="NotSupportedException">They do not fit.</exception>
    internal abstract IDeviceIterates<float> NewIterates(int rows, int columns, int mostWidth, Arena arena);

    /// <exception cref="NotSupportedException">It does not fit.</exception>
    internal abstract IDeviceWindow NewWindow(WindowShape shape, Arena arena);
}
