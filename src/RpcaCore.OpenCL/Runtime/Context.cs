using System.Numerics;
using System.Text;
using static RpcaCore.OpenCL.Runtime.Driver;

namespace RpcaCore.OpenCL.Runtime;

/// <summary>An open device, and the programs that have been compiled for it.</summary>
internal sealed unsafe class Context : IDisposable
{
    // A group of 64 fills a wavefront of every maker, and leaves room for many beside it. The products need 16.
    private const int UsualGroupItems = 64, LeastGroupItems = 16;
    private const uint BuildLog = 0x1183;

    private readonly Dictionary<string, Handle> _programs = [];

    public Context(DeviceFacts device)
    {
        Device = device;
        GroupItems = 1 << BitOperations.Log2((ulong)Math.Min(device.MostGroupItems, UsualGroupItems));
        if (GroupItems < LeastGroupItems)
        {
            throw new NotSupportedException(
                $"The OpenCL device {device.Name} allows work groups of {device.MostGroupItems} items, and {LeastGroupItems} are needed.");
        }

        Handle = new(clCreateContext(0, 1, device.Id, 0, 0, out int status), status, nameof(clCreateContext), clReleaseContext);
    }

    public DeviceFacts Device { get; }

    public Handle Handle { get; }

    /// <summary>The work items in each group of every kernel.</summary>
    public int GroupItems { get; }

    /// <summary>The program of a file in the folder Kernels.</summary>
    public Handle Program(string file)
    {
        lock (_programs)
        {
            return _programs.TryGetValue(file, out Handle? program) ? program : _programs[file] = Compile(file);
        }
    }

    public void Dispose()
    {
        lock (_programs)
        {
            _programs.Values.ToList().ForEach(program => program.Dispose());
            Handle.Dispose();
        }
    }

    private static string Source(string file)
    {
        using var reader = new StreamReader(typeof(Context).Assembly.GetManifestResourceStream(file)!);
        return reader.ReadToEnd();
    }

    private Handle Compile(string file)
    {
        byte[] source = Encoding.UTF8.GetBytes(Source("common.cl") + Source(file));
        Handle program;
        fixed (byte* start = source)
        {
            byte* text = start;
            nint made = clCreateProgramWithSource(Handle, 1, &text, (nuint)source.Length, out int created);
            program = new(made, created, nameof(clCreateProgramWithSource), clReleaseProgram);
        }

        if (clBuildProgram(program, 1, Device.Id, $"-cl-std=CL1.2 -w -D GROUP={GroupItems}", 0, 0) is not 0 and int status)
        {
            using (program)
            {
                throw new NotSupportedException($"OpenCL cannot compile {file} for {Device.Name} (error {status}). {Log(program)}");
            }
        }

        return program;
    }

    private string Log(Handle program)
    {
        Check(clGetProgramBuildInfo(program, Device.Id, BuildLog, 0, null, out nuint length));
        byte[] log = new byte[length];
        fixed (byte* start = log)
        {
            Check(clGetProgramBuildInfo(program, Device.Id, BuildLog, length, start, out _));
        }

        return Encoding.UTF8.GetString(log).TrimEnd('\0').Trim();
    }
}
