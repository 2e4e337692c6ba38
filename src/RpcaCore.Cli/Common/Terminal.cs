using System.Text;

namespace RpcaCore.Cli.Common;

/// <summary>The standard streams. Commands use these and never <see cref="Console"/>, so that tests can run them in process.</summary>
/// <param name="Input">Standard input.</param>
/// <param name="Output">Standard output, unbuffered.</param>
/// <param name="Error">Standard error.</param>
/// <param name="ShowsProgress">Whether a person is watching standard error.</param>
internal sealed record Terminal(Stream Input, Stream Output, TextWriter Error, bool ShowsProgress)
{
    public static Terminal OfProcess() =>
        new(Console.OpenStandardInput(), Console.OpenStandardOutput(), Console.Error, !Console.IsErrorRedirected);

    public void WriteLine(string line) => Output.Write(Encoding.UTF8.GetBytes(line + Environment.NewLine));
}
