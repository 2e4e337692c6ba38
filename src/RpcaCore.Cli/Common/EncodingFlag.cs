using System.CommandLine;
using System.Text;
using RpcaCore.IO;

namespace RpcaCore.Cli.Common;

/// <summary>The flag that names the encoding of text.</summary>
internal sealed class EncodingFlag
{
    static EncodingFlag() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    public Option<string?> Option { get; } =
        Flags.Text("--encoding", "NAME", "The encoding of text that is not UTF-8 and has no byte order mark, such as windows-1252.");

    public Encoding? Read(CommandRun run)
    {
        string? name = run.Get(Option);
        try
        {
            return name is null ? null : Encoding.GetEncoding(name);
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            throw new UsageException(
                $"--encoding takes a name such as windows-1252, windows-1251, shift_jis, gb18030 or utf-16, not {UserText.Quoted(name)}.");
        }
    }
}
