using System.CommandLine;

namespace RpcaCore.Cli.Common;

/// <summary>The flags of every command.</summary>
internal sealed class CommonFlags
{
    private const int MostThreads = 1024;

    public Option<string?> Out { get; } =
        Flags.Text("--out", "DIR", "The folder for the results. By default a new one, named after the input.");

    public Option<bool> Force { get; } = Flags.Switch("--force", "Replace earlier results. An input is never replaced.");

    public Option<bool> NoReport { get; } = Flags.Switch("--no-report", "Do not write report.html.");

    public Option<int?> Threads { get; } =
        Flags.Integer("--threads", "The threads to use. By default, one for each processor.", 1, MostThreads);

    public Option<string[]> Set { get; } =
        new("--set") { HelpName = "NAME=VALUE", Description = "Set a constant of the method. May be repeated." };

    public Option<bool> Json { get; } = Flags.Switch("--json", "Print the summary as one JSON object.");

    public Option<bool> Quiet { get; } = Flags.Switch("--quiet", "Print only warnings and errors.");

    public void AddTo(Command command) => command.AddAll(Out, Force, NoReport, Threads, Set, Json, Quiet);
}
