using System.Numerics;
using RpcaCore.Kernels;

namespace RpcaCore;

/// <summary>
/// Solves one band of the caller's rows, which is all of them unless there are partitions. A wide band is solved as its transpose.
/// </summary>
internal sealed class BandSolver<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly int _firstRow;
    private readonly int _rows;
    private readonly bool _wide;
    private readonly ISolverMethod<T> _method;
    private readonly EmptyLines<T> _emptyLines;

    public BandSolver(int firstRow, int rows, int columns, RpcaOptions options, Arena arena, Scheduler scheduler)
    {
        (_firstRow, _rows, _wide) = (firstRow, rows, rows < columns);
        Problem = new(Math.Max(rows, columns), Math.Min(rows, columns), options, arena, scheduler);
        _method = NoisyMethod<T>.Around(MethodTable.Create(Problem), Problem);
        _emptyLines = new(Problem);
    }

    public Problem<T> Problem { get; }

    /// <summary>The result of the last <see cref="Solve"/>.</summary>
    public SolveReport Report { get; private set; }

    /// <summary>Takes in and checks the data. It touches no output.</summary>
    public void Load(SolveViews<T> whole)
    {
        SolveViews<T> views = whole.Band(_firstRow, _rows).Tall();
        if (!Problem.Load(views.Data, views.Observed))
        {
            throw Refusal(T.IsInfinity, "is infinite. Mark it as missing, with NaN, or give it a value.");
        }

        if (Problem.HasGaps && !MethodTable.Sweeps(Problem.Options.Method))
        {
            throw Refusal(T.IsNaN, $"is missing, and {Problem.Options.Method} cannot take gaps. Use the solver auto, alm, ialm or admm.");
        }
    }

    public void Solve(SolveViews<T> whole, SolveMonitor monitor)
    {
        SolveViews<T> views = whole.Band(_firstRow, _rows).Tall();
        SolveReport report = Problem.Norm > 0 ? _method.Solve(views, monitor) : SolveZeros(views);
        (int rows, int columns) = _emptyLines.Mark(views.LowRank);
        Report = report with { Gaps = Problem.Magnitudes.Gaps, EmptyRows = _wide ? columns : rows, EmptyColumns = _wide ? rows : columns };
    }

    private SolveReport SolveZeros(SolveViews<T> views)
    {
        var zeros = new ReadOnlyMatrixView<T>([T.Zero], Problem.Rows, Problem.Columns, 0, 0);
        Packing.Copy(zeros, views.LowRank);
        Packing.Copy(zeros, views.Sparse);
        RpcaOptions options = Problem.Options;
        double? noise = options.EstimateNoise ? 0 : options.Noise;
        return new() { Method = options.Method, OptimalityGap = options.Certify ? 0 : null, Noise = noise };
    }

    [System.Diagnostics.CodeAnalysis.SuppressMessage("Usage", "CA2208", Justification = "It names the argument of the public call.")]
    private ArgumentException Refusal(Func<T, bool> isFaulty, string fault)
    {
        MatrixView<T> data = _wide ? Problem.Data.View.Transpose() : Problem.Data.View;
        long index = 0;
        while (!isFaulty(data[(int)(index / data.Columns), (int)(index % data.Columns)]))
        {
            index++;
        }

        return new($"The entry [{_firstRow + (index / data.Columns)}, {index % data.Columns}] {fault}", "data");
    }
}
