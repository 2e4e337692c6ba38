using System.Numerics;
using RpcaCore.Models;
using RpcaCore.Native.Abi;
using RpcaCore.Threading;

namespace RpcaCore.Native.Objects;

/// <summary>An online solver of either precision.</summary>
internal abstract class OnlineStream : IDisposable
{
    public static OnlineStream Create(EntryType type, int channels, RpcaModel? start, OnlineOptions options)
    {
        if (start is not null)
        {
            ModelChecks.RequireWidth(channels, start.Columns.Count, nameof(channels));
        }

        return type switch
        {
            EntryType.Float32 => new Of<float>(type, start is null ? new(channels, options) : new(start, options)),
            EntryType.Float64 => new Of<double>(type, start is null ? new(channels, options) : new(start, options)),
            _ => throw new ArgumentException($"The type is {type}, but an online solver takes Float32 or Float64."),
        };
    }

    public abstract void Split(
        CMatrix rows, Pointer<CMatrix> lowRank, Pointer<CMatrix> sparse, Pointer<COnlineReport> reports, nuint count, bool learns);

    public abstract RpcaModel ToModel();

    public abstract void SaveState(Stream destination);

    public abstract void LoadState(Stream source);

    public abstract void Dispose();

    private sealed class Of<T>(EntryType type, OnlineSolver<T> engine) : OnlineStream
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        private readonly UseGuard _guard = new(typeof(OnlineStream));

        public override void Split(
            CMatrix rows, Pointer<CMatrix> lowRank, Pointer<CMatrix> sparse, Pointer<COnlineReport> reports, nuint count, bool learns)
        {
            using UseGuard.Use use = _guard.Enter(this);
            MatrixView<T> input = rows.View<T>(type, "rows");
            MatrixView<T> expected = lowRank.ViewOrEmpty<T>(type, "low_rank"), outliers = sparse.ViewOrEmpty<T>(type, "sparse");
            Span<COnlineReport> results = reports.RoomFor(input.Rows, count);

            // A call that is refused must leave the solver as it was, so all rows are checked before the first is learnt.
            ModelChecks.RequireRows<T>(input, engine.Channels, expected, outliers, scores: default, results.Length);
            for (int row = 0; row < results.Length; row++)
            {
                results[row] = COnlineReport.Of(engine.SplitChecked(input, row, expected, outliers, learns));
            }
        }

        public override RpcaModel ToModel()
        {
            using UseGuard.Use use = _guard.Enter(this);
            return engine.ToModel();
        }

        public override void SaveState(Stream destination)
        {
            using UseGuard.Use use = _guard.Enter(this);
            engine.SaveState(destination);
        }

        public override void LoadState(Stream source)
        {
            using UseGuard.Use use = _guard.Enter(this);
            engine.LoadState(source);
        }

        public override void Dispose()
        {
            if (_guard.Close())
            {
                engine.Dispose();
            }
        }
    }
}
