using System.Runtime.CompilerServices;
using RpcaCore.PointClouds;

namespace RpcaCore.IO.PointClouds;

/// <summary>The limits on one scan, which hold before anything is allocated.</summary>
internal static class CloudLimits
{
    public static Point3[] NewPoints(int count, string fileName)
    {
        if (count > ScanLabeler.PointLimit)
        {
            throw new DataFormatException(fileName, null, $"it has {count} points, and a scan may have at most {ScanLabeler.PointLimit}.");
        }

        SizeLimits.RequireMemory(fileName, (double)count * Unsafe.SizeOf<Point3>(), $"a scan of {count} points");
        return GC.AllocateUninitializedArray<Point3>(count);
    }

    public static byte[] NewBytes(long count, string fileName)
    {
        if (count > Array.MaxLength)
        {
            throw new DataFormatException(
                fileName, null, $"its data takes {SizeLimits.Describe(count)}, and a scan may take at most 2 GB.");
        }

        SizeLimits.RequireMemory(fileName, count, "its data");
        return GC.AllocateUninitializedArray<byte>((int)count);
    }
}
