using System.CommandLine;
using RpcaCore.Cli.Common;

namespace RpcaCore.Cli.Decompose.Online;

/// <summary>The flags of <c>rpca decompose --online</c>.</summary>
internal sealed class OnlineFlags
{
    private readonly Option<bool> _online =
        Flags.Switch("--online", "Split each row or frame in turn, by a pattern that is learnt on the way and follows drift and jumps.");

    private readonly Option<double?> _forget =
        Flags.Positive("--forget", "ROWS", "With --online, the rows after which the past has faded to 1/e. By default 200.");

    public void AddTo(Command command) => command.AddAll(_online, _forget);

    /// <summary>Null without <c>--online</c>.</summary>
    /// <param name="run">The run.</param>
    /// <param name="batch">The batch solver's options, whose bound on the rank is taken.</param>
    /// <param name="solveFlags">The flags that steer a batch solve or ask for its results.</param>
    public OnlineOptions? Read(CommandRun run, RpcaOptions batch, IEnumerable<Option> solveFlags)
    {
        run.RefuseUnless(run.Get(_online), _forget, "use with --online");
        if (!run.Get(_online))
        {
            return null;
        }

        foreach (Option flag in solveFlags)
        {
            run.RefuseUnless(applies: false, flag, "use without --online");
        }

        if (batch != new RpcaOptions { Rank = batch.Rank })
        {
            throw new UsageException("--set is only for use without --online.");
        }

        var usual = new OnlineOptions();
        return run.Get(_forget) is (< 10 or > 1e6) and var rows
            ? throw new UsageException($"{_forget.Name} takes from 10 to 1000000 rows, not {rows}.")
            : usual with { MaxRank = batch.Rank, Memory = run.Get(_forget) ?? usual.Memory };
    }
}
