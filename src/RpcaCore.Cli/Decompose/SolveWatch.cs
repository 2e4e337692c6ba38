using RpcaCore.Cli.Common;

namespace RpcaCore.Cli.Decompose;

/// <summary>Follows a solve: it shows the progress, and keeps each iteration for the history and the report.</summary>
internal sealed class SolveWatch(CommandRun run, bool keepsIterations) : IDisposable
{
    private readonly ProgressLine _progress = run.StartProgress("Solving");
    private readonly List<IterationReport> _iterations = [];

    public IReadOnlyList<IterationReport> Iterations => _iterations;

    public void Report(IterationReport iteration)
    {
        if (keepsIterations)
        {
            _iterations.Add(iteration);
        }

        if (_progress.IsShown)
        {
            _progress.Report(
                iteration.Iteration, $"(iteration {iteration.Iteration}, rank {iteration.Rank}, residual {iteration.Residual:0.0e0})");
        }
    }

    public void WriteHistory(Stream stream)
    {
        using var text = new StreamWriter(stream, leaveOpen: true) { NewLine = "\n" };
        bool hasObjective = _iterations.Exists(each => each.Objective is not null);
        text.WriteLine($"iteration,residual,rank,svds,seconds{(hasObjective ? ",objective" : "")}");
        foreach (IterationReport each in _iterations)
        {
            text.Write(
                FormattableString.Invariant($"{each.Iteration},{each.Residual},{each.Rank},{each.SvdCount},{each.Elapsed.TotalSeconds}"));
            text.WriteLine(hasObjective ? FormattableString.Invariant($",{each.Objective}") : "");
        }
    }

    public void Dispose() => _progress.Dispose();
}
