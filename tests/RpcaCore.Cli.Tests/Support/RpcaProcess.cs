using System.Diagnostics;
using System.Globalization;

namespace RpcaCore.Cli.Tests.Support;

/// <summary>The program as a process of its own, for what a run in this one cannot show: signals, real pipes and limits.</summary>
internal sealed class RpcaProcess : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(3);

    private readonly Process _process;
    private readonly Task<string> _error;

    /// <param name="setUp">Shell commands to run first, such as a limit.</param>
    /// <param name="words">The arguments.</param>
    public RpcaProcess(string setUp, params object[] words)
    {
        Skip.If(OperatingSystem.IsWindows(), "It takes a POSIX shell and signals.");
        string host = Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet";
        string[] arguments = [.. words.Select(word => Convert.ToString(word, CultureInfo.InvariantCulture)!)];
        string program = typeof(Application).Assembly.Location;
        _process = Process.Start(
            new ProcessStartInfo("/bin/sh", ["-c", $"{setUp}\nexec \"$@\"", "sh", host, program, .. arguments])
            {
                RedirectStandardInput = true,
                RedirectStandardOutput = true,
                RedirectStandardError = true,

                // Otherwise the runtime maps its code through a file, which a limit on the size of files would refuse.
                Environment = { ["DOTNET_EnableWriteXorExecute"] = "0" },
            })!;
        _error = _process.StandardError.ReadToEndAsync();
    }

    public Stream Input => _process.StandardInput.BaseStream;

    public StreamReader Output => _process.StandardOutput;

    public bool HasExited => _process.HasExited;

    public static void WaitUntil(Func<bool> condition)
    {
        for (var clock = Stopwatch.StartNew(); !condition(); Thread.Sleep(20))
        {
            Assert.True(clock.Elapsed < Patience, "What was waited for never happened.");
        }
    }

    public static void Shell(string command, params string[] arguments)
    {
        using var shell = Process.Start("/bin/sh", ["-c", command, "sh", .. arguments]);
        shell.WaitForExit();
        Assert.Equal(0, shell.ExitCode);
    }

    public void Signal(string name) => Shell($"kill -{name} {_process.Id}");

    public (int ExitCode, string Error) Wait()
    {
        Assert.True(_process.WaitForExit(Patience), "The program did not end.");
        return (_process.ExitCode, _error.Result);
    }

    public void Dispose()
    {
        _process.Kill();
        _process.WaitForExit();
        _process.Dispose();
    }
}
