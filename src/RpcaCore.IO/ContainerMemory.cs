namespace RpcaCore.IO;

/// <summary>The memory limit of the Linux control group that this process runs in, as a container or a batch job has one.</summary>
/// <param name="Limit">The lowest limit of the group and those above it, whether passing it kills a process or only stalls it.</param>
/// <param name="Used">What that group's processes hold, less the file cache, which the system gives back.</param>
internal readonly record struct ContainerMemory(long Limit, long Used)
{
    // Version 1 spells "no limit" as the largest whole number of pages.
    private const long NoLimit = 1L << 62;

    /// <param name="root">The root of the file system, for tests.</param>
    /// <returns>Null where there is no limit.</returns>
    public static ContainerMemory? Find(string root = "/")
    {
        ContainerMemory? lowest = null;
        foreach (string[] fields in SystemFiles.Lines(Path.Join(root, "proc/self/cgroup")).Select(line => line.Split(':', 3)))
        {
            bool isVersion1 = fields.Length == 3 && fields[1].Split(',').Contains("memory");
            if (!isVersion1 && fields is not ["0", "", _])
            {
                continue;
            }

            // Inside a container the path is often the host's, and only the root of the mount exists.
            for (string? group = fields[2]; group is not null; group = Path.GetDirectoryName(group))
            {
                string folder = Path.Join(root, isVersion1 ? "sys/fs/cgroup/memory" : "sys/fs/cgroup", group);
                long limit = (isVersion1 ? ["memory.limit_in_bytes"] : (string[])["memory.max", "memory.high"])
                    .Min(file => long.TryParse(SystemFiles.Lines(Path.Join(folder, file)).FirstOrDefault(), out long set) ? set : NoLimit);
                if (limit < (lowest?.Limit ?? NoLimit))
                {
                    string[] held = isVersion1 ? ["total_rss", "total_shmem"] : ["anon", "shmem"];
                    lowest = new(limit, SystemFiles.Sum(Path.Join(folder, "memory.stat"), held));
                }
            }
        }

        return lowest;
    }
}
