using System.Diagnostics;
using System.Numerics;
using RpcaCore.Kernels;

namespace RpcaCore;

/// <summary>Makes a model of a decomposition: the row space of L, and the noise around it.</summary>
internal static class DecompositionFit<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public static RpcaModel Fit(
        ReadOnlyMatrixView<T> data, ReadOnlyMatrixView<T> lowRank, SolveReport report, IReadOnlyList<string>? names, Scheduler scheduler,
        CancellationToken cancellation)
    {
        using var arena = new Arena();
        Block<T> fit = arena.Block<T>(data.Rows, data.Columns);
        Packing.Pack(lowRank, fit);
        int rank = report.Noise is null && report.Rank > 0 ? RemoveNoise(data, fit.View, report, scheduler, cancellation) : report.Rank;
        double[] deviations = Deviations(data, fit);
        double unit = Normalize(fit);

        // The matrix has this rank, so the first step finds its row space, and the others only guard against an unlucky start.
        var subspace = new LeadingSubspace<T>(arena, data.Rows, data.Columns, rank, scheduler);
        subspace.Find(fit, rank, steps: 3, cancellation);
        double[] components = new double[checked(rank * data.Columns)];
        for (int k = 0; k < rank; k++)
        {
            VectorOps.Convert<T, double>(subspace.Vectors.Row(k), 1, components.AsSpan(k * data.Columns, data.Columns));
        }

        double size = unit * Math.Sqrt(Reductions.Measure(fit).SquareSum / data.Rows / data.Columns);
        ModelColumn[] columns = Columns(deviations, names, size, data.Rows, rank);
        return new(columns, [.. subspace.Values.ToArray().Select(value => value * unit)], components)
        {
            TrainingRows = data.Rows,
            OutlierScore = RpcaModel.ClearScore(data.Rows, data.Columns, rank, freedom: (double)(data.Rows - rank) * (data.Columns - rank)),
        };
    }

    /// <summary>Returns the rank that stands above the noise. An exact split is left as it is.</summary>
    private static int RemoveNoise(
        ReadOnlyMatrixView<T> data, MatrixView<T> lowRank, SolveReport report, Scheduler scheduler, CancellationToken cancellation)
    {
        using var arena = new Arena();
        SolveViews<T> views = new SolveViews<T>(data, lowRank, arena.Reserve<T>(data.Rows, data.Columns).View).Tall();
        var problem =
            new Problem<T>(views.Data.Rows, views.Data.Columns, new() { EstimateNoise = true, Rank = report.Rank }, arena, scheduler);
        problem.Load(views.Data);
        var monitor = new SolveMonitor(Stopwatch.GetTimestamp(), timeLimit: null, maxIterations: null, progress: null, cancellation);
        return problem.Norm > 0 ? new NoiseStage<T>(problem).Refine(views, report, monitor).Rank : report.Rank;
    }

    /// <summary>The spread of each column around the fit; NaN for a column with no value.</summary>
    private static double[] Deviations(ReadOnlyMatrixView<T> data, Block<T> fit)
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

    /// <summary>Zeroes the rows and columns that had no value, and divides by the largest entry, which it returns.</summary>
    private static double Normalize(Block<T> fit)
    {
        T largest = T.CreateTruncating(Reductions.Measure(fit).Largest);
        for (int row = 0; row < fit.Rows; row++)
        {
            foreach (ref T entry in fit.Row(row))
            {
                entry = T.IsNaN(entry) || largest == T.Zero ? T.Zero : entry / largest;
            }
        }

        return double.CreateTruncating(largest);
    }

    /// <summary>
    /// The solve weighed all columns alike, so its error reaches the quiet ones too: none gets less than the typical noise.
    /// </summary>
    private static ModelColumn[] Columns(double[] deviations, IReadOnlyList<string>? names, double size, int rows, int rank)
    {
        double[] known = [.. deviations.Where(deviation => !double.IsNaN(deviation))];
        double unfitted = Math.Max((1 - ((double)rank / rows)) * (1 - ((double)rank / deviations.Length)), 0.1);
        double typical = known.Length > 0 ? Robust.Median(known) : 0;
        double least = Math.Max(RpcaModel.LeastNoise * (size > 0 ? size : typical > 0 ? typical : 1), RpcaModel.SmallestNoise);
        return
        [
            .. deviations.Select((deviation, column) => new ModelColumn(
                names?[column], Center: double.IsNaN(deviation) ? double.NaN : 0, Scale: 1,
                Noise: Math.Clamp(double.MaxNumber(deviation, typical) / Math.Sqrt(unfitted), least, 1 / RpcaModel.SmallestNoise))),
        ];
    }
}
