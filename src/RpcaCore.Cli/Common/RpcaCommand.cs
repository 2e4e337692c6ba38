using System.CommandLine;

namespace RpcaCore.Cli.Common;

/// <summary>
/// A subcommand. It adds its own arguments and options in its constructor, and refuses by throwing (see <see cref="ExitCode"/>).
/// </summary>
internal abstract class RpcaCommand : Command
{
    protected RpcaCommand(string name, string description, params string[] examples)
        : base(name, description)
    {
        Examples = examples;
        Common.AddTo(this);
    }

    /// <summary>Whole command lines, for the end of the help. The first also appears in the program's own help.</summary>
    public IReadOnlyList<string> Examples { get; }

    public CommonFlags Common { get; } = new();

    public abstract void Execute(CommandRun run);
}
