using System.CommandLine;
using RpcaCore.Cli.Common;
using RpcaCore.Video;

namespace RpcaCore.Cli.Video;

/// <summary>
/// Reads the solver's flags and the <c>--set</c> names into the options of one method, and refuses those that it has no use for.
/// </summary>
internal sealed class MethodFlags
{
    private const int RankToGrowTo = 8;

    private readonly SolverFlags _solver = new();

    public void AddTo(Command command) => _solver.AddTo(command);

    public string? FirstGiven(CommandRun run) => _solver.FirstGiven(run);

    public DetectorChoice Read(CommandRun run, DetectorChoice choice) => choice.Method switch
    {
        VideoMethod.Incpcp => choice with { Options = choice.Options with { Method = DetectorMethod.IncPcp, IncPcp = ReadIncPcp(run) } },
        VideoMethod.Block => choice with { Options = choice.Options with { Method = DetectorMethod.Block, Block = ReadBlock(run) } },
        VideoMethod.Batch => choice with { Solver = _solver.Read(run) },
        _ => FirstGiven(run) is { } flag ? throw new UsageException($"{flag} is for the methods of the papers; add --method.") : choice,
    };

    private IncPcpOptions ReadIncPcp(CommandRun run)
    {
        RpcaOptions given = _solver.Read(run);
        if (given != new RpcaOptions { Rank = given.Rank, Lambda = given.Lambda })
        {
            throw new UsageException("of the solver's flags and settings, --method incpcp takes only --rank and --lambda.");
        }

        var defaults = new IncPcpOptions();
        double? growthShare = run.Settings.Positive("growth-share");
        return new()
        {
            Rank = given.Rank ?? (growthShare is null ? defaults.Rank : RankToGrowTo),
            GrowthShare = growthShare ?? defaults.GrowthShare,
            Lambda = given.Lambda ?? defaults.Lambda,
            InnerLoops = run.Settings.Integer("inner-loops", 1) ?? defaults.InnerLoops,
            Window = run.Settings.Integer("window", 2) ?? defaults.Window,
            StartFrames = run.Settings.Integer("start-frames", 1) ?? defaults.StartFrames,
            RestartChange = run.Settings.Positive("restart-change") ?? defaults.RestartChange,
        };
    }

    private BlockOptions ReadBlock(CommandRun run)
    {
        var defaults = new BlockOptions();
        RpcaOptions given = _solver.Read(run, new() { Partitions = 0 });
        if (given is not { Noise: null, EstimateNoise: false, Certify: false, MuGrowth: null, Beta: null, StopSvdEarly: true, SeedSvd: true })
        {
            throw new UsageException("--noise, --certify, mu-growth, beta, svd-early-stop and svd-seed are for --method batch.");
        }

        return new()
        {
            Length = run.Settings.Integer("block-length", 2) ?? defaults.Length,
            Method = given.Method == SolverMethod.Auto ? defaults.Method : given.Method,
            Svd = given.Svd,
            SvdTolerance = given.SvdTolerance,
            Rank = given.Rank ?? defaults.Rank,
            Lambda = given.Lambda,
            Mu = given.Mu,
            Tolerance = given.Tolerance,
            MaxIterations = given.MaxIterations ?? defaults.MaxIterations,
            TimeLimit = given.TimeLimit,
            Partitions = given.Partitions > 0 ? given.Partitions : null,
        };
    }
}
