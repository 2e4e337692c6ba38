using System.Numerics;
using RpcaCore.Kernels;

namespace RpcaCore.Models;

/// <summary>Makes a model of a decomposition: the row space of L, and the noise around it.</summary>
internal static class DecompositionFit<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // An exact solve of noisy data leaves about half of the entries off L. Below this share, those that are off are outliers.
    private const double NoisyShare = 0.25;

    // The round-off of L and of a new reading, with room for that of the solve.
    private const double RoundOffs = 4;

    public static RpcaModel Fit(
        ReadOnlyMatrixView<T> data, ReadOnlyMatrixView<T> lowRank, SolveReport report, IReadOnlyList<string>? names, Scheduler scheduler,
        CancellationToken cancellation)
    {
        double least = LeastNoise(lowRank);
        if (report is { Noise: > 0 } or { Rank: 0 } || !HoldsNoise(data, lowRank, least))
        {
            return Describe(data, lowRank, report.Rank, least, names, scheduler);
        }

        // A solver that was told to ignore the noise has spent rank on it, which the default solver never does.
        using Matrix<T> denoised = new(data.Rows, data.Columns), sparse = new(data.Rows, data.Columns);
        using var solver = new RpcaSolver<T>(data.Rows, data.Columns, new() { EstimateNoise = true, Rank = report.Rank }, scheduler);
        int rank = solver.Solve(data, denoised.View, sparse.View, cancellation).Rank;
        return Describe(data, denoised.View, rank, least, names, scheduler);
    }

    private static RpcaModel Describe(
        ReadOnlyMatrixView<T> data, ReadOnlyMatrixView<T> lowRank, int mostRank, double least, IReadOnlyList<string>? names,
        Scheduler scheduler)
    {
        var factors = PrincipalComponents.Of(lowRank, mostRank, scheduler);
        int rank = factors.SingularValues.Length;
        double[] components = [.. factors.Components.Cast<double>().Select(entry => double.IsNaN(entry) ? 0 : entry)];
        return new(Columns(Deviations(data, lowRank), names, least, data.Rows, rank), factors.SingularValues, components)
        {
            TrainingRows = data.Rows,
            OutlierScore = RpcaModel.ClearScore(data.Rows, data.Columns, rank, freedom: (double)(data.Rows - rank) * (data.Columns - rank)),
        };
    }

    /// <summary>A share of how much L varies down its columns, which a common offset does not inflate; or else its round-off.</summary>
    private static double LeastNoise(ReadOnlyMatrixView<T> lowRank)
    {
        double[] means = new double[lowRank.Columns];
        int[] counts = new int[lowRank.Columns];
        double sizes = 0, changes = 0, share = 1.0 / lowRank.Rows / lowRank.Columns;
        for (int row = 0; row < lowRank.Rows; row++)
        {
            for (int column = 0; column < means.Length; column++)
            {
                if (double.CreateTruncating(lowRank[row, column]) is var value && !double.IsNaN(value))
                {
                    // Each entry is held against the mean of those above it, which needs one pass and no squares.
                    double change = value - means[column];
                    (sizes, changes) = (sizes + (share * Math.Abs(value)), changes + (counts[column] > 0 ? share * Math.Abs(change) : 0));
                    means[column] += change / ++counts[column];
                }
            }
        }

        return Math.Max(RpcaModel.LeastNoise * changes, RoundOffs * Simd.Epsilon<T>() * sizes) / Normal.MeanDeviation;
    }

    private static bool HoldsNoise(ReadOnlyMatrixView<T> data, ReadOnlyMatrixView<T> lowRank, double least)
    {
        long readings = 0, off = 0;
        for (int row = 0; row < data.Rows; row++)
        {
            for (int column = 0; column < data.Columns; column++)
            {
                double miss = Math.Abs(double.CreateTruncating(data[row, column] - lowRank[row, column]));
                (readings, off) = (readings + (double.IsNaN(miss) ? 0 : 1), off + (miss > least ? 1 : 0));
            }
        }

        return off > NoisyShare * readings;
    }

    /// <summary>The spread of each column around the fit; NaN for a column with no value.</summary>
    private static double[] Deviations(ReadOnlyMatrixView<T> data, ReadOnlyMatrixView<T> fit)
    {
        double[] deviations = new double[data.Columns], sizes = new double[data.Rows];
        for (int column = 0; column < data.Columns; column++)
        {
            int count = 0;
            for (int row = 0; row < data.Rows; row++)
            {
                sizes[count] = Math.Abs(double.CreateTruncating(data[row, column]) - double.CreateTruncating(fit[row, column]));
                count += double.IsNaN(sizes[count]) ? 0 : 1;
            }

            deviations[column] = count > 0 ? Robust.Deviation(sizes.AsSpan(0, count)) : double.NaN;
        }

        return deviations;
    }

    /// <summary>
    /// The solve weighed all columns alike, so its error reaches the quiet ones too: none gets less than the typical noise.
    /// </summary>
    private static ModelColumn[] Columns(double[] deviations, IReadOnlyList<string>? names, double least, int rows, int rank)
    {
        double[] known = [.. deviations.Where(deviation => !double.IsNaN(deviation))];
        double unfitted = Math.Max((1 - ((double)rank / rows)) * (1 - ((double)rank / deviations.Length)), 0.1);
        double typical = Selection.Median(known);
        least = Math.Clamp(least > 0 || typical > 0 ? least : RpcaModel.LeastNoise, RpcaModel.SmallestNoise, 1 / RpcaModel.SmallestNoise);
        return
        [
            .. deviations.Select((deviation, column) => new ModelColumn(
                names?[column], Center: double.IsNaN(deviation) ? double.NaN : 0, Scale: 1,
                Noise: Math.Clamp(double.MaxNumber(deviation, typical) / Math.Sqrt(unfitted), least, 1 / RpcaModel.SmallestNoise))),
        ];
    }
}
