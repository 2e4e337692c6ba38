using RpcaCore.Kernels;

namespace RpcaCore.Tests.Solvers;

internal sealed record Store(double[,] Entries) : IMatrixStore<double>
{
    public void Read(int firstRow, int firstColumn, MatrixView<double> band) =>
        Packing.Copy(new ReadOnlyMatrixView<double>(Entries).Slice(firstRow, firstColumn, band.Rows, band.Columns), band);

    public void Write(int firstRow, int firstColumn, ReadOnlyMatrixView<double> band) =>
        Packing.Copy(band, new MatrixView<double>(Entries).Slice(firstRow, firstColumn, band.Rows, band.Columns));
}

/// <summary>Whatever was not written reads as NaN.</summary>
internal sealed class Scratch : IScratchStore
{
    private readonly byte[] _bytes = new byte[4 << 20];

    public Scratch() => _bytes.AsSpan().Fill(byte.MaxValue);

    public void Read(long offset, Span<byte> bytes) => _bytes.AsSpan((int)offset, bytes.Length).CopyTo(bytes);

    public void Write(long offset, ReadOnlySpan<byte> bytes) => bytes.CopyTo(_bytes.AsSpan((int)offset));
}

internal sealed class Team(int index, Barrier barrier, double[][] slots) : IReduction
{
    public int Count => slots.Length;

    public int Index => index;

    /// <summary>Runs each member of a team on a thread of its own.</summary>
    public static TResult[] Run<TResult>(int processes, Func<Team, TResult> work)
    {
        using var barrier = new Barrier(processes);
        double[][] slots = new double[processes][];
        Task<TResult>[] members = [.. Enumerable.Range(0, processes)
            .Select(index => Task.Factory.StartNew(() => work(new(index, barrier, slots)), TaskCreationOptions.LongRunning))];
        return Array.ConvertAll(members, member => member.Result);
    }

    public void Sum(Span<double> values)
    {
        slots[index] = values.ToArray();
        Assert.True(barrier.SignalAndWait(TimeSpan.FromMinutes(5)));
        for (int at = 0; at < values.Length; at++)
        {
            values[at] = 0;
            foreach (double[] slot in slots)
            {
                values[at] += slot[at];
            }
        }

        Assert.True(barrier.SignalAndWait(TimeSpan.FromMinutes(5)));
    }
}
