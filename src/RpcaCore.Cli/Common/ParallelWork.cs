using System.Runtime.ExceptionServices;
using RpcaCore.IO.Pictures;

namespace RpcaCore.Cli.Common;

/// <summary>Reads or writes many files at once, within <c>--threads</c>.</summary>
internal static class ParallelWork
{
    /// <summary>Does the work for each index, with a picture to work in that no other thread is using.</summary>
    public static void ForEachPicture(this CommandRun run, string activity, int count, Action<int, Picture> work)
    {
        using var pictures = new ThreadLocal<Picture>(() => new());
        run.ForEach(activity, count, index => work(index, pictures.Value!));
    }

    /// <summary>Does the work for each index. Of several failures, the one with the lowest index is thrown, whatever the timing.</summary>
    public static void ForEach(this CommandRun run, string activity, int count, Action<int> work)
    {
        using ProgressLine progress = run.StartProgress(activity, count);
        var failures = new ExceptionDispatchInfo?[count];
        int done = 0;
        var options = new ParallelOptions { MaxDegreeOfParallelism = run.Scheduler.Threads, CancellationToken = run.Cancellation };
        Parallel.For(0, count, options, (index, loop) =>
        {
            try
            {
                work(index);
                progress.Report(Interlocked.Increment(ref done));
            }
            catch (Exception error)
            {
                failures[index] = ExceptionDispatchInfo.Capture(error);
                loop.Break();
            }
        });
        Array.Find(failures, failure => failure is not null)?.Throw();
    }
}
