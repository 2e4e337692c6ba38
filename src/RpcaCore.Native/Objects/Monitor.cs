using RpcaCore.Matrices;
using RpcaCore.Native.Abi;
using RpcaCore.Threading;

namespace RpcaCore.Native.Objects;

/// <summary>A row monitor that takes matrices of either precision and any strides, through one row of doubles.</summary>
internal sealed class Monitor(RpcaModel model, MonitorOptions options) : IDisposable
{
    private readonly UseGuard _guard = new(typeof(Monitor));
    private readonly double[] _row = new double[model.Columns.Count];
    private readonly double[] _lowRank = new double[model.Columns.Count];
    private readonly double[] _sparse = new double[model.Columns.Count];
    private readonly double[] _lower = new double[model.Columns.Count];
    private readonly double[] _upper = new double[model.Columns.Count];

    public RowMonitor<double> Engine { get; } = new(model, options);

    public void Judge(
        Pointer<CMatrix> rows, Pointer<CMatrix> lowRank, Pointer<CMatrix> sparse, Pointer<CRowReport> reports, nuint count,
        CSolveInputs inputs, bool remember)
    {
        using UseGuard.Use use = _guard.Enter(this);
        var input = new RealMatrix(rows.Required("rows"), "rows");
        ViewChecks.RequireShape(input.Layout, input.Layout.Rows, _row.Length, "rows");
        RealMatrix expected = Optional(lowRank, input.Layout, "low_rank", isOutput: true);
        RealMatrix outliers = Optional(sparse, input.Layout, "sparse", isOutput: true);
        if (!inputs.Seed.IsNull || !inputs.Forms.IsNull || !inputs.Weights.IsNull)
        {
            throw new ArgumentException("Of the inputs, a monitor takes only bounds. Its model knows the columns' forms.");
        }

        RealMatrix least = Optional(inputs.Lower, input.Layout, "lower"), most = Optional(inputs.Upper, input.Layout, "upper");
        Span<CRowReport> results = reports.RoomFor(input.Layout.Rows, count);

        // A call that is refused must leave the monitor as it was, so every row is checked before the first is taken.
        for (int row = 0; row < results.Length; row++)
        {
            Read(input, row);
        }

        for (int row = 0; row < results.Length; row++)
        {
            Read(input, row);
            ReadOnlySpan<double> lower = least.GetRow(row, _lower), upper = most.GetRow(row, _upper);
            RowReport report =
                remember ? Engine.Apply(_row, _lowRank, _sparse, lower, upper) : Engine.Peek(_row, _lowRank, _sparse, lower, upper);
            expected.SetRow(row, _lowRank);
            outliers.SetRow(row, _sparse);
            results[row] = CRowReport.Of(report, Engine.RefitAdvised);
        }
    }

    public void Dispose()
    {
        if (_guard.Close())
        {
            Engine.Dispose();
        }
    }

    /// <summary>Empty for a null pointer.</summary>
    private static RealMatrix Optional(Pointer<CMatrix> matrix, MatrixLayout shape, string name, bool isOutput = false)
    {
        if (matrix.IsNull)
        {
            return default;
        }

        var given = new RealMatrix(matrix.Required(name), name);
        ViewChecks.RequireShape(given.Layout, shape.Rows, shape.Columns, name);
        if (isOutput)
        {
            ViewChecks.RequireOutput(given.Layout, shape.Rows, shape.Columns, name);
        }

        return given;
    }

    private void Read(in RealMatrix input, int row)
    {
        if (input.GetRow(row, _row).IndexOfAny(double.PositiveInfinity, double.NegativeInfinity) is >= 0 and var column)
        {
            throw new ArgumentException($"The entry [{row}, {column}] is infinite. Use NaN for a missing value.");
        }
    }
}
