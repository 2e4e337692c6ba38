using System.CommandLine;
using RpcaCore.Cli.Common;
using RpcaCore.IO.Arrays;
using RpcaCore.IO.Pictures;

namespace RpcaCore.Cli.Matrices;

/// <summary><c>--frame-axis</c>, and the summary's word on the axis that was taken.</summary>
internal sealed class FrameAxisFlag
{
    public Option<Index?> Option { get; } = Flags.Axis(
        "--frame-axis", "The axis of a stack that counts its frames, from 1. By default the first, and in a .mat file the last.");

    /// <summary>Says along which of the file's axes a stack's frames were read.</summary>
    public static void Tell(CommandRun run, ArrayReader stack)
    {
        (int[] shape, int axis) = stack.Header.Stored ?? (stack.Layout.Shape, stack.Layout.Axis);
        Tell(run, shape, axis, wasChosen: stack.Header.FrameAxis is not null);
    }

    public static void Tell(CommandRun run, int[] shape, int axis, bool wasChosen)
    {
        run.Json["frameAxis"] = axis + 1;
        run.Say($"The frames lie along axis {axis + 1} of the {ArrayHeader.Describe(shape)} array"
            + (wasChosen ? "." : "; --frame-axis chooses another."));
    }

    /// <summary>The choice. It is refused unless the input is an array, or pictures where the command can cut across those.</summary>
    public Index? Read(CommandRun run, string input, bool takesPictures = true)
    {
        run.RefuseUnless(
            ArraySignature.HasArrayName(input) || (takesPictures && PictureStackReader.IsAt(input)),
            Option,
            takesPictures ? "a stack, as an array or as pictures" : "a stack in a NumPy, MAT or HDF5 file");
        return run.Get(Option);
    }
}
