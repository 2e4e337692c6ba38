using System.CommandLine;
using System.Text.Json.Nodes;
using RpcaCore.IO;

namespace RpcaCore.Cli.Common;

/// <summary>
/// One run of a command: what the user asked for, the threads and streams to do it with, and what to tell them afterwards.
/// </summary>
internal sealed class CommandRun(ParseResult parsed, CommonFlags common, Terminal terminal, CancellationToken cancellation) : IDisposable
{
    private readonly List<string> _lines = [];
    private readonly List<string> _warnings = [];
    private Scheduler? _scheduler;
    private ProgressLine? _progress;
    private OutputFolder? _output;
    private Room? _room;

    public Terminal Terminal => terminal;

    /// <summary>Set by Ctrl+C. A command that then finishes its outputs and returns still gets its summary, and exit code 130.</summary>
    public CancellationToken Cancellation => cancellation;

    public Settings Settings { get; } = new(parsed.GetValue(common.Set) ?? []);

    /// <summary>The command's fields of the JSON summary. A number that is not finite is printed as null.</summary>
    public JsonObject Json { get; } = [];

    public IReadOnlyList<string> Warnings => _warnings;

    public bool WantsJson => Get(common.Json);

    /// <summary>Whether standard output is one JSON object a line, so that the summary must be one line too.</summary>
    public bool WritesJsonLines { get; set; }

    /// <summary>Whether standard output carries the results themselves, so that the summary must go elsewhere.</summary>
    public bool SummaryGoesToError { get; set; }

    public bool WantsReport => !Get(common.NoReport);

    /// <summary>The threads of <c>--threads</c>, started on first use.</summary>
    public Scheduler Scheduler =>
        _scheduler ??= new Scheduler(Get(common.Threads) ?? Math.Max(1, Environment.ProcessorCount / ProcessesOnProcessors));

    public Room Room => _room ??= new(this, Get(common.Out));

    /// <summary>The ranks of this job that share the machine.</summary>
    public int ProcessesOnMachine { get; set; } = 1;

    /// <summary>Those of them that may run on the same processors as this one. A launcher may have pinned each to its own.</summary>
    public int ProcessesOnProcessors { get; set; } = 1;

    public bool ShowsProgress { get; set; } = terminal.ShowsProgress;

    /// <summary>Whether another process of the job does the printing.</summary>
    public bool IsSilent { get; set; }

    public T? Get<T>(Option<T> option) => parsed.GetValue(option);

    public T Get<T>(Argument<T> argument) => parsed.GetRequiredValue(argument);

    public T? GetOptional<T>(Argument<T> argument) => parsed.GetValue(argument);

    /// <summary>Whether the user gave the flag.</summary>
    public bool Has(Option option) => parsed.GetResult(option) is { Implicit: false };

    /// <summary>Refuses a flag that would have no effect, so that the user does not believe that it had.</summary>
    public void RefuseUnless(bool applies, Option option, string purpose)
    {
        if (!applies && Has(option))
        {
            throw new UsageException($"{option.Name} is only for {purpose}.");
        }
    }

    /// <summary>
    /// Checks that the inputs exist, that every <c>--set</c> name has been asked for, and that the results may be written.
    /// Call it before the work, so that a refusal is quick. A folder that stays empty is removed again.
    /// </summary>
    /// <param name="inputs">
    /// Every file or folder that is read, and "-" for standard input. The first names the default folder. Nulls are passed over.
    /// </param>
    /// <param name="results">The names of the files and subfolders that will be written.</param>
    public OutputFolder OpenOutput(IEnumerable<string?> inputs, IEnumerable<string> results)
    {
        Settings.RejectUnknown();
        return _output = new OutputFolder(Get(common.Out), Get(common.Force), [.. inputs.OfType<string>()], [.. results])
        {
            OnDiversion = diversion => Notify($"warning: {diversion}"),
        };
    }

    /// <summary>See <see cref="OutputFolder.ClaimResults"/>. It does nothing in a process that leaves the results to another.</summary>
    public void ClaimResults() => _output?.ClaimResults();

    /// <summary>Adds a line to the summary for a person.</summary>
    public void Say(string line) => _lines.Add(line);

    /// <summary>Prints a warning now, and keeps it for the JSON summary and the report.</summary>
    public void Warn(string warning)
    {
        _warnings.Add(FlagNames.In(warning));
        Notify($"warning: {warning}");
    }

    /// <summary>Prints a line on standard error and keeps nothing, as an endless stream requires.</summary>
    public void Notify(string message)
    {
        string line = $"rpca: {UserText.OneLine(FlagNames.In(message))}";
        if (!IsSilent && _progress?.TryWriteLine(line) != true)
        {
            terminal.Error.WriteLine(line);
        }
    }

    public ProgressLine StartProgress(string activity, long? total = null) =>
        _progress = new ProgressLine(ShowsProgress && !Get(common.Quiet) ? terminal.Error : null, activity, total);

    /// <exception cref="RefusalException">The results were diverted. A script must not take the other run's for them.</exception>
    public void PrintSummary()
    {
        if (_output?.Diversion is { } diversion)
        {
            throw new RefusalException(diversion);
        }

        if (IsSilent)
        {
            return;
        }

        string? folder = _output is { IsCreated: true } ? _output.Path : null;
        foreach (string stale in _output?.SubfoldersWithEarlierFiles() ?? [])
        {
            Warn($"{stale} also holds files that this run did not write.");
        }

        Action<string> print = SummaryGoesToError ? terminal.Error.WriteLine : terminal.WriteLine;
        if (WantsJson)
        {
            Json["out"] = folder;
            Json["set"] = Settings.Echo;
            Json["warnings"] = new JsonArray([.. _warnings.Select(warning => (JsonNode)warning)]);
            Json["instructionSet"] = ProcessFacts.InstructionSet;
            Json["peakBytes"] = ProcessFacts.PeakBytes();
            print(JsonText.Format(Json, indented: !WritesJsonLines && !SummaryGoesToError));
        }
        else if (!Get(common.Quiet))
        {
            _lines.ForEach(line => print(UserText.OneLine(line)));
            if (folder is not null)
            {
                print(UserText.OneLine($"Wrote {string.Join(", ", _output!.Written)} in {folder}"));
            }
        }
    }

    public void Dispose()
    {
        _progress?.Dispose();
        _scheduler?.Dispose();
        _room?.Dispose();
        _output?.Dispose();
    }
}
