using System.Text;
using static RpcaCore.OpenCL.Runtime.Driver;

namespace RpcaCore.OpenCL.Runtime;

/// <summary>A device, with the limits that its driver states.</summary>
internal sealed unsafe class DeviceFacts(nint id)
{
    private const int MostListed = 64;
    private const ulong AllTypes = 0xFFFFFFFF, GpuType = 4;

    /// <summary>The driver's numbers for what is asked.</summary>
    private enum Fact : uint
    {
        Type = 0x1000,
        ComputeUnits = 0x1002,
        MostGroupItems = 0x1004,
        MostItemsByDimension = 0x1005,
        MostBufferBytes = 0x1010,
        MemoryBytes = 0x101F,
        LocalBytes = 0x1023,
        IsLittleEndian = 0x1026,
        IsAvailable = 0x1027,
        HasCompiler = 0x1028,
        Name = 0x102B,
        SharesHostMemory = 0x1035,
    }

    public nint Id => id;

    public string Name => field ??= Encoding.UTF8.GetString(Ask(Fact.Name)).TrimEnd('\0').Trim();

    public int ComputeUnits => (int)Number(Fact.ComputeUnits);

    public long MostGroupItems => Math.Min(Number(Fact.MostGroupItems), Number(Fact.MostItemsByDimension));

    public long MostBufferBytes => Number(Fact.MostBufferBytes);

    public long MemoryBytes => Number(Fact.MemoryBytes);

    public long LocalBytes => Number(Fact.LocalBytes);

    private bool IsUsable => Number(Fact.IsAvailable) != 0 && Number(Fact.HasCompiler) != 0 && Number(Fact.IsLittleEndian) != 0;

    private int Preference => ((ulong)Number(Fact.Type) & GpuType) == 0 ? 0 : Number(Fact.SharesHostMemory) != 0 ? 1 : 2;

    public static DeviceFacts Choose(string? name)
    {
        Require();
        DeviceFacts[] devices = [.. All().Where(device => device.IsUsable)];
        IEnumerable<DeviceFacts> named = devices.Where(device => device.Name.Contains(name ?? "", StringComparison.OrdinalIgnoreCase));
        return named.MaxBy(device => device.Preference) ?? throw new NotSupportedException(devices.Length == 0
            ? "OpenCL lists no device. Install the OpenCL driver of the device's maker."
            : $"No OpenCL device has '{name}' in its name. The names are: {string.Join("; ", devices.Select(device => device.Name))}.");
    }

    /// <summary>An empty list comes as an error, and a driver that is left from other hardware must not hide the rest.</summary>
    private static List<DeviceFacts> All()
    {
        List<DeviceFacts> all = [];
        nint* platforms = stackalloc nint[MostListed];
        nint* devices = stackalloc nint[MostListed];
        long platformCount = clGetPlatformIDs(MostListed, platforms, out uint count) == 0 ? Math.Min(count, MostListed) : 0;
        for (int platform = 0; platform < platformCount; platform++)
        {
            bool isListed = clGetDeviceIDs(platforms[platform], AllTypes, MostListed, devices, out count) == 0;
            for (int device = 0; isListed && device < Math.Min(count, MostListed); device++)
            {
                all.Add(new(devices[device]));
            }
        }

        return all;
    }

    private byte[] Ask(Fact fact)
    {
        Check(clGetDeviceInfo(id, (uint)fact, 0, null, out nuint length));
        byte[] answer = new byte[length];
        fixed (byte* start = answer)
        {
            Check(clGetDeviceInfo(id, (uint)fact, length, start, out _));
        }

        return answer;
    }

    /// <summary>A number of either width, or the first of a list of sizes.</summary>
    private long Number(Fact fact)
    {
        byte[] answer = Ask(fact);
        int width = fact == Fact.MostItemsByDimension ? sizeof(nuint) : answer.Length;
        return width == sizeof(uint) ? BitConverter.ToUInt32(answer) : long.CreateSaturating(BitConverter.ToUInt64(answer));
    }
}
