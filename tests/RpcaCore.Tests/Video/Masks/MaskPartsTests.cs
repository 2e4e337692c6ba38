using RpcaCore.Video.Masks;

namespace RpcaCore.Tests.Video.Masks;

/// <summary>The bit masks and their blobs against plain loops, at widths around a word's.</summary>
public sealed class MaskPartsTests : IDisposable
{
    private const int Height = 13;

    private readonly Arena _arena = new();

    public static TheoryData<int> Widths => [1, 5, 63, 64, 65, 200];

    public void Dispose() => _arena.Dispose();

    [Theory]
    [MemberData(nameof(Widths))]
    public void ErosionIsTheDilationOfTheComplementAndOneStepReachesTheNeighbours(int width)
    {
        BitMask mask = RandomMask(width, 0.1), grown = mask.Sibling(_arena), inverse = mask.Sibling(_arena), scratch = mask.Sibling(_arena);
        HashSet<(int, int)> cells = Cells(mask);

        mask.DilateTo(grown, corners: true);
        mask.InvertTo(inverse);
        mask.Dilate(3, scratch);
        inverse.Erode(3, scratch);

        Assert.Equal(cells.SelectMany(cell => Around(cell, width, corners: true)).ToHashSet(), Cells(grown));
        Assert.Equal(width * Height, mask.Count() + inverse.Count());
        Assert.Empty(Cells(mask).Intersect(Cells(inverse)));
    }

    [Theory]
    [MemberData(nameof(Widths))]
    public void BlobsAreThoseOfAFloodFill(int width)
    {
        BitMask mask = RandomMask(width, 0.45);
        var blobs = new Blobs(_arena, width, Height);
        foreach (bool corners in (bool[])[false, true])
        {
            blobs.Label(mask, corners);

            var found = blobs.Runs.ToArray().GroupBy(run => run.Blob)
                .Select(blob => blob.SelectMany(run => Enumerable.Range(run.Start, run.Length).Select(x => ((int)run.Row, x))).ToHashSet())
                .ToList();
            Assert.Equal((mask.Count(), blobs.Count), (found.Sum(blob => blob.Count), found.Count));
            Assert.All(found, blob => Assert.Equal(Flood(mask, blob.First(), corners), blob));
        }
    }

    [Fact]
    public void RosinsThresholdIsTheCornerBetweenThePeakAndItsTail() =>
        Assert.Equal(4, Rosin.Corner([300, 1000, 700, 350, 20, 15, 12, 10, 9, 5, 5, 4, 0, 0]));

    private static HashSet<(int, int)> Cells(BitMask mask) =>
        [.. from y in Enumerable.Range(0, Height) from x in Enumerable.Range(0, mask.Width) where mask[y, x] select (y, x)];

    private static IEnumerable<(int Y, int X)> Around((int Y, int X) cell, int width, bool corners) =>
        from y in Enumerable.Range(cell.Y - 1, 3)
        from x in Enumerable.Range(cell.X - 1, 3)
        where y is >= 0 and < Height && x >= 0 && x < width && (corners || y == cell.Y || x == cell.X)
        select (y, x);

    private static HashSet<(int, int)> Flood(BitMask mask, (int, int) start, bool corners)
    {
        HashSet<(int, int)> reached = [start];
        for (Queue<(int, int)> open = new([start]); open.TryDequeue(out (int, int) cell);)
        {
            foreach ((int, int) next in Around(cell, mask.Width, corners).Where(next => mask[next.Y, next.X] && reached.Add(next)))
            {
                open.Enqueue(next);
            }
        }

        return reached;
    }

    private BitMask RandomMask(int width, double share)
    {
        var mask = new BitMask(_arena, width, Height);
        var random = new Random(width);
        foreach (int cell in Enumerable.Range(0, width * Height).Where(_ => random.NextDouble() < share))
        {
            mask.SetRun(cell / width, cell % width, (cell % width) + 1);
        }

        return mask;
    }
}
