using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Runtime.ExceptionServices;

namespace RpcaCore;

/// <summary>
/// Lasting worker threads for solvers and detectors, with the calling thread as the first worker. Results have the same bits
/// for any thread count.
/// </summary>
/// <remarks>
/// Many threads may share one scheduler. A caller that finds the workers taken does its work alone, and never waits for another's.
/// </remarks>
public sealed unsafe class Scheduler : IDisposable
{
    private const int MostThreads = 1024;

    // The high bit of _door says that a job may be joined; the rest counts the workers inside it.
    private const int Open = int.MinValue;

    // Long enough to bridge the serial steps between the parallel ones of an iteration.
    private static readonly long SpinTicks = Stopwatch.Frequency / 2000;

    private readonly Worker[] _workers;
    private readonly bool _spin;

    private int _taken;
    private int _door;
    private int _generation;
    private int _nextChunk;
    private int _chunks;
    private void* _job;
    private delegate*<void*, int, int, void> _runChunk;
    private ExceptionDispatchInfo? _failure;
    private volatile bool _disposed;

    /// <summary>Starts the workers.</summary>
    /// <param name="threads">
    /// The threads that work on a job, the caller included. By default, the processors that this process may use.
    /// </param>
    /// <param name="spin">
    /// Whether an idle worker spins for half a millisecond before it sleeps. That trades processor time for latency.
    /// </param>
    public Scheduler(int? threads = null, bool spin = true)
    {
        Threads = threads ?? Math.Min(Environment.ProcessorCount, MostThreads);
        ArgumentOutOfRangeException.ThrowIfLessThan(Threads, 1, nameof(threads));
        ArgumentOutOfRangeException.ThrowIfGreaterThan(Threads, MostThreads, nameof(threads));
        _spin = spin;
        _workers = new Worker[Threads - 1];
        using var started = new CountdownEvent(_workers.Length);
        for (int index = 0; index < _workers.Length; index++)
        {
            _workers[index] = new Worker(this, index + 1, started);
        }

        started.Wait();
    }

    /// <summary>The threads that work on a job, the caller included.</summary>
    public int Threads { get; }

    /// <summary>Runs every job on its caller. It has no threads and no state, and stands in wherever no scheduler is given.</summary>
    internal static Scheduler Inline { get; } = new(1);

    /// <summary>Stops the workers, once they have finished any running job.</summary>
    public void Dispose()
    {
        if (Interlocked.Exchange(ref _disposed, true))
        {
            return;
        }

        foreach (Worker worker in _workers)
        {
            worker.Stop();
        }
    }

    /// <summary>Runs every chunk of a job once, and returns when all are done. The first exception of any chunk is rethrown here.</summary>
    internal void Run<TJob>(TJob job, int chunks)
        where TJob : IJob, allows ref struct
    {
        ObjectDisposedException.ThrowIf(_disposed, this);
        if (chunks > 1 && Threads > 1 && Interlocked.CompareExchange(ref _taken, 1, 0) == 0)
        {
            Share(Unsafe.AsPointer(ref job), &RunChunk<TJob>, chunks);
            return;
        }

        for (int chunk = 0; chunk < chunks; chunk++)
        {
            job.Run(chunk, 0);
        }
    }

    private static void RunChunk<TJob>(void* job, int chunk, int worker)
        where TJob : IJob, allows ref struct => Unsafe.AsRef<TJob>(job).Run(chunk, worker);

    /// <summary>Pauses briefly, and now and then yields, in case the awaited thread needs this core.</summary>
    private static void Relax(int turn)
    {
        if (turn % 64 == 63)
        {
            Thread.Yield();
        }
        else
        {
            Thread.SpinWait(2);
        }
    }

    private void Share(void* job, delegate*<void*, int, int, void> runChunk, int chunks)
    {
        _job = job;
        _runChunk = runChunk;
        _chunks = chunks;
        _nextChunk = 0;
        Interlocked.Or(ref _door, Open);
        Interlocked.Increment(ref _generation);
        for (int index = 0; index < Math.Min(_workers.Length, chunks - 1); index++)
        {
            _workers[index].Wake();
        }

        TakeChunks(0);

        // The job lives on this stack, so nobody may still be inside it on return.
        Interlocked.And(ref _door, ~Open);
        for (int turn = 0; Volatile.Read(ref _door) != 0; turn++)
        {
            Relax(turn);
        }

        ExceptionDispatchInfo? failure = _failure;
        _failure = null;
        Volatile.Write(ref _taken, 0);
        failure?.Throw();
    }

    private void Join(int worker)
    {
        for (int door = Volatile.Read(ref _door); (door & Open) != 0; door = Volatile.Read(ref _door))
        {
            if (Interlocked.CompareExchange(ref _door, door + 1, door) == door)
            {
                TakeChunks(worker);
                Interlocked.Decrement(ref _door);
                return;
            }
        }
    }

    private void TakeChunks(int worker)
    {
        try
        {
            for (int chunk; (chunk = Interlocked.Increment(ref _nextChunk) - 1) < _chunks;)
            {
                _runChunk(_job, chunk, worker);
            }
        }
        catch (Exception exception)
        {
            Interlocked.CompareExchange(ref _failure, ExceptionDispatchInfo.Capture(exception), null);
            Interlocked.Exchange(ref _nextChunk, _chunks);
        }
    }

    [System.Diagnostics.CodeAnalysis.SuppressMessage("Design", "CA1001",
        Justification = "A caller may still signal the event while the scheduler is disposed, so its handle is left to the finalizer.")]
    private sealed class Worker
    {
        private readonly AutoResetEvent _signal = new(false);
        private readonly Scheduler _owner;
        private readonly Thread _thread;
        private int _asleep;

        public Worker(Scheduler owner, int index, CountdownEvent started)
        {
            _owner = owner;
            _thread = new Thread(() => Serve(index, started)) { IsBackground = true, Name = "RpcaCore worker" };
            _thread.Start();
        }

        public void Wake()
        {
            if (Volatile.Read(ref _asleep) == 1 && Interlocked.Exchange(ref _asleep, 0) == 1)
            {
                _signal.Set();
            }
        }

        public void Stop()
        {
            _signal.Set();
            if (_thread != Thread.CurrentThread)
            {
                _thread.Join();
            }
        }

        private void Serve(int index, CountdownEvent started)
        {
            // A thread's first wait allocates, so get it over with.
            _signal.WaitOne(0);
            int seen = Volatile.Read(ref _owner._generation);
            started.Signal();
            while (!_owner._disposed)
            {
                AwaitJob(seen);
                seen = Volatile.Read(ref _owner._generation);
                _owner.Join(index);
            }
        }

        private void AwaitJob(int seen)
        {
            long until = Stopwatch.GetTimestamp() + (_owner._spin ? SpinTicks : 0);
            for (int turn = 0; Stopwatch.GetTimestamp() < until; turn++)
            {
                if (Volatile.Read(ref _owner._generation) != seen)
                {
                    return;
                }

                Relax(turn);
            }

            Interlocked.Exchange(ref _asleep, 1);
            if (Volatile.Read(ref _owner._generation) == seen)
            {
                _signal.WaitOne();
            }

            Volatile.Write(ref _asleep, 0);
        }
    }
}
