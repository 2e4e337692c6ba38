namespace RpcaCore.Factorizations;

/// <summary>
/// Puts values in descending order. Insertion keeps equal ones in order, and is nothing beside the factorization that found them.
/// </summary>
internal static class Ranking
{
    /// <summary>
    /// Adds the value numbered <paramref name="index"/> to the ordered ones before it, and notes its number in
    /// <paramref name="positions"/>.
    /// </summary>
    public static void Insert(Span<double> values, Span<int> positions, int index, double value)
    {
        int slot = index;
        for (; slot > 0 && values[slot - 1] < value; slot--)
        {
            (values[slot], positions[slot]) = (values[slot - 1], positions[slot - 1]);
        }

        (values[slot], positions[slot]) = (value, index);
    }
}
