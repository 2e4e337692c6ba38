using System.CommandLine;
using RpcaCore.Cli.Common;

namespace RpcaCore.Cli.Apply;

/// <summary>The flags that say how alarms are raised.</summary>
internal sealed class AlarmFlags
{
    // A history shows a rate only if it would hold a few alarms at that rate.
    private const double FewestExpectedAlarms = 3;

    private readonly Option<double?> _rate =
        Flags.Positive("--false-alarms", "RATE", "The share of sound rows that may raise an alarm. By default 0.01.");
    private readonly Option<bool> _adapt = Flags.Switch("--adapt", "Follow slow drift, except during an alarm.");
    private readonly Option<bool> _learn = Flags.Switch("--learn", "Follow drift, and the pattern as it turns, except during an alarm.");
    private readonly Option<string?> _state =
        Flags.Text("--state", "FILE", "Go on from the monitor's state in this file if it exists, and save the state there at the end.");

    private Option[] All => [_rate, _adapt, _learn, _state];

    public void AddTo(Command command) => command.AddAll(All);

    public void RefuseUnless(CommandRun run, bool hasRows) =>
        Array.ForEach(All, option => run.RefuseUnless(hasRows, option, "rows, not pictures"));

    public Alarms Read(CommandRun run, RpcaModel model)
    {
        var options = new MonitorOptions { Adapt = run.Get(_adapt), Learn = run.Get(_learn) };
        if (run.Get(_rate) is not double rate)
        {
            return new(run, model, options, run.Get(_state));
        }

        if (rate is < 1e-9 or > 0.5)
        {
            throw new UsageException($"{_rate.Name} takes a share from 1e-9 to 0.5, such as 0.01 for one row in a hundred, not {rate}.");
        }

        if (rate * model.CalibrationRows is > 0 and < FewestExpectedAlarms)
        {
            run.Warn($"a history of {model.CalibrationRows:N0} rows cannot show a rate of {rate}, so the limit is extrapolated, "
                + "and false alarms may be more frequent.");
        }

        return new(run, model, options with { FalseAlarmRate = rate }, run.Get(_state));
    }
}
