using System.Diagnostics;

namespace RpcaCore.IO.Video;

/// <summary>A running ffmpeg with a pipe to it and one from it. It is started with a list of arguments, never through a shell.</summary>
internal sealed class Ffmpeg : IDisposable
{
    public const string HowToInstall = "Install it (apt install ffmpeg, brew install ffmpeg, or winget install ffmpeg)";

    /// <summary>The exit code with which it ends, its output complete, after Ctrl+C.</summary>
    public const int Interrupted = 255;

    private readonly Process _process;
    private readonly Thread _listener;
    private volatile string? _complaint;

    public Ffmpeg(string program, IEnumerable<string> arguments)
    {
        var start = new ProcessStartInfo(program, ["-nostdin", "-hide_banner", "-loglevel", "error", .. arguments])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            CreateNoWindow = true,
        };
        try
        {
            _process = Process.Start(start)!;
        }
        catch (System.ComponentModel.Win32Exception error)
        {
            throw new IOException($"{program} cannot be started: {error.Message}", error);
        }

        StreamReader errors = _process.StandardError;
        _listener = new Thread(() => Listen(errors)) { IsBackground = true };
        _listener.Start();
    }

    public Stream Input => _process.StandardInput.BaseStream;

    public Stream Output => _process.StandardOutput.BaseStream;

    /// <summary>Its first line of errors, which names the cause. It is complete after <see cref="WaitForExit"/>.</summary>
    public string? Complaint => _complaint;

    /// <summary>The program on the PATH, or null. Only absolute entries count, so that no file among the user's data is run.</summary>
    public static string? Find() => (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator)
        .Select(folder => folder.Trim('"'))
        .Where(Path.IsPathFullyQualified)
        .Select(folder => Path.Join(folder, OperatingSystem.IsWindows() ? "ffmpeg.exe" : "ffmpeg"))
        .FirstOrDefault(File.Exists);

    /// <summary>A path in the form that ffmpeg can take for neither an option nor a protocol.</summary>
    public static string FileArgument(string path) => $"file:{Path.GetFullPath(path)}";

    public int WaitForExit()
    {
        _process.WaitForExit();
        _listener.Join();
        return _process.ExitCode;
    }

    /// <summary>Ends it, if it is still running.</summary>
    public void Dispose()
    {
        _process.Kill();
        WaitForExit();
        _process.Dispose();
    }

    /// <summary>Drops a prefix such as "[mpeg4 @ 0x55d0c8] ".</summary>
    private static string WithoutComponent(string line) =>
        line.StartsWith('[') && line.Split("] ", 2) is [_, var rest] ? WithoutComponent(rest) : line;

    // All of it must be read, or ffmpeg would block on a full pipe.
    private void Listen(StreamReader errors)
    {
        while (errors.ReadLine() is { } line)
        {
            _complaint ??= line.Length == 0 ? null : WithoutComponent(line).Trim().TrimEnd('.');
        }
    }
}
