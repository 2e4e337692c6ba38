using System.Diagnostics;
using System.Numerics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;

namespace RpcaCore.Cli.Common;

/// <summary>What every summary says about the process itself.</summary>
internal static class ProcessFacts
{
    /// <summary>The instructions that the kernels run on. It follows the width of their vectors, not what the processor could do.</summary>
    public static string InstructionSet =>
        !Vector.IsHardwareAccelerated ? "scalar"
        : AdvSimd.IsSupported ? "neon"
        : Vector<byte>.Count == 64 ? "avx512"
        : Avx2.IsSupported ? "avx2"
        : "sse";

    /// <summary>The peak working set.</summary>
    public static long PeakBytes()
    {
        using var process = Process.GetCurrentProcess();
        return Math.Max(process.PeakWorkingSet64, process.WorkingSet64);
    }
}
