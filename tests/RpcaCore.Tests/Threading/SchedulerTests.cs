namespace RpcaCore.Tests.Threading;

public sealed class SchedulerTests
{
    [Theory]
    [InlineData(1, true)]
    [InlineData(2, true)]
    [InlineData(7, true)]
    [InlineData(3, false)]
    public void RunsEveryChunkOnceAndNeverSharesAWorker(int threads, bool spin)
    {
        using var scheduler = new Scheduler(threads, spin);
        int[] inside = new int[threads];
        for (int chunks = 0; chunks < 200; chunks++)
        {
            int[] runs = new int[chunks];
            scheduler.Run(new Calling((chunk, worker) =>
            {
                Assert.Equal(1, Interlocked.Increment(ref inside[worker]));
                runs[chunk]++;
                Interlocked.Decrement(ref inside[worker]);
            }), chunks);
            Assert.All(runs, count => Assert.Equal(1, count));
        }
    }

    [Fact]
    public void AnExceptionOnAWorkerReachesTheCallerAndTheSchedulerLivesOn()
    {
        using var scheduler = new Scheduler(2);
        using var thrown = new ManualResetEventSlim();
        var failure = Assert.Throws<FormatException>(() => scheduler.Run(new Calling((_, worker) =>
        {
            if (worker == 0)
            {
                thrown.Wait();
                return;
            }

            thrown.Set();
            throw new FormatException("from a worker");
        }), 2));
        Assert.Equal("from a worker", failure.Message);

        int runs = 0;
        scheduler.Run(new Calling((_, _) => Interlocked.Increment(ref runs)), 5);
        Assert.Equal(5, runs);
    }

    [Fact]
    public async Task ASecondCallerDoesNotWaitForTheFirst()
    {
        using var scheduler = new Scheduler(2);
        using ManualResetEventSlim entered = new(), release = new();
        Task first = Task.Factory.StartNew(
            () => scheduler.Run(new Calling((_, _) =>
            {
                entered.Set();
                release.Wait();
            }), 2),
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default);
        entered.Wait();

        int runs = 0;
        scheduler.Run(new Calling((_, _) => runs++), 4);
        release.Set();
        await first;
        Assert.Equal(4, runs);
    }

    [Fact]
    public void AJobMayRunAnother()
    {
        using var scheduler = new Scheduler(3);
        int runs = 0;
        scheduler.Run(new Calling((_, _) => scheduler.Run(new Calling((_, _) => Interlocked.Increment(ref runs)), 3)), 4);
        Assert.Equal(12, runs);
    }

    [Fact]
    public void TheAllocationCounterSeesWorkers()
    {
        using var scheduler = new Scheduler(2);
        using var allocated = new ManualResetEventSlim();
        var job = new Calling((_, worker) =>
        {
            if (worker == 1)
            {
                GC.KeepAlive(new byte[100_000]);
                allocated.Set();
            }

            allocated.Wait();
        });
        Assert.True(Allocations.During(scheduler, () => scheduler.Run(job, 2)) >= 100_000);
    }

    [Fact]
    public void RefusesBadCountsAndUseAfterDispose()
    {
        Assert.Equal("threads", Assert.Throws<ArgumentOutOfRangeException>(() => new Scheduler(0)).ParamName);
        var scheduler = new Scheduler(2);
        scheduler.Dispose();
        scheduler.Dispose();
        Assert.Throws<ObjectDisposedException>(() => scheduler.Run(new Calling((_, _) => { }), 2));
    }

    [Theory]
    [InlineData(1, 48, 32)]
    [InlineData(1000, 48, 8)]
    [InlineData(97, 1, 97)]
    [InlineData(int.MaxValue, 48, 32)]
    public void ChunksTileTheRangeOnWholeGrains(int length, int grain, int most)
    {
        var chunks = new Chunks(length, grain, most);
        int next = 0;
        for (int chunk = 0; chunk < chunks.Count; chunk++)
        {
            Assert.Equal(next, chunks[chunk].Start);
            Assert.Equal(0, next % grain);
            Assert.True(chunks[chunk].End > next);
            next = chunks[chunk].End;
        }

        Assert.Equal(length, next);
        Assert.InRange(chunks.Count, 1, most);
    }

    private readonly struct Calling(Action<int, int> action) : IJob
    {
        public void Run(int chunk, int worker) => action(chunk, worker);
    }
}
