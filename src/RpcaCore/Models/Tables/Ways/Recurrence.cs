namespace RpcaCore.Models.Tables.Ways;

/// <summary>How a group of rows lies in time. A stretch is a run of them that lasts, which rows drawn at random seldom do.</summary>
/// <param name="Rows">The rows of the group.</param>
/// <param name="Stretches">Its stretches.</param>
/// <param name="Lasting">The rows in those.</param>
/// <param name="InLongest">The rows in the longest.</param>
internal readonly record struct Recurrence(int Rows, int Stretches, int Lasting, int InLongest)
{
    /// <summary>What comes this many times is no accident.</summary>
    public const int Times = 3;

    private const int ShortestStretch = 3;
    private const int LongestPause = 1;
    private const double LastingShare = 0.7;
    private const double MostInOneStretch = 0.7;

    // Rows drawn at random lie in stretches too, once they are many. Those of a way are this many times as long.
    private const double BeyondChance = 2;

    /// <summary>Whether the rows come in stretches, and again and again.</summary>
    public bool Recurs => Lasts && Stretches >= Times && InLongest <= MostInOneStretch * Rows;

    /// <summary>Whether they come in stretches, but only once or twice.</summary>
    public bool IsEpisode => Lasts && !Recurs;

    private bool Lasts { get; init; }

    /// <param name="rows">The group's rows, rising.</param>
    /// <param name="among">The number of rows that they were chosen from.</param>
    public static Recurrence Of(ReadOnlySpan<int> rows, int among)
    {
        (int runs, int stretches, int lasting, int longest) = (0, 0, 0, 0);
        for (int start = 0, end; start < rows.Length; start = end, runs++)
        {
            end = EndOfRun(rows, start);
            int length = end - start;
            (stretches, lasting) = length >= ShortestStretch ? (stretches + 1, lasting + length) : (stretches, lasting);
            longest = Math.Max(longest, length);
        }

        double runsByChance = rows.Length * Math.Pow(1 - ((double)rows.Length / among), LongestPause + 1);
        return new(rows.Length, stretches, lasting, longest)
        {
            Lasts = lasting >= LastingShare * rows.Length && BeyondChance * runs <= runsByChance,
        };
    }

    /// <summary>The first and the last row of the longest run; -1 if there is none.</summary>
    public static (int First, int Last) LongestStretch(ReadOnlySpan<int> rows)
    {
        (int first, int last, int longest) = (-1, -1, 0);
        for (int start = 0, end; start < rows.Length; start = end)
        {
            end = EndOfRun(rows, start);
            (first, last, longest) = end - start > longest ? (rows[start], rows[end - 1], end - start) : (first, last, longest);
        }

        return (first, last);
    }

    private static int EndOfRun(ReadOnlySpan<int> rows, int start)
    {
        int end = start + 1;
        while (end < rows.Length && rows[end] - rows[end - 1] - 1 <= LongestPause)
        {
            end++;
        }

        return end;
    }
}
