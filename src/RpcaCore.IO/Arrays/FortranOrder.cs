namespace RpcaCore.IO.Arrays;

/// <summary>Turns an array of any number of axes from one order of its entries into the other.</summary>
internal static class FortranOrder
{
    /// <summary>Gives some of an array's entries with the first index changing fastest.</summary>
    /// <param name="values">The array, with the last index changing fastest.</param>
    /// <param name="shape">Its shape.</param>
    /// <param name="firstLine">The first line along the first axis that is wanted.</param>
    /// <param name="lines">Receives whole lines.</param>
    public static void Gather<T>(ReadOnlySpan<T> values, ReadOnlySpan<int> shape, int firstLine, Span<T> lines)
    {
        int length = shape[0], step = values.Length / length;
        for (int line = 0; line < lines.Length / length; line++)
        {
            int start = 0;
            for (int axis = 1, rest = firstLine + line, stride = step; axis < shape.Length; rest /= shape[axis++])
            {
                stride /= shape[axis];
                start += rest % shape[axis] * stride;
            }

            for (int index = 0; index < length; index++)
            {
                lines[(line * length) + index] = values[start + (index * step)];
            }
        }
    }
}
