namespace RpcaCore.OpenCL.Runtime;

/// <summary>The four sums that each work group leaves. They are added here, in double precision and in one order.</summary>
internal readonly unsafe struct GroupSums(Lane lane, Handle buffer, int mostGroups, Arena arena)
{
    private readonly Buffer<float> _values = arena.Buffer<float>(4 * mostGroups);

    public Handle Buffer => buffer;

    /// <summary>Waits for the kernel, and fetches the first quadruples.</summary>
    public void Fetch(int count) => lane.Read(buffer, 4 * count, new Block<float>(_values.Pointer, 1, 4 * count, 4 * count));

    /// <summary>The total of one of the four, over a run of the fetched quadruples.</summary>
    public double Total(int which, int count, int first = 0)
    {
        double total = 0;
        for (int group = first; group < first + count; group++)
        {
            total += _values[(4 * group) + which];
        }

        return total;
    }
}
