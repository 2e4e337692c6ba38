using System.Numerics;
using RpcaCore.Models;
using RpcaCore.Native.Abi;
using RpcaCore.Threading;

namespace RpcaCore.Native.Objects;

/// <summary>An applier of either precision.</summary>
internal abstract class Applier : IDisposable
{
    public static Applier Create(RpcaModel model, EntryType type) => type switch
    {
        EntryType.Float32 => new Of<float>(model, type),
        EntryType.Float64 => new Of<double>(model, type),
        _ => throw new ArgumentException($"The type is {type}, but an applier takes Float32 or Float64."),
    };

    public abstract void Apply(CMatrix rows, Pointer<CMatrix> lowRank, Pointer<CMatrix> sparse, Pointer<CRowReport> reports, nuint count);

    public abstract void Swap(RpcaModel model);

    public abstract void Dispose();

    private sealed class Of<T>(RpcaModel model, EntryType type) : Applier
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        private readonly UseGuard _guard = new(typeof(Applier));
        private readonly ModelApplier<T> _engine = new(model);
        private readonly int _columns = model.Columns.Count;

        public override void Apply(
            CMatrix rows, Pointer<CMatrix> lowRank, Pointer<CMatrix> sparse, Pointer<CRowReport> reports, nuint count)
        {
            using UseGuard.Use use = _guard.Enter(this);
            MatrixView<T> input = rows.View<T>(type, "rows");
            MatrixView<T> expected = lowRank.ViewOrEmpty<T>(type, "low_rank"), outliers = sparse.ViewOrEmpty<T>(type, "sparse");
            Span<CRowReport> results = reports.RoomFor(input.Rows, count);

            // A call that is refused must write nothing, so all rows are checked before the first is split.
            ModelChecks.RequireRows<T>(input, _columns, expected, outliers, scores: default, results.Length);
            for (int row = 0; row < results.Length; row++)
            {
                (RowReport report, bool refitAdvised) = _engine.ApplyChecked(input, row, expected, outliers);
                results[row] = CRowReport.Of(report, refitAdvised);
            }
        }

        public override void Swap(RpcaModel model) => _engine.Swap(model);

        public override void Dispose()
        {
            if (_guard.Close())
            {
                _engine.Dispose();
            }
        }
    }
}
