using static RpcaCore.OpenCL.Runtime.Driver;

namespace RpcaCore.OpenCL.Runtime;

/// <summary>
/// What one solver or detector has on a device: a queue that works in order, kernels and buffers. Reads and writes wait for the queue.
/// </summary>
internal sealed unsafe class Lane : IDisposable
{
    private const ulong ReadAndWrite = 1;
    private const uint Blocking = 1, KernelGroupItems = 0x11B0, KernelLocalBytes = 0x11B2;

    private readonly Context _context;
    private readonly string _file;
    private readonly Handle _queue;
    private readonly List<Handle> _owned = [];

    public Lane(Context context, string file)
    {
        (_context, _file) = (context, file);
        nint queue = clCreateCommandQueue(context.Handle, Device.Id, 0, out int status);
        _queue = new(queue, status, nameof(clCreateCommandQueue), clReleaseCommandQueue);
    }

    public DeviceFacts Device => _context.Device;

    public int GroupItems => _context.GroupItems;

    /// <summary>The kernels keep rows in whole runs of 16 entries, with zeros after the last.</summary>
    public static int Padded(int columns) => (columns + 15) & -16;

    /// <summary>Makes buffers of zeros, or refuses them all. A driver may find memory only at its first use, which is thus now.</summary>
    /// <param name="what">The subject of the refusal.</param>
    /// <param name="floats">The length of each.</param>
    public Handle[] Allocate(string what, params long[] floats)
    {
        (long total, long largest) = (floats.Sum() * sizeof(float), floats.Max() * sizeof(float));
        if (total > Device.MemoryBytes || largest > Device.MostBufferBytes)
        {
            throw new NotSupportedException(
                $"{what} does not fit on the OpenCL device {Device.Name}. It needs {Megabytes(total)} with {Megabytes(largest)} in one "
                + $"buffer, and the device has {Megabytes(Device.MemoryBytes)} with {Megabytes(Device.MostBufferBytes)} in one buffer.");
        }

        Handle[] buffers = Array.ConvertAll(floats, length => NewBuffer(Math.Max(length, 1)));
        Check(clFinish(_queue));
        return buffers;

        static string Megabytes(long bytes) => $"{(bytes + 999_999) / 1_000_000} MB";
    }

    public Kernel Kernel(string name)
    {
        Handle kernel = Own(new(clCreateKernel(_context.Program(_file), name, out int status), status, name, clReleaseKernel));
        nuint mostItems;
        long localBytes;
        Check(clGetKernelWorkGroupInfo(kernel, Device.Id, KernelGroupItems, (nuint)sizeof(nuint), &mostItems, 0));
        Check(clGetKernelWorkGroupInfo(kernel, Device.Id, KernelLocalBytes, sizeof(long), &localBytes, 0));
        return mostItems >= (nuint)GroupItems && localBytes <= Device.LocalBytes
            ? new(kernel, _queue, GroupItems)
            : throw new NotSupportedException($"The OpenCL device {Device.Name} cannot run {name} in groups of {GroupItems} items "
                + $"with {localBytes} bytes of local memory.");
    }

    public void Fill(Handle buffer, float value, long count) =>
        Check(clEnqueueFillBuffer(_queue, buffer, value, sizeof(float), 0, (nuint)(count * sizeof(float))));

    /// <summary>Writes a block's entries into the first rows of a buffer, whose rows are <paramref name="stride"/> entries apart.</summary>
    public void Write<T>(Block<T> block, Handle buffer, int stride)
        where T : unmanaged
    {
        if (block is { Rows: > 0, Columns: > 0 })
        {
            nuint* origin = stackalloc nuint[] { 0, 0, 0 };
            nuint* region = stackalloc nuint[] { Bytes<T>(block.Columns), (nuint)block.Rows, 1 };
            Check(clEnqueueWriteBufferRect(
                _queue, buffer, Blocking, origin, origin, region, Bytes<T>(stride), 0, Bytes<T>(block.Stride), 0, block.Pointer));
        }
    }

    /// <summary>Fills a block from the rows of a buffer, and as much of its padding as those have.</summary>
    public void Read<T>(Handle buffer, int stride, Block<T> block, int firstRow = 0)
        where T : unmanaged
    {
        if (block is { Rows: > 0, Columns: > 0 })
        {
            nuint* origin = stackalloc nuint[] { 0, (nuint)firstRow, 0 };
            nuint* hostOrigin = stackalloc nuint[] { 0, 0, 0 };
            nuint* region = stackalloc nuint[] { Bytes<T>(Math.Min(block.PaddedColumns, stride)), (nuint)block.Rows, 1 };
            Check(clEnqueueReadBufferRect(
                _queue, buffer, Blocking, origin, hostOrigin, region, Bytes<T>(stride), 0, Bytes<T>(block.Stride), 0, block.Pointer));
        }
    }

    public void Dispose()
    {
        _owned.ForEach(handle => handle.Dispose());
        _queue.Dispose();
    }

    private static nuint Bytes<T>(nint count)
        where T : unmanaged => (nuint)(count * sizeof(T));

    private Handle NewBuffer(long floats)
    {
        nint made = clCreateBuffer(_context.Handle, ReadAndWrite, (nuint)(floats * sizeof(float)), 0, out int status);
        Handle buffer = Own(new(made, status, nameof(clCreateBuffer), clReleaseMemObject));
        Fill(buffer, 0, floats);
        return buffer;
    }

    private Handle Own(Handle handle)
    {
        _owned.Add(handle);
        return handle;
    }
}
