using RpcaCore.IO;
using Spectre.Console;

namespace RpcaCore.Cli.Common;

/// <summary>
/// A line of progress on a terminal, cleared when disposed. It is drawn by its own thread, so reporting costs the work nothing.
/// </summary>
internal sealed class ProgressLine : IDisposable
{
    // Also the wait before the first drawing: quick work shows no flicker and does not pay for setting up the display.
    private static readonly TimeSpan Refresh = TimeSpan.FromMilliseconds(200);

    private readonly ManualResetEventSlim _finished = new();
    private readonly Thread? _drawer;
    private volatile string _detail = "";
    private volatile IAnsiConsole? _display;
    private long _done;

    /// <param name="terminal">Where to draw; null to draw nothing.</param>
    /// <param name="activity">What is going on, such as "Reading".</param>
    /// <param name="total">The steps to do, if that is known.</param>
    public ProgressLine(TextWriter? terminal, string activity, long? total)
    {
        if (terminal is not null)
        {
            _drawer = new Thread(() => Draw(terminal, activity, total)) { IsBackground = true };
            _drawer.Start();
        }
    }

    /// <summary>Whether anyone sees it. Where not, a caller can skip building the detail.</summary>
    public bool IsShown => _drawer is not null;

    public void Report(long done, string? detail = null)
    {
        Volatile.Write(ref _done, done);
        _detail = detail ?? _detail;
    }

    /// <summary>Prints a line above the display, if that is on the screen.</summary>
    public bool TryWriteLine(string line)
    {
        IAnsiConsole? display = _display;
        display?.WriteLine(line);
        return display is not null;
    }

    public void Dispose()
    {
        _finished.Set();
        _drawer?.Join();
    }

    private void Draw(TextWriter terminal, string activity, long? total)
    {
        if (_finished.Wait(Refresh))
        {
            return;
        }

        IAnsiConsole display = AnsiConsole.Create(new() { Out = new AnsiConsoleOutput(terminal), Interactive = InteractionSupport.Yes });
        ProgressColumn[] columns = total is null
            ? [new SpinnerColumn(), new ElapsedTimeColumn(), new TaskDescriptionColumn()]
            : [new ProgressBarColumn { Width = 24 }, new RemainingTimeColumn(), new TaskDescriptionColumn()];
        display.Progress().AutoRefresh(false).AutoClear(true).Columns(columns).Start(context =>
        {
            _display = display;
            ProgressTask task = context.AddTask(Markup.Escape(activity), maxValue: total ?? double.MaxValue);
            do
            {
                long done = Volatile.Read(ref _done);
                string count = total is not null ? $"{done} of {total}" : done > 0 ? $"{done}" : "";
                task.Value = done;
                task.Description = Markup.Escape(UserText.OneLine($"{activity} {(_detail.Length > 0 ? _detail : count)}"));
                context.Refresh();
            }
            while (!_finished.Wait(Refresh));
            _display = null;
        });
    }
}
