using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace RpcaCore.OpenCL.Runtime;

/// <summary>The calls of OpenCL 1.2 that are used. The system's library is loaded at run time, so a program runs without one.</summary>
internal static unsafe partial class Driver
{
    /// <summary>The environment variable that names the library, where the usual names do not find it.</summary>
    private const string PathVariable = "RPCA_OPENCL_LIBRARY";

    private const string Library = "OpenCL";

    private static readonly string[] Names = Environment.GetEnvironmentVariable(PathVariable) is { Length: > 0 } path ? [path]
        : OperatingSystem.IsWindows() ? ["OpenCL.dll"]
        : OperatingSystem.IsMacOS() ? ["/System/Library/Frameworks/OpenCL.framework/OpenCL"]
        : ["libOpenCL.so.1", "libOpenCL.so"];

    // A conda environment puts a loader of its own before the system's, and that one knows none of the system's drivers.
    private static readonly string[] SystemFolders = ["/usr/lib/x86_64-linux-gnu", "/usr/lib/aarch64-linux-gnu", "/usr/lib64", "/usr/lib"];

    private static readonly Lazy<bool> IsLoaded = new(Load);

    /// <summary>Comes before any other call.</summary>
    public static void Require()
    {
        if (!IsLoaded.Value)
        {
            throw new NotSupportedException($"There is no OpenCL library: {string.Join(" or ", Names)} could not be loaded as one. "
                + $"Install the device's OpenCL driver, or set {PathVariable} to the library's path.");
        }
    }

    public static void Check(int status, [CallerArgumentExpression(nameof(status))] string call = "")
    {
        if (status != 0)
        {
            string hint = status is -4 or -5 or -6 ? " The device or its driver may be out of memory." : "";
            throw new IOException($"OpenCL failed in {call.Split('(')[0]}, with error {status}.{hint}");
        }
    }

    [LibraryImport(Library)]
    public static partial int clGetPlatformIDs(uint most, nint* platforms, out uint count);

    [LibraryImport(Library)]
    public static partial int clGetDeviceIDs(nint platform, ulong types, uint most, nint* devices, out uint count);

    [LibraryImport(Library)]
    public static partial int clGetDeviceInfo(nint device, uint what, nuint size, void* value, out nuint length);

    [LibraryImport(Library)]
    public static partial nint clCreateContext(nint properties, uint count, in nint devices, nint notify, nint state, out int status);

    [LibraryImport(Library)]
    public static partial nint clCreateCommandQueue(SafeHandle context, nint device, ulong properties, out int status);

    [LibraryImport(Library)]
    public static partial nint clCreateProgramWithSource(SafeHandle context, uint count, byte** texts, in nuint lengths, out int status);

    [LibraryImport(Library, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int clBuildProgram(SafeHandle program, uint count, in nint devices, string options, nint notify, nint state);

    [LibraryImport(Library)]
    public static partial int clGetProgramBuildInfo(SafeHandle program, nint device, uint what, nuint size, void* value, out nuint length);

    [LibraryImport(Library, StringMarshalling = StringMarshalling.Utf8)]
    public static partial nint clCreateKernel(SafeHandle program, string name, out int status);

    [LibraryImport(Library)]
    public static partial int clGetKernelWorkGroupInfo(SafeHandle kernel, nint device, uint what, nuint size, void* value, nint length);

    [LibraryImport(Library)]
    public static partial int clSetKernelArg(SafeHandle kernel, uint index, nuint size, void* value);

    [LibraryImport(Library)]
    public static partial nint clCreateBuffer(SafeHandle context, ulong flags, nuint size, nint host, out int status);

    [LibraryImport(Library)]
    public static partial int clEnqueueNDRangeKernel(
        SafeHandle queue, SafeHandle kernel, uint dimensions, nint offset, in nuint items, in nuint groupItems,
        uint waitCount = 0, nint waitList = 0, nint done = 0);

    [LibraryImport(Library)]
    public static partial int clEnqueueFillBuffer(
        SafeHandle queue, SafeHandle buffer, in float pattern, nuint patternSize, nuint offset, nuint size,
        uint waitCount = 0, nint waitList = 0, nint done = 0);

    [LibraryImport(Library)]
    public static partial int clEnqueueWriteBufferRect(
        SafeHandle queue, SafeHandle buffer, uint blocks, nuint* origin, nuint* hostOrigin, nuint* region, nuint pitch, nuint slicePitch,
        nuint hostPitch, nuint hostSlicePitch, void* host, uint waitCount = 0, nint waitList = 0, nint done = 0);

    [LibraryImport(Library)]
    public static partial int clEnqueueReadBufferRect(
        SafeHandle queue, SafeHandle buffer, uint blocks, nuint* origin, nuint* hostOrigin, nuint* region, nuint pitch, nuint slicePitch,
        nuint hostPitch, nuint hostSlicePitch, void* host, uint waitCount = 0, nint waitList = 0, nint done = 0);

    [LibraryImport(Library)]
    public static partial int clFinish(SafeHandle queue);

    [LibraryImport(Library)]
    public static partial int clReleaseMemObject(nint buffer);

    [LibraryImport(Library)]
    public static partial int clReleaseKernel(nint kernel);

    [LibraryImport(Library)]
    public static partial int clReleaseProgram(nint program);

    [LibraryImport(Library)]
    public static partial int clReleaseCommandQueue(nint queue);

    [LibraryImport(Library)]
    public static partial int clReleaseContext(nint context);

    /// <summary>Takes the first library that knows a driver, or else any.</summary>
    private static bool Load()
    {
        IEnumerable<nint> libraries = Names.Concat(SystemFolders.Select(folder => Path.Combine(folder, Names[0])))
            .Select(name => NativeLibrary.TryLoad(name, out nint loaded) ? loaded : 0)
            .Where(loaded => loaded != 0 && NativeLibrary.TryGetExport(loaded, nameof(clEnqueueFillBuffer), out _));
        nint library = libraries.FirstOrDefault(KnowsDriver) is not 0 and var first ? first : libraries.FirstOrDefault();
        NativeLibrary.SetDllImportResolver(typeof(Driver).Assembly, (wanted, _, _) => wanted == Library ? library : 0);
        return library != 0;
    }

    private static bool KnowsDriver(nint library)
    {
        uint count = 0;
        var list = (delegate* unmanaged<uint, nint*, uint*, int>)NativeLibrary.GetExport(library, nameof(clGetPlatformIDs));
        return list(0, null, &count) == 0 && count > 0;
    }
}
