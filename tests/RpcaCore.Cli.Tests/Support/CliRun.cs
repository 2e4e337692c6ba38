using System.Globalization;
using System.Text;
using System.Text.Json;
using RpcaCore.Cli.Common;

namespace RpcaCore.Cli.Tests.Support;

/// <summary>What one run of the program, in this process, gave.</summary>
internal sealed record CliRun(int ExitCode, string Output, string Error)
{
    /// <summary>The summary of a successful run with <c>--json</c>.</summary>
    public JsonElement Json => JsonElement.Parse(AssertSuccess().Output);

    public static CliRun Of(params object[] words) => Of(Stream.Null, CancellationToken.None, words);

    public static CliRun Of(Stream input, CancellationToken cancellation, params object[] words)
    {
        using var output = new MemoryStream();
        using var error = new StringWriter();
        string[] arguments = [.. words.Select(word => Convert.ToString(word, CultureInfo.InvariantCulture)!)];
        int code = Application.Run(arguments, new Terminal(input, output, error, ShowsProgress: false), cancellation);
        return new(code, Encoding.UTF8.GetString(output.ToArray()), error.ToString());
    }

    public CliRun AssertSuccess()
    {
        Assert.True(ExitCode == 0, $"Exit code {ExitCode}: {Error}");
        return this;
    }

    /// <summary>A refusal prints nothing on standard output, and ends standard error with one line that has each of the phrases.</summary>
    public void AssertRefusal(int exitCode, params string[] phrases)
    {
        Assert.True(ExitCode == exitCode, $"Exit code {ExitCode}: {Error}");
        Assert.Empty(Output);
        string line = Assert.Single(Error.TrimEnd().Split('\n'), line => !line.StartsWith("rpca: warning:", StringComparison.Ordinal));
        Assert.All(phrases, phrase => Assert.Contains(phrase, line, StringComparison.OrdinalIgnoreCase));
    }
}
