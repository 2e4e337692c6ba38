using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Models.Container;

namespace RpcaCore.Models.Online;

/// <summary>Saves and restores all that the online method remembers.</summary>
/// <remarks>
/// For n channels and k directions, a regime's <c>channels</c> are a row of n for each <see cref="ChannelField"/>, its <c>first</c>
/// readings 9 x n, its <c>directions</c> k x n and their <c>energy</c> k x k. <c>readings</c> is 2 x n.
/// </remarks>
internal static class OnlineState<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private static readonly ChannelField[] Fields = Enum.GetValues<ChannelField>();

    public static void Write(ref ModelWriter writer, string prefix, OnlineSplit<T> split)
    {
        writer.WriteArray<int>($"{prefix}shape", [split.Present.Channels.Count, Unsafe.SizeOf<T>()]);
        writer.WriteBlock($"{prefix}readings", split.Readings.Past);
        Write(ref writer, $"{prefix}present.", split.Present);
        Write(ref writer, $"{prefix}earlier.", split.Earlier);
    }

    /// <summary>Fills a new method. The caller copies that once all else has been read too, so that a failure changes nothing.</summary>
    public static void Read(ModelReader reader, string prefix, OnlineSplit<T> split)
    {
        ReadOnlySpan<int> shape = reader.ReadArray<int>($"{prefix}shape", 2);
        if (shape[0] != split.Present.Channels.Count || shape[1] != Unsafe.SizeOf<T>())
        {
            throw Unsuited($"This state is of {shape[0]} channels in {(shape[1] == sizeof(float) ? "single" : "double")} precision.");
        }

        reader.ReadBlock($"{prefix}readings", split.Readings.Past);
        Read(reader, $"{prefix}present.", split.Present);
        Read(reader, $"{prefix}earlier.", split.Earlier);
    }

    private static ModelFormatException Unsuited(string cause) =>
        new(ModelProblem.WrongKind, $"{cause} Use the settings that saved it, or start without a state.");

    private static void Write(ref ModelWriter writer, string prefix, Regime<T> regime)
    {
        (Channels<T> channels, MovingBasis<T> basis, Pace pace) = (regime.Channels, regime.Basis, regime.Pace);
        writer.WriteArray<int>($"{prefix}counts", [basis.Count, basis.Strong, pace.IsSettled ? 1 : 0, pace.Calm, pace.RowsSinceTidy]);
        writer.WriteArray<double>($"{prefix}sums", [basis.Evidence, channels.MeanEvidence, pace.Rise, pace.Surprise]);
        writer.WriteArray<T>(
            $"{prefix}channels", [.. Fields.SelectMany(field => Enumerable.Range(0, channels.Count).Select(at => channels[at, field]))]);
        writer.WriteBlock($"{prefix}first", channels.First.Sorted);
        writer.WriteBlock($"{prefix}directions", basis.Directions);
        writer.WriteBlock($"{prefix}energy", basis.Energy);
    }

    private static void Read(ModelReader reader, string prefix, Regime<T> regime)
    {
        (Channels<T> channels, MovingBasis<T> basis) = (regime.Channels, regime.Basis);
        ReadOnlySpan<int> counts = reader.ReadArray<int>($"{prefix}counts", 5);
        ReadOnlySpan<double> sums = Finite<double>(reader, $"{prefix}sums", 4);
        ModelReader.Require(
            !counts.ContainsAnyInRange(int.MinValue, -1) && counts[1] <= counts[0] && sums[0] > 0, "its counts are out of range");
        if (counts[0] > basis.Capacity)
        {
            throw Unsuited($"This state has a rank of {counts[1]}, which is above the limit.");
        }

        (basis.Count, basis.Strong, basis.Evidence, channels.MeanEvidence) = (counts[0], counts[1], sums[0], sums[1]);
        regime.Pace = new() { IsSettled = counts[2] > 0, Calm = counts[3], RowsSinceTidy = counts[4], Rise = sums[2], Surprise = sums[3] };
        ReadOnlySpan<T> values = reader.ReadArray<T>($"{prefix}channels", (long)Fields.Length * channels.Count);
        for (int index = 0; index < values.Length; index++)
        {
            (ChannelField field, T value) = (Fields[index / channels.Count], values[index]);
            ModelReader.Require(
                !T.IsInfinity(value) && (field == ChannelField.Center || value >= T.Zero), "a channel's value is out of range");
            channels[index % channels.Count, field] = value;
        }

        ReadFinite(reader, $"{prefix}first", channels.First.Sorted);
        ReadFinite(reader, $"{prefix}directions", basis.Directions);
        ReadFinite(reader, $"{prefix}energy", basis.Energy);
    }

    private static void ReadFinite<TValue>(ModelReader reader, string name, Block<TValue> block)
        where TValue : unmanaged, INumberBase<TValue>
    {
        Finite<TValue>(reader, name, (long)block.Rows * block.Columns);
        reader.ReadBlock(name, block);
    }

    private static ReadOnlySpan<TValue> Finite<TValue>(ModelReader reader, string name, long count)
        where TValue : unmanaged, INumberBase<TValue>
    {
        ReadOnlySpan<TValue> values = reader.ReadArray<TValue>(name, count);
        ModelReader.Require(values.ToArray().All(TValue.IsFinite), $"a value of {name} is not finite");
        return values;
    }
}
