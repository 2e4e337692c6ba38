using System.Numerics;
using RpcaCore.Native.Abi;

namespace RpcaCore.Native.Objects;

/// <summary>A model, with copies of its numbers and names that C may point to.</summary>
internal sealed class Model
{
    // The pointers in Info do not keep these alive.
    private readonly List<Array> _pinned = [];

    public Model(RpcaModel model)
    {
        Engine = model;
        IReadOnlyList<ModelColumn> columns = model.Columns;
        Info = new()
        {
            Components = Keep(Enumerable.Range(0, model.Rank).SelectMany(row => model.Components.Row(row).ToArray())),
            SingularValues = Keep(model.SingularValues.ToArray()),
            Centers = Keep(columns.Select(column => column.Center)),
            Scales = Keep(columns.Select(column => column.Scale)),
            Noises = Keep(columns.Select(column => column.Noise)),
            Names = model.HasNames ? Keep(columns.Select(column => Keep(Boundary.PinnedText(column.Name!)))) : default,
            Columns = columns.Count,
            Rank = model.Rank,
            TrainingRows = model.TrainingRows,
            CalibrationRows = model.CalibrationRows,
        };
    }

    public RpcaModel Engine { get; }

    public CModelInfo Info { get; }

    public static Model Fit(CMatrix data, CMatrix lowRank, SolveReport report, Scheduler? scheduler, CancellationToken token)
    {
        return new(data.Type == EntryType.Float32 ? FitAs<float>(EntryType.Float32) : FitAs<double>(EntryType.Float64));

        RpcaModel FitAs<T>(EntryType type)
            where T : unmanaged, IFloatingPointIeee754<T> =>
            RpcaModel.Fit<T>(data.View<T>(type, "data"), lowRank.View<T>(type, "low_rank"), report, null, scheduler, token);
    }

    public static Model FromBasis(RealMatrix basis, Pointer<double> centers, Pointer<double> noises, Pointer<double> spreads)
    {
        (int rank, int columns) = (basis.Layout.Rows, basis.Layout.Columns);
        (double[,] copy, double[] room) = (new double[rank, columns], new double[columns]);
        for (int k = 0; k < rank; k++)
        {
            basis.GetRow(k, room).CopyTo(new MatrixView<double>(copy).Row(k));
        }

        static Span<double> Given(Pointer<double> values, int count) => values.IsNull ? [] : values.Span((nuint)count, "an array");
        return new(RpcaModel.FromBasis(copy, Given(centers, columns), Given(noises, columns), Given(spreads, rank)));
    }

    public void Apply(CMatrix rows, CMatrix lowRank, CMatrix sparse, Scheduler? scheduler, CancellationToken token)
    {
        _ = rows.Type == EntryType.Float32 ? ApplyAs<float>(EntryType.Float32) : ApplyAs<double>(EntryType.Float64);

        ApplyReport ApplyAs<T>(EntryType type)
            where T : unmanaged, IFloatingPointIeee754<T>
        {
            using var applier = new ModelApplier<T>(Engine, scheduler);
            return applier.Apply(
                rows.View<T>(type, "rows"), lowRank.View<T>(type, "low_rank"), sparse.View<T>(type, "sparse"), cancellation: token);
        }
    }

    private Pointer<T> Keep<T>(IEnumerable<T> values)
        where T : unmanaged
    {
        T[] copy = Boundary.Pinned<T>([.. values]);
        _pinned.Add(copy);
        return Pointer<T>.To(copy);
    }
}
