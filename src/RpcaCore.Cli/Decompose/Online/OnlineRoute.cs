using System.Numerics;
using CommunityToolkit.HighPerformance.Buffers;
using RpcaCore.Cli.Common;
using RpcaCore.Cli.Decompose.Report;
using RpcaCore.Cli.Matrices;
using RpcaCore.Cli.Tables;
using RpcaCore.IO.Arrays;
using RpcaCore.IO.Tables;

namespace RpcaCore.Cli.Decompose.Online;

/// <summary><c>rpca decompose --online</c>. A sample is a row of a table or a matrix, or a frame of a stack.</summary>
internal sealed class OnlineRoute(DecomposeJob job, OnlineOptions options)
{
    private readonly CommandRun _run = job.Run;
    private readonly string _input = TableInput.NameOf(job.Input);

    public void Run(TableOptions tableOptions)
    {
        var results = TableOutput.For(job.Input, job.Format);
        OutputFolder output = job.OpenOutput([.. results.Names, RowResults.RowsFile]);
        using Table table = TableInput.Read(_run, job.Input, tableOptions);
        TableAnalysisOptions about = table.ForAnalysis();
        if (about.ColumnForms!.Any(form => form != ColumnForm.Amount))
        {
            throw new UsageException("--online takes no angles or totals; fit a model with them, and use rpca apply --learn.");
        }

        if (table.HasBounds)
        {
            _run.Say("With --online, a reading beyond a limit of detection counts as a gap.");
        }

        (int rows, int columns, var names) = (table.Values.Rows, table.Values.Columns, new TableNames(table, table.Names));
        using var parts = new TableParts(_input, rows, columns, (long)OnlinePass<double>.Bytes(rows, columns, options));
        using var pass = new OnlinePass<double>(_run, rows, columns, options) { Outliers = [] };
        RefusalException.Naming(_input, () => pass.Split(0, table.Values, parts.LowRank, parts.Sparse));
        OnlineOutcome outcome = Finish(pass, "row", names.Row, rows, columns);
        Outlier[] worstFirst = [.. pass.Outliers.OrderByDescending(outlier => outlier.Score)];
        results.WriteParts(_run, output, parts, table);
        TableOutput.WriteOutliers(output, worstFirst, names);
        outcome.WriteRows(output, names);
        if (job.WantsReport)
        {
            new OnlineReportPage(_run, _input, outcome)
                .WriteTable(output, new(table.Values, parts.LowRank, parts.Sparse), worstFirst, names);
        }

        job.SaveModel(() => pass.Solver.ToModel(about.ColumnNames, about.ColumnUnits, about.Gathering));
    }

    public void Run(MatrixSource source)
    {
        if (source.IsComplex)
        {
            throw new RefusalException($"{_input}: the array is complex, and --online takes real numbers.");
        }

        MatrixRoute.Describe(_run, source);
        Action<MatrixSource> route = source.IsSingle ? Run<float> : Run<double>;
        RefusalException.Naming(_input, () => route(source));
    }

    private void Run<T>(MatrixSource source)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        bool isStack = source.Frames is not null;
        (int rows, int channels) = isStack ? (source.Columns, source.Rows) : (source.Rows, source.Columns);
        var writer = new PartsWriter(job.Format ?? source.DefaultFormat, source);
        double bandBytes = (double)Tile.Bands<T>(rows, channels, 1).FirstOrDefault().Count * source.EntryBytes;
        double workBytes = OnlinePass<T>.Bytes(rows, channels, options) + (3 * bandBytes) + writer.WholeBytes;
        var placement = Placement.Choose(_run, source, writer, workBytes);
        _run.Room.RequireMemory(workBytes + placement.FrameBytes, $"{_input}: splitting {rows} samples of {channels} values");
        OutputFolder output = job.OpenOutput([.. writer.Names, RowResults.RowsFile]);
        _run.Room.RequireDisk(placement.ScratchBytes, writer.Bytes);

        using IStoredMatrix<T> data = placement.OpenInput<T>();
        using var results = new Results<T>(placement, () => Results.HiddenPrefix(output));
        StoredParts<T> parts = new(data, results.LowRank, results.Sparse), samples = isStack ? parts.Transpose() : parts;
        using var pass = new OnlinePass<T>(_run, rows, channels, options);
        samples.Data.Visit(Tile.Bands<T>(rows, channels, 1), isColumnMajor: false, (band, values) =>
        {
            using SpanOwner<T> lowRankBuffer = SpanOwner<T>.Allocate(band.Count), sparseBuffer = SpanOwner<T>.Allocate(band.Count);
            MatrixView<T> lowRank = band.Over(lowRankBuffer.Span, isColumnMajor: false);
            MatrixView<T> sparse = band.Over(sparseBuffer.Span, isColumnMajor: false);
            pass.Split(band.Row, values, lowRank, sparse);
            samples.LowRank.Write(band.Row, 0, lowRank);
            samples.Sparse.Write(band.Row, 0, sparse);
        });
        OnlineOutcome outcome =
            Finish(pass, isStack ? "frame" : "row", isStack ? source.FrameName : TableNames.Numbers.Row, source.Rows, source.Columns);
        results.Commit(output);
        outcome.WriteRows(output, TableNames.Numbers);
        if (job.WantsReport)
        {
            new OnlineReportPage(_run, _input, outcome).WriteMatrix(output, parts, source);
        }

        job.SaveModel(() => pass.Solver.ToModel());
    }

    private OnlineOutcome Finish<T>(OnlinePass<T> pass, string noun, Func<int, string> nameOf, int rows, int columns)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        OnlineOutcome outcome = pass.Finish(noun, nameOf);
        if (outcome.Readings == 0)
        {
            throw new RefusalException($"{_input}: every value is missing.");
        }

        if (job.ModelPath is not null && outcome.Rows[^1].Status == OnlineStatus.Learning)
        {
            _run.Warn($"the solver was still learning at the last {noun}, so the saved model is rough.");
        }

        (_run.Json["rows"], _run.Json["columns"]) = (rows, columns);
        outcome.AddTo(_run, isSingle: typeof(T) == typeof(float));
        return outcome;
    }
}
