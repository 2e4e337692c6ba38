using System.Runtime.CompilerServices;

namespace RpcaCore.Kernels;

/// <summary>The SplitMix64 generator: start vectors and samples that are the same on every run and runtime.</summary>
internal struct SplitMix(ulong seed)
{
    private ulong _state = seed;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong Next()
    {
        ulong mixed = _state += 0x9E3779B97F4A7C15;
        mixed = (mixed ^ (mixed >> 30)) * 0xBF58476D1CE4E5B9;
        mixed = (mixed ^ (mixed >> 27)) * 0x94D049BB133111EB;
        return mixed ^ (mixed >> 31);
    }

    /// <summary>Uniform from 0 up to, but not including, <paramref name="bound"/>.</summary>
    public int NextBelow(int bound) => (int)(((Next() >> 32) * (ulong)bound) >> 32);

    /// <summary>Uniform from the start of a range up to, but not including, its end.</summary>
    public int NextWithin((int Start, int End) range) => range.Start + NextBelow(range.End - range.Start);

    /// <summary>Uniform between -1 and 1.</summary>
    public double NextSigned() => (long)Next() * (1.0 / long.MaxValue);
}
