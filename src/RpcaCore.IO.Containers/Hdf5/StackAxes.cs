using System.Text;
using PureHDF;

namespace RpcaCore.IO.Containers.Hdf5;

/// <summary>Arranges a dataset of three or more axes as a stack: with time first, and without spare axes of length 1.</summary>
internal static class StackAxes
{
    /// <param name="dataset">The dataset.</param>
    /// <param name="sides">Its shape.</param>
    /// <param name="scales">The objects that may be the scales of its axes, which are NetCDF's dimensions.</param>
    /// <returns>The file's axes from the one that is to change slowest, the shape of the stack, and the axis of its frames.</returns>
    public static (int[] Axes, int[] Shape, int FrameAxis) Of(IH5Dataset dataset, int[] sides, IEnumerable<IH5Object> scales)
    {
        const int StackAxes = 3;
        int time = sides.Length < StackAxes ? -1 : TimeAxis(dataset, scales);
        int[] axes = [.. Enumerable.Range(0, sides.Length).OrderBy(axis => axis != time)];
        List<int> shape = [.. axes.Select(axis => sides[axis])], kept = [.. axes];

        // A last axis of one or three channels is part of a stack.
        while (shape is { Count: > StackAxes } and not [_, > 1, > 1, 1 or 3] && shape.LastIndexOf(1) is >= 0 and var spare)
        {
            shape.RemoveAt(spare);
            kept.RemoveAt(spare);
        }

        return (axes, [.. shape], kept.FirstOrDefault());
    }

    /// <summary>The one axis that its label or its scale shows to be time; otherwise -1.</summary>
    private static int TimeAxis(IH5Dataset dataset, IEnumerable<IH5Object> scales)
    {
        var file = new Hdf5Bytes(dataset);
        long[] attached = Array.ConvertAll(dataset.Lists("DIMENSION_LIST"), list => list is [] ? Hdf5Bytes.Nowhere : file.Address(list));
        IEnumerable<int> byScale = (attached is [] ? [] : scales).Where(scale => attached.Contains((long)Internals.AddressOf(scale)))
            .Where(IsTime).Select(scale => Array.IndexOf(attached, (long)Internals.AddressOf(scale)));
        IEnumerable<int> byLabel = dataset.Lists("DIMENSION_LABELS").Index()
            .Where(label => NamesTime(Encoding.UTF8.GetString(label.Item))).Select(label => label.Index);
        return byScale.Union(byLabel).ToArray() is [var only] ? only : -1;
    }

    private static bool IsTime(IH5Object scale) =>
        NamesTime(scale.Name) || scale.Text("axis") == "T" || scale.Text("standard_name") == "time"
        || scale.Text("units")?.Contains(" since ", StringComparison.OrdinalIgnoreCase) == true;

    private static bool NamesTime(string name) =>
        name.ToLowerInvariant() is "t" or "time" or "times" or "valid_time" or "time_counter" or "date" or "frame" or "frames";
}
