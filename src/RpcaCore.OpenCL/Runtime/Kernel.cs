using static RpcaCore.OpenCL.Runtime.Driver;

namespace RpcaCore.OpenCL.Runtime;

/// <summary>A kernel, which is given its arguments in order and then run.</summary>
internal sealed unsafe class Kernel(Handle kernel, Handle queue, int groupItems)
{
    private uint _given;

    public Kernel With<T>(T value)
        where T : unmanaged
    {
        uint index = _given;
        _given = 0;
        Check(clSetKernelArg(kernel, index, (nuint)sizeof(T), &value));
        _given = index + 1;
        return this;
    }

    public Kernel With(Handle buffer) => With(buffer.DangerousGetHandle());

    /// <summary>Puts it in the queue, and does not wait.</summary>
    public void Run(long groups)
    {
        _given = 0;
        Check(clEnqueueNDRangeKernel(queue, kernel, 1, 0, (nuint)(groups * groupItems), (nuint)groupItems));
    }
}
