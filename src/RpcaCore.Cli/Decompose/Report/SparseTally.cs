using System.Numerics;

namespace RpcaCore.Cli.Decompose;

/// <summary>Where the visible entries of S are, for a matrix that has no model of its noise. Scores are plain sizes.</summary>
internal sealed class SparseTally
{
    public const int EventsKept = 15;

    private readonly PriorityQueue<OutlierEvent, double> _worst = new();

    private SparseTally(int columns) => ColumnCounts = new long[columns];

    public long[] ColumnCounts { get; }

    /// <summary>The places of the entries, up to as many as a picture has pixels.</summary>
    public List<(int Row, int Column)> Places { get; } = [];

    /// <summary>The runs down a column that hold the largest entries, worst first.</summary>
    public IEnumerable<OutlierEvent> Events =>
        _worst.UnorderedItems.Select(item => item.Element).OrderByDescending(found => found.Worst.Score);

    public static SparseTally Of<T>(MatrixParts<T> parts, double threshold)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // Each column still sees its rows in order, and a band of rows stays in the cache whichever way the matrix is stored.
        const int BandRows = 64;
        var tally = new SparseTally(parts.Columns);
        var open = new OutlierEvent[parts.Columns];
        for (int band = 0; band < parts.Rows; band += BandRows)
        {
            for (int column = 0; column < parts.Columns; column++)
            {
                for (int row = band; row < Math.Min(band + BandRows, parts.Rows); row++)
                {
                    if (Math.Abs(double.CreateTruncating(parts.Sparse[row, column])) is var size && size > threshold)
                    {
                        (double data, double lowRank, _) = parts[row, column];
                        tally.Add(ref open[column], new Outlier(row, column, data, lowRank, size));
                    }
                }
            }
        }

        Array.ForEach(open, tally.Close);
        return tally;
    }

    private void Add(ref OutlierEvent run, Outlier entry)
    {
        ColumnCounts[entry.Column]++;
        if (Places.Count < PartPictures.MostPixels)
        {
            Places.Add((entry.Row, entry.Column));
        }

        if (run.Count > 0 && run.LastRow == entry.Row - 1)
        {
            run = run with { LastRow = entry.Row, Count = run.Count + 1, Worst = entry.Score > run.Worst.Score ? entry : run.Worst };
            return;
        }

        Close(run);
        run = new(entry.Column, entry.Row, entry.Row, 1, entry);
    }

    private void Close(OutlierEvent run)
    {
        if (run.Count > 0 && _worst.Count < EventsKept)
        {
            _worst.Enqueue(run, run.Worst.Score);
        }
        else if (run.Count > 0)
        {
            _worst.EnqueueDequeue(run, run.Worst.Score);
        }
    }
}
