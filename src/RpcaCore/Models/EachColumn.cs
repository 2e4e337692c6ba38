namespace RpcaCore.Models;

/// <summary>Does the same independent work for each column of a table, on the scheduler's threads.</summary>
internal readonly struct EachColumn(Chunks chunks, Action<int, int> work) : IJob
{
    /// <param name="scheduler">The threads.</param>
    /// <param name="columns">How many there are.</param>
    /// <param name="work">Takes the column and the worker.</param>
    public static void Run(Scheduler scheduler, int columns, Action<int, int> work)
    {
        var chunks = new Chunks(columns, grain: 1, 4 * scheduler.Threads);
        scheduler.Run(new EachColumn(chunks, work), chunks.Count);
    }

    public void Run(int chunk, int worker)
    {
        for ((int column, int end) = chunks[chunk]; column < end; column++)
        {
            work(column, worker);
        }
    }
}
