using RpcaCore.Native.Abi;
using RpcaCore.Native.Exports;
using RpcaCore.Native.Objects;
using RpcaCore.PointClouds;
using RpcaCore.Video;

namespace RpcaCore.Native.Tests;

/// <summary>The calls that the header marks as hot, made through their unmanaged entry points.</summary>
public sealed unsafe class AllocationTests
{
    private const int Rows = 200, Columns = 12, Side = 64;

    private readonly List<Array> _pinned = [];
    private readonly double[,] _table = new double[Rows, Columns];

    public AllocationTests()
    {
        var random = new Random(1);
        for (int entry = 0; entry < _table.Length; entry++)
        {
            (int row, int column) = Math.DivRem(entry, Columns);
            _table[row, column] = (Math.Sin(row) * (column + 1)) + (0.01 * random.NextDouble()) + (entry % 97 == 0 ? 9 : 0);
        }
    }

    [Fact]
    public void Solving()
    {
        nint solver = Handles.Add(Solver.Create(EntryType.Float64, Rows, Columns, new(), null));
        Pointer<CMatrix> data = Table(), lowRank = Table(), sparse = Table();
        Pointer<CSolveReport> report = Pin(new CSolveReport { Size = (nuint)sizeof(CSolveReport) });
        delegate* unmanaged<nint, Pointer<CMatrix>, Pointer<CMatrix>, Pointer<CMatrix>, Pointer<CSolveInputs>, nint, Pointer<CSolveReport>,
            Status> solve = &SolverExports.Solve;
        AssertHot(solver, _ => solve(solver, data, lowRank, sparse, default, 0, report));
        Assert.True(report.Required("report").Rank > 0);
    }

    [Fact]
    public void SolvingABatch()
    {
        nint batch = Handles.Add(Batch.Create(EntryType.Float64, Rows, Columns, new(), null));
        Pointer<CMatrix> data = Table(), lowRank = Table();
        Pointer<CSolveReport> report = Pin(new CSolveReport { Size = (nuint)sizeof(CSolveReport) });
        delegate* unmanaged<nint, Pointer<CMatrix>, Pointer<CMatrix>, Pointer<CMatrix>, Pointer<CSolveInputs>, nint, Pointer<CSolveReport>,
            nuint, Status> solve = &SolverExports.SolveBatch;
        AssertHot(batch, _ => solve(batch, data, lowRank, default, default, 0, report, 1));
        Assert.True(report.Required("report").Rank > 0);
    }

    [Fact]
    public void SplittingAStream()
    {
        nint online = Handles.Add(OnlineStream.Create(EntryType.Float64, Columns, null, new()));
        Pointer<CMatrix> rows = Table(), lowRank = Table();
        rows.Required("rows").Rows = lowRank.Required("low_rank").Rows = 1;
        Pointer<COnlineReport> report = Pin(default(COnlineReport));
        delegate* unmanaged<nint, Pointer<CMatrix>, Pointer<CMatrix>, Pointer<CMatrix>, Pointer<COnlineReport>, nuint, Status> split =
            &OnlineExports.Split;
        AssertHot(online, _ => split(online, rows, lowRank, default, report, 1));
        Assert.Equal(Columns, report.Required("report").Readings);
    }

    [Fact]
    public void SolvingForTheFactorsAlone()
    {
        nint solver = Handles.Add(Solver.Create(EntryType.Float64, Rows, Columns, new() { Rank = 1 }, null));
        Pointer<CMatrix> data = Table(), scores = Table(), components = Table();
        (scores.Required("scores").Columns, components.Required("components").Rows) = (1, 1);
        Pointer<double> values = Pin(0.0);
        Pointer<int> rank = Pin(0);
        delegate* unmanaged<nint, Pointer<CMatrix>, Pointer<CMatrix>, Pointer<CMatrix>, Pointer<CSolveInputs>, nint, Pointer<CSolveReport>,
            Status> solve = &SolverExports.Solve;
        delegate* unmanaged<nint, Pointer<CMatrix>, Pointer<double>, Pointer<CMatrix>, nint, Pointer<int>, Status> factor =
            &SolverExports.WriteFactors;
        AssertHot(solver, _ =>
            solve(solver, data, default, default, default, 0, default) | factor(solver, scores, values, components, 0, rank));
        Assert.Equal(1, rank.Required("rank"));
    }

    [Fact]
    public void Monitoring()
    {
        RpcaModel model = TableAnalysis.Decompose(_table, new double[Rows, Columns], new double[Rows, Columns]).Model;
        nint monitor = Handles.Add(new Objects.Monitor(model, new()));
        Pointer<CMatrix> rows = Table(), lowRank = Table();
        Pointer<CRowReport> reports = Pin(new CRowReport[Rows]);
        delegate* unmanaged<nint, Pointer<CMatrix>, Pointer<CMatrix>, Pointer<CMatrix>, Pointer<CRowReport>, nuint, Status>
            apply = &ModelExports.ApplyMonitor, peek = &ModelExports.Peek;
        AssertHot(monitor, _ =>
            apply(monitor, rows, lowRank, default, reports, Rows) | peek(monitor, rows, default, default, reports, Rows));
        Assert.Equal(Columns, reports.Required("reports").Readings);
    }

    [Fact]
    public void Applying()
    {
        var model = RpcaModel.FromBasis(new ReadOnlyMatrixView<double>(_table).Slice(1, 0, 1, Columns));
        nint applier = Handles.Add(Applier.Create(model, EntryType.Float64));
        Pointer<CMatrix> rows = Table(), sparse = Table();
        Pointer<CRowReport> reports = Pin(new CRowReport[Rows]);
        delegate* unmanaged<nint, Pointer<CMatrix>, Pointer<CMatrix>, Pointer<CMatrix>, Pointer<CRowReport>, nuint, Status> apply =
            &ModelExports.ApplyApplier;
        AssertHot(applier, _ => apply(applier, rows, default, sparse, reports, Rows));
        Assert.Equal(1, reports.Required("reports").Outliers);
    }

    [Fact]
    public void DetectingAndSaving()
    {
        var engine = new ForegroundDetector(Side, Side, PixelFormat.Gray8);
        nint detector = Handles.Add(new Detector(engine, Side, Side, new()));
        nuint room = (nuint)engine.SnapshotBytes;
        Pointer<byte> pixels = Pin(new byte[Side * Side]), saved = Pin(new byte[room]);
        Pointer<nuint> length = Pin<nuint>(0);
        Pointer<CPlane> frame = Pin(new CPlane { Data = pixels, Bytes = Side * Side });
        Pointer<CFrameResult> result = Pin(new CFrameResult { Size = (nuint)sizeof(CFrameResult) });
        delegate* unmanaged<nint, Pointer<CPlane>, int, double, Pointer<CPlane>, Pointer<CPlane>, Pointer<CFrameResult>, Status>
            apply = &VideoExports.Apply;
        delegate* unmanaged<nint, Pointer<byte>, nuint, Pointer<nuint>, Status> save = &CommonExports.Save;
        AssertHot(detector, index =>
        {
            Span<byte> picture = pixels.Span(Side * Side, "pixels");
            picture.Fill(80);
            for (int row = 20; row < 32 && index > 30; row++)
            {
                picture.Slice((row * Side) + index, 12).Fill(220);
            }

            return apply(detector, frame, 1, index, default, default, result) | save(detector, saved, room, length);
        });
        Assert.Equal(1, result.Required("result").ObjectCount);
    }

    [Fact]
    public void Labelling()
    {
        Point3[] wall = [.. Enumerable.Range(0, 900).Select(point => new Point3(point % 30 * 0.1, 10, point / 30 * 0.1))];
        Point3[] scan = [.. wall, .. wall.Take(90).Select(point => point with { Y = 5 })];
        var map = StaticMap.Learn([.. Enumerable.Repeat(wall, 8)], new() { VoxelSize = 0.25 });
        nint labeler = Handles.Add(new Labeler(map, scan.Length, new()));
        Pointer<CMatrix> points = Matrix([.. scan.SelectMany(point => new[] { point.X, point.Y, point.Z })], 3);
        Pointer<byte> labels = Pin(new byte[scan.Length]);
        Pointer<CScanResult> result = Pin(new CScanResult { Size = (nuint)sizeof(CScanResult) });
        delegate* unmanaged<nint, Pointer<CMatrix>, double, Pointer<byte>, nuint, Pointer<CScanResult>, Status> label = &LidarExports.Label;
        AssertHot(labeler, index => label(labeler, points, index, labels, (nuint)scan.Length, result));
        Assert.Equal(1, result.Required("result").ObjectCount);
    }

    private void AssertHot(nint handle, Func<int, Status> call)
    {
        Status status = call(0);
        long before = GC.GetAllocatedBytesForCurrentThread();
        for (int index = 1; index < 45; index++)
        {
            status |= call(index);
        }

        long allocated = GC.GetAllocatedBytesForCurrentThread() - before;
        Handles.Destroy(handle);
        GC.KeepAlive(_pinned);
        Assert.Equal((Status.Ok, 0L), (status, allocated));
    }

    private Pointer<CMatrix> Table() => Matrix([.. _table.Cast<double>()], Columns);

    private Pointer<CMatrix> Matrix(double[] entries, int columns) => Pin(new CMatrix
    {
        Data = Pin<byte>(System.Runtime.InteropServices.MemoryMarshal.AsBytes(entries.AsSpan())),
        Type = EntryType.Float64,
        Rows = entries.Length / columns,
        Columns = columns,
        RowStride = columns,
        ColumnStride = 1,
    });

    private Pointer<T> Pin<T>(params ReadOnlySpan<T> values)
        where T : unmanaged
    {
        T[] copy = Boundary.Pinned(values);
        _pinned.Add(copy);
        return Pointer<T>.To(copy);
    }
}
