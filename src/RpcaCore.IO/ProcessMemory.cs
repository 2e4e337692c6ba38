namespace RpcaCore.IO;

/// <summary>The limits that <c>ulimit -v</c> and <c>ulimit -d</c> set, as Grid Engine and PBS do for a job.</summary>
internal static class ProcessMemory
{
    // The C library takes this much address space to make a heap for a thread, and each thread has a stack.
    private const long SpareAddresses = 128 << 20;

    /// <param name="root">The root of the file system, for tests.</param>
    /// <returns>The bytes that can still be mapped; null where there is no limit.</returns>
    public static long? Left(string root = "/")
    {
        return new[] { Under("Max address space", "VmSize:") - SpareAddresses, Under("Max data size", "VmData:") }.Min();

        long? Under(string limit, string use) => long.TryParse(SystemFiles.Value(Path.Join(root, "proc/self/limits"), limit), out long most)
            ? most - (1024 * SystemFiles.Sum(Path.Join(root, "proc/self/status"), [use]))
            : null;
    }
}
