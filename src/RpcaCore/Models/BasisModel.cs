using RpcaCore.Factorizations;
using RpcaCore.Kernels;
using RpcaCore.LinearAlgebra;

namespace RpcaCore.Models;

/// <summary>Makes a model of a basis that the caller gives, and refuses one that cannot serve.</summary>
internal static class BasisModel
{
    // The spread, in noises, that stands for one that is not known. It shrinks a fit by less than round-off.
    private const double UnknownSpread = 1e8;

    // A row with a smaller share of its length outside the span of the rows above it has no direction of its own.
    private const double LeastNewShare = 1e-10;

    // Within this factor of 1, a noise and a component over its noise can be squared.
    private const double LargestSize = 1e100;

    // Noise alone should seldom reach the outlier score in this many rows.
    private const int QuietRows = 1000;

    public static RpcaModel Make(
        ReadOnlyMatrixView<double> basis, ReadOnlySpan<double> center, ReadOnlySpan<double> noise, ReadOnlySpan<double> spread,
        IReadOnlyList<string>? columnNames)
    {
        (int rank, int width) = (basis.Rows, basis.Columns);
        Require(
            width > 0 && rank <= width, nameof(basis),
            $"The basis is {rank}x{width}. It needs one component a row, and no more components than columns.");
        RequireLength(center, width, "columns", nameof(center));
        RequireLength(noise, width, "columns", nameof(noise));
        RequireLength(spread, rank, "components", nameof(spread));
        Require(spread.IsEmpty || !noise.IsEmpty, nameof(spread), "A spread is weighed against the noise, so give the noise too.");
        ModelChecks.RequireNames(columnNames, width, nameof(columnNames));
        (ModelColumn[] columns, double loudest) = Columns(width, center, noise, columnNames);

        using var arena = new Arena();
        Block<double> directions = arena.Block<double>(rank, width), loadings = arena.Block<double>(rank, width);
        for (int k = 0; k < rank; k++)
        {
            double size = Direction(basis, k, columns, directions.Row(k));
            if (!spread.IsEmpty)
            {
                Require(
                    spread[k] >= 0 && spread[k] * size / loudest < LargestSize / ((double)width * rank), nameof(spread),
                    $"The spread of component {k} is {spread[k]}, but must be finite, not negative, and within reach of the noise.");
                VectorOps.Scale(directions.Row(k), spread[k] * size, loadings.Row(k));
            }

            Require(
                GramSchmidt.Orthonormalize(directions.Top(k), directions.Row(k)) > LeastNewShare, nameof(basis),
                $"Row {k} of the basis is a combination of the rows above it. Leave it out.");
        }

        (double[] values, double[] components) = (new double[rank], new double[rank * width]);
        if (spread.IsEmpty)
        {
            Array.Fill(values, UnknownSpread * loudest);
            Packing.Copy<double>(directions.View, new(components, rank, width));
        }
        else
        {
            using var svd = new SvdSolver<double>(rank, width);
            svd.Decompose(loadings.View, new double[rank, rank], values, new(components, rank, width));
        }

        return new(columns, values, components)
        {
            OutlierScore = RpcaModel.ClearScore(QuietRows, width, rank: 0, freedom: int.MaxValue),
            MeasuresNoise = noise.IsEmpty,
        };
    }

    /// <summary>The scales follow the noise, so that a small column keeps its digits. With one noise for all, they are 1.</summary>
    private static (ModelColumn[] Columns, double Loudest) Columns(
        int width, ReadOnlySpan<double> center, ReadOnlySpan<double> noise, IReadOnlyList<string>? names)
    {
        var columns = new ModelColumn[width];
        for (int column = 0; column < width; column++)
        {
            (double middle, double size) = (center.IsEmpty ? 0 : center[column], noise.IsEmpty ? 1 : noise[column]);
            Require(!double.IsInfinity(middle), nameof(center), $"The centre of column {column} is infinite.");
            Require(
                double.IsNaN(middle) || size is >= 1 / LargestSize and <= LargestSize, nameof(noise),
                $"The noise of column {column} is {size}, but must be from 1e-100 to 1e100.");
            columns[column] = new(names?[column], middle, Scale: 1, double.IsNaN(middle) ? 0 : size);
        }

        double loudest = columns.Max(column => column.Noise) is var most and > 0 ? most : 1;
        ModelColumn Scaled(ModelColumn column) =>
            column.Noise > 0 ? column with { Scale = column.Noise / loudest } : column with { Noise = loudest };
        return (Array.ConvertAll(columns, Scaled), loudest);
    }

    /// <summary>Writes a component in units of the scales, divided by its largest entry, which it returns.</summary>
    private static double Direction(ReadOnlyMatrixView<double> basis, int k, ModelColumn[] columns, Span<double> direction)
    {
        double largest = 0;
        for (int column = 0; column < columns.Length; column++)
        {
            direction[column] = double.IsNaN(columns[column].Center) ? 0 : basis[k, column] / columns[column].Scale;
            if (!double.IsFinite(direction[column]))
            {
                throw new ArgumentException($"The entry at row {k}, column {column} of the basis is {basis[k, column]}.", nameof(basis));
            }

            largest = Math.Max(largest, Math.Abs(direction[column]));
        }

        Require(double.IsNormal(largest), nameof(basis), $"Row {k} of the basis is all zeros. Leave it out.");
        VectorOps.Scale(direction, 1 / largest, direction);
        return largest;
    }

    private static void RequireLength(ReadOnlySpan<double> values, int length, string items, string name) => Require(
        values.IsEmpty || values.Length == length, name, $"The basis has {length} {items}, but {name} has {values.Length} values.");

    private static void Require(bool holds, string name, string message)
    {
        if (!holds)
        {
            throw new ArgumentException(message, name);
        }
    }
}
