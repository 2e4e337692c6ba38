namespace RpcaCore.Tests;

/// <summary>Counts managed allocations on the caller and on every worker of a scheduler.</summary>
internal static class Allocations
{
    /// <summary>The bytes that <paramref name="action"/> allocates. Other tests may run meanwhile: their threads are not counted.</summary>
    public static long During(Scheduler scheduler, Action action)
    {
        long[] before = new long[scheduler.Threads], after = new long[scheduler.Threads];
        Read(scheduler, after);
        Read(scheduler, before);
        action();
        Read(scheduler, after);
        return after.Sum() - before.Sum();
    }

    private static void Read(Scheduler scheduler, long[] counters)
    {
        Span<int> arrived = [0];
        scheduler.Run(new ReadCounters(counters, arrived), counters.Length);
    }

    /// <summary>Each chunk waits for all the others, so each runs on a thread of its own.</summary>
    private readonly ref struct ReadCounters(long[] counters, Span<int> arrived) : IJob
    {
        private readonly Span<int> _arrived = arrived;

        public void Run(int chunk, int worker)
        {
            counters[worker] = GC.GetAllocatedBytesForCurrentThread();
            Interlocked.Increment(ref _arrived[0]);
            while (Volatile.Read(ref _arrived[0]) < counters.Length)
            {
                Thread.Yield();
            }
        }
    }
}
