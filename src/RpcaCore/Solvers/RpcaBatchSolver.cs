using System.Numerics;
using RpcaCore.Solvers;

namespace RpcaCore;

/// <summary>
/// Splits many matrices of one shape in a call, each whole on one thread, which suits those that are too small to share. Each gets the
/// bits that <see cref="RpcaSolver{T}"/> gives it alone. The constructor takes all the memory, which is a solver's for each thread.
/// </summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class RpcaBatchSolver<T> : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly UseGuard _guard = new(typeof(RpcaBatchSolver<T>));
    private readonly Scheduler _scheduler;
    private readonly List<RpcaSolver<T>> _solvers = [];

    /// <summary>Prepares to solve batches of any length.</summary>
    /// <param name="rows">The rows of each matrix.</param>
    /// <param name="columns">The columns of each matrix.</param>
    /// <param name="options">What to solve and when to stop. The limits hold for each matrix.</param>
    /// <param name="scheduler">The threads to use, which the solver does not own. Without one it runs on its caller.</param>
    /// <exception cref="ArgumentException">The shape is empty, or an option is out of range.</exception>
    public RpcaBatchSolver(int rows, int columns, RpcaOptions? options = null, Scheduler? scheduler = null)
    {
        _scheduler = scheduler ?? Scheduler.Inline;
        try
        {
            while (_solvers.Count < _scheduler.Threads)
            {
                _solvers.Add(new(rows, columns, options));
            }
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>
    /// Splits each matrix. One that would be refused alone, as for an infinite entry, gets <see cref="SolveStatus.Refused"/> and parts of
    /// NaN, and the others are solved all the same. Only such a matrix allocates.
    /// </summary>
    /// <param name="data">The matrices, one below the other, as those of an array of count x rows x columns lie.</param>
    /// <param name="lowRank">Receives each L, in the same way; or is empty, to leave them out.</param>
    /// <param name="sparse">Receives each S; or is empty, to leave them out.</param>
    /// <param name="reports">Receives a report for each matrix. Its length is their number.</param>
    /// <param name="inputs">Seeds, masks, weights or bounds, also one below the other.</param>
    /// <param name="cancellation">Checked throughout. After cancellation the outputs mean nothing.</param>
    /// <exception cref="ArgumentException">A shape is wrong, or views overlap. No output has been touched.</exception>
    /// <exception cref="InvalidOperationException">Another call is using this solver.</exception>
    public void Solve(
        ReadOnlyMatrixView<T> data, MatrixView<T> lowRank, MatrixView<T> sparse, Span<SolveReport> reports, SolveInputs<T> inputs = default,
        CancellationToken cancellation = default) =>
        Solve(data, lowRank, sparse, reports.Length, new SpanSink(reports), inputs, cancellation);

    /// <summary>Compiles all that its calls can reach, so that none waits for the just-in-time compiler. It changes no result.</summary>
    public void WarmUp() => Precompiler.Compile(this);

    /// <summary>Frees the solver's memory.</summary>
    public void Dispose()
    {
        if (_guard.Close())
        {
            _solvers.ForEach(solver => solver.Dispose());
        }
    }

    internal void Solve<TSink>(
        ReadOnlyMatrixView<T> data, MatrixView<T> lowRank, MatrixView<T> sparse, int count, TSink reports, SolveInputs<T> inputs,
        CancellationToken cancellation)
        where TSink : IReportSink, allows ref struct
    {
        using UseGuard.Use use = _guard.Enter(this);
        RpcaSolver<T> first = _solvers[0];
        if ((long)count * first.Rows != data.Rows)
        {
            throw new ArgumentException(
                $"There is room for {count} reports, so data must have {(long)count * first.Rows} rows, but it has {data.Rows}.",
                nameof(data));
        }

        SolveArguments.Require(first.Options, data.Rows, first.Columns, data, lowRank, sparse, inputs);
        cancellation.ThrowIfCancellationRequested();
        _scheduler.Run(new Job<TSink>(_solvers, data, lowRank, sparse, reports, inputs, cancellation), count);
    }

    private readonly ref struct SpanSink(Span<SolveReport> reports) : IReportSink
    {
        private readonly Span<SolveReport> _reports = reports;

        public void Take(int index, in SolveReport report) => _reports[index] = report;
    }

    private readonly ref struct Job<TSink>(
        List<RpcaSolver<T>> solvers, ReadOnlyMatrixView<T> data, MatrixView<T> lowRank, MatrixView<T> sparse, TSink reports,
        SolveInputs<T> inputs, CancellationToken cancellation) : IJob
        where TSink : IReportSink, allows ref struct
    {
        private readonly ReadOnlyMatrixView<T> _data = data;
        private readonly MatrixView<T> _lowRank = lowRank, _sparse = sparse;
        private readonly TSink _reports = reports;
        private readonly SolveInputs<T> _inputs = inputs;

        public void Run(int chunk, int worker)
        {
            RpcaSolver<T> solver = solvers[worker];
            int rows = solver.Rows, first = chunk * rows;
            MatrixView<T> lowRank = Output(_lowRank), sparse = Output(_sparse);
            var inputs = new SolveInputs<T>
            {
                Seed = Input(_inputs.Seed),
                Observed = Input(_inputs.Observed),
                Weights = Input(_inputs.Weights),
                Lower = Input(_inputs.Lower),
                Upper = Input(_inputs.Upper),
            };
            try
            {
                _reports.Take(chunk, solver.Solve(Input(_data), lowRank, sparse, inputs, cancellation));
            }
            catch (ArgumentException)
            {
                Blank(lowRank);
                Blank(sparse);
                _reports.Take(chunk, new() { Status = SolveStatus.Refused, Method = solver.Options.Method, Residual = double.NaN });
            }

            MatrixView<T> Output(MatrixView<T> all) => all.IsEmpty ? default : all.Slice(first, 0, rows, all.Columns);

            ReadOnlyMatrixView<TEntry> Input<TEntry>(ReadOnlyMatrixView<TEntry> all)
                where TEntry : unmanaged => all.IsEmpty ? default : all.Slice(first, 0, rows, all.Columns);
        }

        private static void Blank(MatrixView<T> part)
        {
            for (int row = 0; row < part.Rows; row++)
            {
                for (int column = 0; column < part.Columns; column++)
                {
                    part[row, column] = T.NaN;
                }
            }
        }
    }
}
