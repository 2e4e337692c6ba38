using System.Text;
using RpcaCore.IO;

namespace RpcaCore.Cli.Common;

/// <summary>The standard streams. Commands use these and never <see cref="Console"/>, so that tests can run them in process.</summary>
/// <param name="Input">Standard input.</param>
/// <param name="Output">Standard output, unbuffered. It throws <see cref="OutputClosedException"/> once its reader has gone.</param>
/// <param name="Error">Standard error.</param>
/// <param name="ShowsProgress">Whether a person is watching standard error.</param>
internal sealed record Terminal(Stream Input, Stream Output, TextWriter Error, bool ShowsProgress)
{
    public static Terminal OfProcess()
    {
        if (OperatingSystem.IsWindows())
        {
            // We write UTF-8, and the console reads a legacy code page until it is told. Its setting outlives the process.
            Encoding earlier = Console.OutputEncoding;
            Console.OutputEncoding = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);
            AppDomain.CurrentDomain.ProcessExit += (_, _) => Console.OutputEncoding = earlier;
        }

        Console.SetError(new ForgivingWriter(Console.Error));
        return new(Console.OpenStandardInput(), new StandardOutput(), Console.Error, !Console.IsErrorRedirected);
    }

    /// <summary>Prints a line of a summary or of the help. The work is done by then, so it is no failure if nobody reads it.</summary>
    public void WriteLine(string line)
    {
        try
        {
            Output.Write(Encoding.UTF8.GetBytes(line + Environment.NewLine));
        }
        catch (OutputClosedException)
        {
        }
    }

    private sealed class StandardOutput : WriteOnlyStream
    {
        public override void Write(ReadOnlySpan<byte> buffer)
        {
            if (!SystemCalls.TryWriteStandardOutput(buffer))
            {
                throw new OutputClosedException();
            }
        }
    }

    /// <summary>A log on a full disk, or a terminal that has hung up, must not keep a run from finishing its outputs.</summary>
    private sealed class ForgivingWriter(TextWriter inner) : TextWriter
    {
        public override Encoding Encoding => inner.Encoding;

        public override void Write(char value) => Write(value.ToString());

        public override void WriteLine(string? value) => Write(value + NewLine);

        public override void Write(string? value)
        {
            try
            {
                inner.Write(value);
            }
            catch (IOException)
            {
                // There is nowhere left to say so.
            }
        }
    }
}
