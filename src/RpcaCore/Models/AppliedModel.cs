using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Models.Forms;

namespace RpcaCore.Models;

/// <summary>All that a <see cref="ModelApplier{T}"/> holds for one model, so that another can be made ready beside it.</summary>
internal sealed class AppliedModel<T> : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Arena _arena = new();

    public AppliedModel(RpcaModel model, int threads)
    {
        var whitened = new WhitenedModel(_arena, model, Simd.Epsilon<T>());
        Splitters = [.. Enumerable.Range(0, threads).Select(_ => new RowSplitter<T>(_arena, whitened))];
        (Model, History) = (model, new(model.Columns.Count));
        Coder = model.Coding is { } coding ? new(coding, model.Columns.Count) : null;
    }

    public RpcaModel Model { get; }

    /// <summary>One for each thread.</summary>
    public RowSplitter<T>[] Splitters { get; }

    public RowCoder<T>? Coder { get; }

    public MisfitHistory History { get; }

    /// <summary>Splits a row into the caller's spans, or into the thread's own where those are empty.</summary>
    public RowReport Split(int worker, ReadOnlySpan<T> row, Span<T> lowRank, Span<T> sparse, Span<T> scores, ReadOnlySpan<byte> suspects)
    {
        RowSplitter<T> splitter = Splitters[worker];
        splitter.StandIn(ref lowRank, ref sparse);
        RowReport report = splitter.Split(Coder is null ? row : Coder.Encode(row), lowRank, sparse, scores, suspects);
        Coder?.Restore(row, lowRank);
        Coder?.Remember();
        return report;
    }

    /// <summary>Splits one of many rows into the thread's own spans, from which <see cref="RowSplitter{T}.Store"/> takes it.</summary>
    public RowReport Stage(int worker, ReadOnlyMatrixView<T> rows, int row, bool wantsScores, ReadOnlySpan<byte> suspects)
    {
        Block<T> staging = Splitters[worker].Staging;
        Span<T> scores = wantsScores ? staging.Row(3) : default;
        return Split(worker, RowCopies.Adjacent(rows, row, staging.Row(0)), staging.Row(1), staging.Row(2), scores, suspects);
    }

    public void Dispose() => _arena.Dispose();
}
