using RpcaCore.PointClouds;

namespace RpcaCore.Tests.PointClouds;

public class VoxelTests
{
    [Fact]
    public void TheIndexNumbersKeysAsADictionaryWould()
    {
        Random random = new(5);
        VoxelIndex index = new();
        for (int round = 0; round < 3; round++)
        {
            Dictionary<long, int> expected = [];
            index.Clear();
            for (int step = 0; step < 5000; step++)
            {
                long key = (random.Next(20) * VoxelGrid.StepX) + (random.Next(20) * VoxelGrid.StepY) + random.Next(10);
                Assert.Equal(expected.GetValueOrDefault(key, VoxelIndex.Absent), index.Find(key));
                expected.TryAdd(key, expected.Count);
                Assert.Equal(expected[key], index.Add(key));
            }

            Assert.Equal(expected.Keys, index.Keys.ToArray());
        }
    }

    [Theory]
    [InlineData(false, 27)]
    [InlineData(true, 9)]
    public void TheNeighborhoodIsTheVoxelsThatTouch(bool topView, int count)
    {
        VoxelGrid grid = new(0.5, topView, new(-4e6, 7e5, 0));
        int[] steps = [-1, 0, 1];
        long middle = grid.KeyOf(new(-4e6, 7e5, 0));
        HashSet<long> around =
            [.. from x in steps from y in steps from z in steps
                select grid.KeyOf(new(-4e6 + (0.3 * x), 7e5 + (0.7 * y), 0.5 * z)) - middle];
        Assert.Equal(count, grid.Neighborhood.Length);
        Assert.True(around.SetEquals(grid.Neighborhood.ToArray()));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void KeysOfManyPointsAreTheKeysOfEach(bool topView)
    {
        double[] values = [0, -0.0, 0.15, -0.15, 7.3, -314_567, 314_569, 1e300, double.NaN, double.NegativeInfinity, double.Epsilon];
        Point3[] points = [.. from x in values from y in values from z in values select new Point3(x, y, z)];
        (VoxelGrid grid, long[] keys) = (new(0.3, topView, default), new long[points.Length]);
        grid.KeysOf(points, keys);
        Assert.Equal(points.Select(grid.KeyOf), keys);
        Assert.Equal((7 * 7 * 7) - (2 * 2 * 2), keys.Count(key => key != VoxelGrid.NoVoxel));
    }

    [Fact]
    public void SeedsClusterAsByComparingEveryPair()
    {
        Random random = new(9);
        VoxelGrid grid = new(1, topView: false, default);
        Point3[] places =
            [.. Enumerable.Range(0, 300).Select(_ => new Point3(random.Next(1, 45), random.Next(40), random.Next(30))).Distinct()];
        Seeds seeds = new(places.Length);
        int[] cluster = [.. Enumerable.Range(0, places.Length)];
        foreach ((int index, Point3 place) in places.Index())
        {
            seeds.Add(grid.KeyOf(place), index, evidence: 1);
            foreach (int other in Enumerable.Range(0, index).Where(other => AreLinked(place, places[other])))
            {
                cluster.AsSpan().Replace(cluster[other], cluster[index]);
            }
        }

        seeds.Link();
        Assert.InRange(cluster.Distinct().Count(), 20, 200);
        Assert.All(Enumerable.Range(0, seeds.Count), seed =>
        {
            Assert.Equal(cluster[seeds.VoxelOf(seed)], cluster[seeds.VoxelOf(seeds.RootOf(seed))]);
            Assert.Equal(cluster.Count(each => each == cluster[seeds.VoxelOf(seed)]), seeds.EvidenceOf(seeds.RootOf(seed)));
        });

        static bool AreLinked(Point3 a, Point3 b) => Math.Abs(a.X - b.X) <= 3 && Math.Abs(a.Y - b.Y) <= 3 && Math.Abs(a.Z - b.Z) <= 3;
    }
}
