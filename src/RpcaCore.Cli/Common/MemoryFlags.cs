using System.CommandLine;

namespace RpcaCore.Cli.Common;

/// <summary>The flags that bound memory and say where the rest is kept.</summary>
internal sealed class MemoryFlags
{
    private readonly Option<long?> _memory = Flags.Size(
        "--memory", "The most memory to use, such as 100M or 8G; the rest is kept on disk. By default, what the machine has available.");

    private readonly Option<string?> _scratch =
        Flags.Text("--scratch", "DIR", "The folder for what does not fit in memory. By default, beside the results.");

    /// <summary>The flag that keeps a solve in memory; null if there is none.</summary>
    public static string? WhatNeedsMemory(RpcaOptions options) =>
        options.Method == SolverMethod.InteriorPoint ? "--solver interior-point"
        : options.Device is not null ? "--device opencl"
        : options.Partitions > 1 ? "--partitions"
        : options.Svd != SvdMethod.Auto ? $"--svd {Flags.Spell(options.Svd)}"
        : null;

    public void AddTo(Command command) => command.AddAll(_memory, _scratch);

    /// <param name="run">The run, which keeps the room.</param>
    /// <param name="applies">Whether this input can be worked on from disk.</param>
    /// <param name="purpose">The inputs that can.</param>
    public void Read(CommandRun run, bool applies, string purpose)
    {
        run.RefuseUnless(applies, _memory, purpose);
        run.RefuseUnless(applies, _scratch, purpose);
        (run.Room.MemoryBound, run.Room.ChosenFolder) = (run.Get(_memory), run.Get(_scratch));
    }
}
