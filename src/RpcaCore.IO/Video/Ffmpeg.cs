using System.Diagnostics;
using System.Text;

namespace RpcaCore.IO.Video;

/// <summary>A running ffmpeg with a pipe to it and one from it. It is started with a list of arguments, never through a shell.</summary>
internal sealed class Ffmpeg : IDisposable
{
    public const string HowToInstall = "Install it (apt install ffmpeg, brew install ffmpeg, or winget install ffmpeg)";

    /// <summary>The exit code with which it ends, its output complete, after a signal.</summary>
    public const int Interrupted = 255;

    private readonly Process _process;
    private readonly Thread _listener;

    /// <param name="program">Where ffmpeg is.</param>
    /// <param name="arguments">What it is to do.</param>
    /// <param name="outlivesTerminal">
    /// Whether to keep a terminal's Ctrl+C and hang-up from it, for an encoder that must finish its file. It ends with its input.
    /// </param>
    public Ffmpeg(string program, IEnumerable<string> arguments, bool outlivesTerminal = false)
    {
        // Either helper becomes ffmpeg, in the same process. macOS has only nohup, which does not stop Ctrl+C.
        string? helper = outlivesTerminal && !OperatingSystem.IsWindows() ? OnPath("setsid") ?? OnPath("nohup") : null;
        string[] all = ["-nostdin", "-hide_banner", "-nostats", "-loglevel", "repeat+level+info", .. arguments];
        var start = new ProcessStartInfo(helper ?? program, helper is null ? all : [program, .. all])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,

            // Whatever the console's encoding is. A password that came back misspelt would not be blotted out.
            StandardErrorEncoding = Encoding.UTF8,
            CreateNoWindow = true,

            // The log's errors are told by their colour, which must be one of the basic eight.
            Environment = { ["AV_LOG_FORCE_COLOR"] = "1", ["AV_LOG_FORCE_NOCOLOR"] = null, ["NO_COLOR"] = null, ["TERM"] = null },
        };
        try
        {
            _process = Process.Start(start)!;
        }
        catch (System.ComponentModel.Win32Exception error)
        {
            throw new IOException($"{program} cannot be started: {error.Message}", error);
        }

        (Input, Output) = (_process.StandardInput.BaseStream, _process.StandardOutput.BaseStream);
        StreamReader errors = _process.StandardError;
        _listener = new Thread(() => Log.Read(errors)) { IsBackground = true };
        _listener.Start();
    }

    public Stream Input { get; }

    public Stream Output { get; }

    /// <summary>What it has said. That is complete after <see cref="WaitForExit"/>.</summary>
    public FfmpegLog Log { get; } = new();

    /// <summary>The program on the PATH, or null.</summary>
    public static string? Find() => OnPath(OperatingSystem.IsWindows() ? "ffmpeg.exe" : "ffmpeg");

    /// <summary>A path in the form that ffmpeg can take for neither an option nor a protocol.</summary>
    public static string FileArgument(string path) => $"file:{Path.GetFullPath(path)}";

    /// <summary>Ends its input. If it has gone already, its exit code and its log say why.</summary>
    public void CloseInput()
    {
        try
        {
            Input.Dispose();
        }
        catch (IOException)
        {
        }
    }

    public int WaitForExit()
    {
        _process.WaitForExit();
        _listener.Join();
        return _process.ExitCode;
    }

    /// <summary>Ends it, if it is still running, and closes its pipes: a service starts thousands in its life.</summary>
    public void Dispose()
    {
        _process.Kill();
        WaitForExit();
        CloseInput();
        Output.Dispose();
        _process.StandardError.Dispose();
        _process.Dispose();
    }

    // Only absolute entries count, so that no file among the user's data is run.
    private static string? OnPath(string name) => (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator)
        .Select(folder => folder.Trim('"'))
        .Where(Path.IsPathFullyQualified)
        .Select(folder => Path.Join(folder, name))
        .FirstOrDefault(File.Exists);
}
