using System.Numerics;
using RpcaCore.Factorizations;

namespace RpcaCore.Tests.Factorizations;

public sealed class FloatPowerSvdTests() : PartialSvdTests<float>(block: false);

public sealed class DoublePowerSvdTests() : PartialSvdTests<double>(block: false);

public sealed class FloatSubspaceSvdTests() : PartialSvdTests<float>(block: true);

public sealed class DoubleSubspaceSvdTests() : PartialSvdTests<double>(block: true);

/// <summary>What the power method and its block form both promise.</summary>
public abstract class PartialSvdTests<T>(bool block) : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int Rows = 131;
    private const int Columns = 45;

    private static readonly double[] Falling = [.. Enumerable.Range(0, Columns).Select(index => Math.Pow(0.8, index))];
    private static readonly PartialSvdRequest All = new(Columns, 4 * Accuracy<T>.Epsilon);

    private readonly Arena _arena = new();

    public void Dispose()
    {
        _arena.Dispose();
        GC.SuppressFinalize(this);
    }

    [Theory]
    [InlineData(0, 0, 0, 0)]
    [InlineData(7, 0, 0, 7)]
    [InlineData(1000, 0, 0, Columns)]
    [InlineData(Columns, 0.05, 0, 19)]
    [InlineData(Columns, 0, 0.05, 14)]
    [InlineData(Columns, 0.05, 0.5, 4)]
    [InlineData(5, 0.05, 0, 5)]
    [InlineData(Columns, 4, 0, 0)]
    public void StopsAtTheCapOrTheCut(int most, double threshold, double share, int expected)
    {
        double[] values = [.. Falling.Select(value => 3 * value)];
        PartialSvdRequest request = All with { MostValues = most, Threshold = threshold, ShareOfLargest = share };
        Check(Create(), Dense.WithValues(Rows, Columns, values, 1), request, values[..expected]);
    }

    [Theory]
    [InlineData(Spectrum.Zero)]
    [InlineData(Spectrum.Equal)]
    [InlineData(Spectrum.Geometric)]
    [InlineData(Spectrum.RankOne)]
    public void FindsRepeatedTinyAndZeroValues(Spectrum spectrum)
    {
        foreach ((int rows, int columns, int count) in new[] { (1, 1, 1), (5, 3, 3), (Rows, Columns, 20) })
        {
            double[] values = spectrum.Values(columns);
            Check(Create(columns), Dense.WithValues(rows, columns, values, 2), All with { MostValues = count }, values[..count]);
        }
    }

    [Fact]
    public void SeedsSavePassesOnANearbyMatrix()
    {
        Method method = Create();
        double[,] matrix = Dense.WithValues(Rows, Columns, Falling, 3);
        Block<T> nearby = _arena.Load<T>(matrix.Plus(Dense.Random(Rows, Columns, 4), 1e-6));
        var request = new PartialSvdRequest(5, 1e-5);
        int cold = method.Factor(nearby, request).Passes;
        method.Factor(_arena.Load<T>(matrix), request);

        Assert.InRange(method.Factor(nearby, request with { Seeded = true }).Passes, 1, cold / 3);
        Assert.Equal(cold, method.Factor(nearby, request).Passes);
    }

    [Fact]
    public void SeedsDoNotHideANewDirection()
    {
        // Both matrices have the same vectors, so each seed is exact for the second, but not a leading one.
        Method method = Create();
        PartialSvdRequest request = All with { Threshold = 0.6, Seeded = true };
        Check(method, Dense.WithValues(Rows, Columns, Falling, 5), request, Falling[..3]);
        Check(method, Dense.WithValues(Rows, Columns, [.. Falling[..^1], 9], 5), request, [9, .. Falling[..3]]);
    }

    [Fact]
    public void ThePassLimitEndsASlowSearchWithOrthonormalVectors()
    {
        Method method = Create();
        PartialSvdResult result =
            method.Factor(_arena.Load<T>(Dense.Random(Rows, Columns, 6)), All with { MostValues = 2, MostPasses = 4 });
        Assert.Equal(new(2, block ? 4 : 8, Converged: false), result);
        Accuracy<T>.AssertOrthonormalColumns(method.Vectors().Entries().Transposed());
    }

    [Fact]
    public void CancellationThrows()
    {
        Block<T> matrix = _arena.Load<T>(Dense.Random(Rows, Columns, 7));
        Assert.Throws<OperationCanceledException>(() => Create().Run(matrix, All, new(canceled: true)));
    }

    [Fact]
    public void ThreadsGiveTheSameBitsAndAllocateNothing()
    {
        using var scheduler = new Scheduler(3);
        double[,] entries = Dense.WithValues(1999, Columns, Falling, 8);
        Block<T> matrix = _arena.Load<T>(entries);
        Method single = Create(), threaded = Create(Columns, scheduler);
        PartialSvdRequest request = All with { Threshold = 0.6 };

        Check(single, entries, request, Falling[..3]);
        threaded.Factor(matrix, request);

        Assert.Equal(0, Allocations.During(scheduler, () => threaded.Factor(matrix, request)));
        Assert.Equal(single.Values(), threaded.Values());
        Assert.Equal(single.Vectors().Entries(), threaded.Vectors().Entries());
    }

    /// <summary>The values are right, and the vectors are orthonormal eigenvectors of A'A.</summary>
    private void Check(Method method, double[,] matrix, PartialSvdRequest request, double[] expected)
    {
        PartialSvdResult result = method.Factor(_arena.Load<T>(matrix), request);
        Assert.Equal((expected.Length, true), (result.Count, result.Converged));
        Accuracy<T>.AssertValues(expected, method.Values(), matrix.Columns());

        double[,] vectors = method.Vectors().Entries().Transposed(), images = matrix.Times(vectors);
        double[] squares = [.. expected.Select(value => value * value)];
        Accuracy<T>.AssertOrthonormalColumns(vectors);
        Accuracy<T>.AssertClose(vectors.ScaleColumns(squares), matrix.Transposed().Times(images), 2 * matrix.Columns());
    }

    private Method Create(int columns = Columns, Scheduler? scheduler = null)
    {
        if (block)
        {
            var subspace = new SubspaceSvd<T>(columns, columns, _arena, scheduler ?? Scheduler.Inline);
            return new(subspace.Factor, () => subspace.Values.ToArray(), () => subspace.Vectors);
        }

        var power = new PowerSvd<T>(columns, columns, _arena, scheduler ?? Scheduler.Inline);
        return new(power.Factor, () => power.Values.ToArray(), () => power.Vectors);
    }

    private sealed record Method(
        Func<Block<T>, PartialSvdRequest, CancellationToken, PartialSvdResult> Run, Func<double[]> Values, Func<Block<T>> Vectors)
    {
        public PartialSvdResult Factor(Block<T> matrix, PartialSvdRequest request) => Run(matrix, request, default);
    }
}
