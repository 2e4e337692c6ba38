using System.CommandLine;
using RpcaCore.IO;

namespace RpcaCore.Cli.Common;

/// <summary>The flags and <c>--set</c> names of the batch solvers.</summary>
internal sealed class SolverFlags
{
    private readonly Option<SolverMethod?> _solver = Flags.Choice<SolverMethod>(
        "--solver", $"The algorithm: {string.Join(", ", Enum.GetValues<SolverMethod>().Select(Spell))}.", Spell);

    private readonly Option<SvdMethod?> _svd = Flags.Choice<SvdMethod>("--svd", "How singular values are found.");
    private readonly Option<int?> _rank = Flags.Integer("--rank", "An upper bound on the rank of the low-rank part.", 1);

    private readonly Option<double?> _lambda =
        Flags.Positive("--lambda", "WEIGHT", "The weight of the sparse part. For decompose, by default 1/sqrt(max(rows, columns)).");

    private readonly Option<double?> _tolerance = Flags.Positive(
        "--tol", "BOUND", "The bound on |M - L - S| / |M|. For decompose, by default 1e-4 in single precision and 1e-7 in double.");

    private readonly Option<int?> _maxIterations = Flags.Integer("--max-iter", "The most iterations.", 1);
    private readonly Option<double?> _timeLimit =
        Flags.Positive("--time-limit", "SECONDS", "Stop the solve after this long, with the result so far.");
    private readonly Option<int?> _partitions = Flags.Integer("--partitions", "Solve this many bands of rows as separate problems.", 1);
    private readonly Option<string?> _noise =
        Flags.Text("--noise", "SIGMA|auto", "Allow for dense noise of this standard deviation (0 for none), or estimate it.");
    private readonly Option<bool> _certify = Flags.Switch("--certify", "Report a proven bound on the distance from the convex optimum.");
    private readonly Option<OutlierPattern?> _outliers =
        Flags.Choice<OutlierPattern>("--outliers", "Whether outliers are single entries, or whole rows or columns.");
    private readonly Option<bool> _nonNegative = Flags.Switch("--nonnegative", "Constrain the low-rank part to have no entry below zero.");

    private Option[] All => [_solver, _svd, _rank, _lambda, _tolerance, _maxIterations, _timeLimit, _partitions, _noise, _certify];

    /// <summary>All but the bound on the rank.</summary>
    public IEnumerable<Option> OfBatchSolves => [.. All.Except([_rank]), _outliers, _nonNegative];

    /// <summary>A solver's name on the command line and in JSON.</summary>
    public static string Spell(SolverMethod method) => method is SolverMethod.AltProj or SolverMethod.AccAltProj or SolverMethod.AmFastPcp
        ? method.ToString().ToLowerInvariant()
        : Flags.Spell(method);

    public void AddTo(Command command) => command.AddAll(All);

    /// <summary>Adds the flags that change the problem itself, for a command whose matrix is the user's own.</summary>
    public void AddModelFlagsTo(Command command) => command.AddAll(_outliers, _nonNegative);

    /// <summary>The solver that the user named, or null.</summary>
    public SolverMethod? Method(CommandRun run) => run.Get(_solver);

    /// <summary>The first of these flags that the user gave, or null.</summary>
    public string? FirstGiven(CommandRun run) => All.FirstOrDefault(run.Has)?.Name;

    /// <summary>The options that the user gave, over <paramref name="defaults"/>.</summary>
    public RpcaOptions Read(CommandRun run, RpcaOptions? defaults = null)
    {
        RpcaOptions options = defaults ?? new();
        options = options with
        {
            Method = run.Get(_solver) ?? options.Method,
            Svd = run.Get(_svd) ?? options.Svd,
            Rank = run.Get(_rank) ?? options.Rank,
            Lambda = run.Get(_lambda) ?? options.Lambda,
            Tolerance = run.Get(_tolerance) ?? options.Tolerance,
            MaxIterations = run.Get(_maxIterations) ?? options.MaxIterations,
            TimeLimit = run.Get(_timeLimit) is { } seconds ? TimeSpan.FromSeconds(Math.Clamp(seconds, 1e-6, 1e9)) : options.TimeLimit,
            Partitions = run.Get(_partitions) ?? options.Partitions,
            Certify = run.Get(_certify) || options.Certify,
            Outliers = run.Get(_outliers) ?? options.Outliers,
            NonNegative = run.Get(_nonNegative) || options.NonNegative,
            Mu = run.Settings.Positive("mu") ?? options.Mu,
            MuGrowth = run.Settings.Positive("mu-growth") ?? options.MuGrowth,
            Beta = run.Settings.Positive("beta") ?? options.Beta,
            SvdTolerance = run.Settings.Positive("svd-tol") ?? options.SvdTolerance,
            StopSvdEarly = run.Settings.Switch("svd-early-stop") ?? options.StopSvdEarly,
            SeedSvd = run.Settings.Switch("svd-seed") ?? options.SeedSvd,
        };
        WarnOfIgnored(run, options, defaults ?? new());
        return run.Get(_noise) switch
        {
            null => options,
            "auto" => options with { Noise = null, EstimateNoise = true },
            var text when Flags.ParseNumber(text) is >= 0 and var level => options with { Noise = level, EstimateNoise = false },
            var text => throw new UsageException($"--noise takes a positive number, 0 or auto, not {UserText.Quoted(text)}."),
        };
    }

    /// <summary>Names each flag and constant that the user changed, but that the method does not read.</summary>
    private static void WarnOfIgnored(CommandRun run, RpcaOptions options, RpcaOptions defaults)
    {
        SolverMethod method = options.Method;
        bool projects = method is SolverMethod.AltProj or SolverMethod.AccAltProj, isConvex = !projects && method != SolverMethod.AmFastPcp;
        bool isSteady = method is SolverMethod.Alm or SolverMethod.Sadm or SolverMethod.ProximalPoint or SolverMethod.Subgradient;
        bool takesSvd = method != SolverMethod.InteriorPoint, byPower = takesSvd && options.Svd == SvdMethod.Power;
        string solver = $"the solver {Spell(method)}", notPower = takesSvd ? "every SVD but --svd power" : solver;
        (string Name, bool IsIgnored, string By)[] settings =
        [
            ("--lambda", options.Lambda != defaults.Lambda && projects && options is { Certify: false }, solver),
            ("--svd", options.Svd != defaults.Svd && !takesSvd, solver),
            ("--set mu", options.Mu != defaults.Mu && !isConvex, solver),
            ("--set mu-growth", options.MuGrowth != defaults.MuGrowth && (!isConvex || isSteady), solver),
            ("--set beta", options.Beta != defaults.Beta && isConvex, solver),
            ("--set svd-tol", options.SvdTolerance != defaults.SvdTolerance && !byPower, notPower),
            ("--set svd-early-stop", options.StopSvdEarly != defaults.StopSvdEarly && !byPower, notPower),
            ("--set svd-seed", options.SeedSvd != defaults.SeedSvd && !byPower, notPower),
        ];
        foreach ((string name, _, string by) in settings.Where(setting => setting.IsIgnored))
        {
            run.Warn($"{name} has no effect: {by} ignores it.");
        }
    }
}
