using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace RpcaCore.Registration;

internal static class Gaps
{
    /// <summary>Puts zero for each NaN of a field, and returns how many values were not NaN.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int Clear(Span<float> field)
    {
        Vector<int> count = default;
        foreach (ref Vector<float> values in MemoryMarshal.Cast<float, Vector<float>>(field))
        {
            Vector<int> isSeen = Vector.Equals(values, values);
            (values, count) = (values & isSeen.As<int, float>(), count - isSeen);
        }

        return Vector.Sum(count);
    }
}
