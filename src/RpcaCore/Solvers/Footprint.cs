using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.Routes;
using RpcaCore.Solvers.Sweeps;
using RpcaCore.Solvers.Weights;

namespace RpcaCore.Solvers;

/// <summary>Roughly the most room that one process of a solve touches, in bytes.</summary>
/// <param name="Tall">The matrices as long as the data, which a scratch store can hold.</param>
/// <param name="Rest">What stays in memory.</param>
internal readonly record struct Footprint(double Tall, double Rest)
{
    // The eigensolver with its log of rotations, the factors of L, and the bases: in squares of doubles as wide as the data.
    private const int SmallMatrices = 10;

    // The scratch of a worker, counted in panels, and its three bands on their way to and from stores.
    private const int PanelsPerWorker = 16;

    public static Footprint Of<T>(int rows, int columns, RpcaOptions options, int threads, int processes, bool isPaged)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        OptionChecks.Require(options, rows, columns);
        ArgumentOutOfRangeException.ThrowIfLessThan(threads, 1);
        ArgumentOutOfRangeException.ThrowIfLessThan(processes, 1);
        var place = new Placement(0, ((rows - 1) / options.Partitions) + 1, columns, options.Complex ? 2 : 1);
        double length = Math.Ceiling((double)place.TallRows / processes),
            rowBytes = Block<T>.StrideFor(place.TallColumns) * Unsafe.SizeOf<T>();
        double square = 8.0 * place.TallColumns * place.TallColumns, chunks = Sweeper.ChunksFor((long)length, place.TallColumns, isPaged);

        // The thin route's projections take up to a third of a matrix, and its sums a third of the Gram route's.
        double matrices = 2 + (1.0 / 3) + MethodTable.KeptMatrices(options.Method) + (options.Svd == SvdMethod.Auto ? 0 : 2);
        matrices += options.Certify ? 1 : 0;

        // A refit keeps each row's coefficients, which are few unless it was asked for where no rank is clear.
        matrices += options.Noise > 0 || options.EstimateNoise ? 2.0 / 3 : 0;

        // Weights always bring a refit, and two more sets of coefficients.
        matrices += options.Weighted ? 2 : 0;
        matrices += options.Method == SolverMethod.InteriorPoint ? 2 * length * place.TallColumns : 0;
        bool provesGap = options.Certify || options.Method is SolverMethod.Auto or SolverMethod.Admm;
        double rest = square * (SmallMatrices + (chunks / 3) + (provesGap ? 2 * chunks : chunks));
        double band = Math.Min(Transfer<T>.BandBytes, length * rowBytes);
        rest += threads * ((3 * band) + (PanelsPerWorker * Math.Min(Sweeper.PanelRowsFor((long)rowBytes), length) * rowBytes));
        rest += options.Weighted ? (square * (SmallMatrices + (chunks / 2))) + (threads * 2 * band) : 0;
        double reviewed = 3.0 * sizeof(double) * Math.Min(place.TallColumns, RowReview<T>.HighestRank) * place.TallColumns;
        rest += options.Weighted ? threads * reviewed : 0;
        bool samples = SampledRoute<T>.Suits(place.TallRows, place.TallColumns, options);
        rest += samples ? (5 * matrices * SampledRoute<T>.SampleRows(place.TallColumns) * rowBytes) + (3 * SmallMatrices * square) : 0;
        return new(options.Partitions * matrices * length * rowBytes, options.Partitions * rest);
    }

    public static long Bytes(double bytes) => (long)Math.Min(bytes, long.MaxValue / 4);
}
