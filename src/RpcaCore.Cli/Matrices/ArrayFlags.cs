using System.CommandLine;
using RpcaCore.Cli.Common;

namespace RpcaCore.Cli.Matrices;

/// <summary>The flags that say which array is read, and how its two parts are written.</summary>
internal sealed class ArrayFlags
{
    public Option<OutputFormat?> Format { get; } =
        Flags.Choice<OutputFormat>("--format", "The format of the two parts. By default, the input's.");

    public Option<string?> Variable { get; } =
        Flags.Text("--variable", "NAME", "The array to read from a .mat, .npz or HDF5 file that has several.");

    public FrameAxisFlag FrameAxis { get; } = new();

    public MemoryFlags Memory { get; } = new();

    public PictureFlags Pictures { get; } = new();
}
