using RpcaCore.LinearAlgebra;
using RpcaCore.PointClouds;
using RpcaCore.Tests.Models;
using RpcaCore.Tests.Models.Online;
using RpcaCore.Tests.PointClouds;
using RpcaCore.Tests.Video;
using RpcaCore.Tracking;
using RpcaCore.Video;

namespace RpcaCore.Tests.Threading;

/// <summary>A long-lived object with inputs that take its common and its rare routes. The latency benchmark times these too.</summary>
/// <param name="WarmUp">The object's own.</param>
/// <param name="Call">Makes the hot call with a given number, counted from 0.</param>
/// <param name="Inputs">The calls after which the inputs repeat.</param>
/// <param name="Output">What the last call wrote.</param>
internal sealed record HotCall(Action WarmUp, Action<int> Call, int Inputs, Array Output)
{
    private const int Channels = 2000, Rank = 10, Rows = 64, Columns = 32;

    /// <summary>Each is given a scheduler, or null.</summary>
    public static Dictionary<string, Func<Scheduler?, HotCall>> All { get; } = new()
    {
        ["ModelApplier, the model fits"] = _ => Applying(Stream(staleRows: 0, share: 0.05)),
        ["ModelApplier, through a jump"] = _ => Applying(Stream(staleRows: 400, share: 0.05)),
        ["ModelApplier, 45% outliers"] = _ => Applying(Stream(staleRows: 0, share: 0.45)),
        ["RowMonitor, through a jump"] = _ => Watching(Stream(staleRows: 400, share: 0.05)),
        ["OnlineSolver, through a jump"] = _ => Learning(),
        ["RpcaSolver"] = scheduler => Solving(Rows, new(), scheduler),
        ["RpcaBatchSolver, three matrices"] = SolvingMany,
        ["TensorSolver"] = SolvingTensors,
        ["SvdSolver"] = Svd,
        ["QrSolver"] = Qr,
        ["SymmetricEigenSolver"] = Eigen,
        ["ThinSvd.Replace"] = Updating,
        ["ForegroundDetector"] = scheduler => Detecting(new(), scheduler, tracks: false),
        ["TrackingDetector"] = scheduler => Detecting(new(), scheduler, tracks: true),
        ["ScanLabeler"] = _ => Labelling(tracks: false),
        ["ObjectTracker"] = _ => Labelling(tracks: true),
    };

    public static HotCall Solving(int rows, RpcaOptions options, Scheduler? scheduler, bool hasGaps = true)
    {
        var solver = new RpcaSolver<float>(rows, Columns, options, scheduler);
        float[][,] matrices = Matrices(rows, hasGaps);
        float[,] lowRank = new float[rows, Columns], sparse = new float[rows, Columns];
        return new(solver.WarmUp, call => solver.Solve(matrices[call % matrices.Length], lowRank, sparse), matrices.Length, lowRank);
    }

    /// <summary>A clip in which the light jumps twice, and then the scene is cut.</summary>
    public static HotCall Detecting(DetectorOptions options, Scheduler? scheduler, bool tracks)
    {
        var clip = new CrossingSquare(320, 240) { Gain = frame => frame is >= 60 and < 90 ? 0.6 : 1, CutAt = 120 };
        byte[][] frames = [.. Enumerable.Range(0, 180).Select(clip.Frame)];
        (ForegroundDetector detector, byte[] mask) = (clip.Detector(options, scheduler), new byte[clip.Width * clip.Height]);
        if (!tracks)
        {
            return new(detector.WarmUp, call => detector.Apply(frames[call % frames.Length], 3 * clip.Width, mask), frames.Length, mask);
        }

        var tracking = new TrackingDetector(detector);
        return new(
            tracking.WarmUp, call => tracking.Apply(new(frames[call % frames.Length]), call / 25.0, new() { Mask = mask }), frames.Length,
            mask);
    }

    /// <summary>Three patterns take turns, so that each jump is to one that must be learnt anew.</summary>
    private static HotCall Learning()
    {
        var stream = new DriftingStream(Channels, Rank, seed: 1);
        float[] Row(int row) => Array.ConvertAll((row % 1000 == 0 ? stream.Jump() : stream).Next(), value => (float)value);
        float[][] rows = [.. Enumerable.Range(0, 3000).Select(Row)];
        (var solver, float[] lowRank, float[] sparse) = (new OnlineSolver<float>(Channels), new float[Channels], new float[Channels]);
        return new(solver.WarmUp, call => solver.Split(rows[call % rows.Length], lowRank, sparse), rows.Length, lowRank);
    }

    /// <summary>A thousand rows, of which the last may come from another subspace than the model's.</summary>
    private static (RpcaModel Model, float[][] Rows) Stream(int staleRows, double share)
    {
        var random = new Random(1);
        RowStream usual = new(Channels, Rank, random), other = new(Channels, Rank, random);
        float[] Row(RowStream source) => Array.ConvertAll(source.Measured(source.Clean(), share), value => (float)value);
        return (usual.Model, [.. Enumerable.Range(0, 1000).Select(row => Row(row < 1000 - staleRows ? usual : other))]);
    }

    private static HotCall Applying((RpcaModel Model, float[][] Rows) stream)
    {
        (var applier, float[][] rows) = (new ModelApplier<float>(stream.Model), stream.Rows);
        float[] lowRank = new float[Channels], sparse = new float[Channels];
        return new(applier.WarmUp, call => applier.Apply(rows[call % rows.Length], lowRank, sparse), rows.Length, lowRank);
    }

    private static HotCall Watching((RpcaModel Model, float[][] Rows) stream)
    {
        (var monitor, float[][] rows) = (new RowMonitor<float>(stream.Model, new() { Adapt = true }), stream.Rows);
        float[] lowRank = new float[Channels], sparse = new float[Channels];
        return new(monitor.WarmUp, call => monitor.Apply(rows[call % rows.Length], lowRank, sparse), rows.Length, lowRank);
    }

    /// <summary>Of ranks 1 to 4, with outliers. Three in four are noisy, and some have gaps or vast outliers.</summary>
    private static float[][,] Matrices(int rows, bool hasGaps)
    {
        var random = new Random(1);
        float[,] Matrix(int index)
        {
            double[,] exact = Planted.Make(rows, Columns, 1 + (index / 4 % 4), size: index % 7 == 6 ? 1e9 : 10, seed: index).Data<double>();
            (double noise, double gaps) = (index % 4 == 3 ? 0 : 0.05, hasGaps && index % 3 == 2 ? 0.3 : 0);
            return Planted.Table(rows, Columns, (row, column) =>
                random.NextDouble() < gaps ? float.NaN : (float)(exact[row, column] + (noise * Planted.Gaussian(random))));
        }

        return [.. Enumerable.Range(0, 16).Select(Matrix)];
    }

    private static HotCall SolvingMany(Scheduler? scheduler)
    {
        const int Count = 3;
        float[][,] matrices = Matrices(Rows, hasGaps: true);
        float[,] Stack(int first) =>
            Planted.Table(Count * Rows, Columns, (row, column) => matrices[(first + (row / Rows)) % matrices.Length][row % Rows, column]);
        float[][,] stacks = [.. Enumerable.Range(0, matrices.Length).Select(Stack)];
        (var solver, var reports) = (new RpcaBatchSolver<float>(Rows, Columns, scheduler: scheduler), new SolveReport[Count]);
        float[,] lowRank = new float[Count * Rows, Columns], sparse = new float[Count * Rows, Columns];
        return new(solver.WarmUp, call => solver.Solve(stacks[call % stacks.Length], lowRank, sparse, reports), stacks.Length, lowRank);
    }

    private static HotCall SolvingTensors(Scheduler? scheduler)
    {
        float[][] tensors = Array.ConvertAll(Matrices(Rows, hasGaps: true), matrix => matrix.Cast<float>().ToArray());
        var solver = new TensorSolver<float>([8, Rows / 8, Columns], scheduler: scheduler);
        float[] lowRank = new float[Rows * Columns], sparse = new float[Rows * Columns];
        return new(solver.WarmUp, call => solver.Solve(tensors[call % tensors.Length], lowRank, sparse), tensors.Length, lowRank);
    }

    private static HotCall Svd(Scheduler? scheduler)
    {
        (var solver, float[][,] matrices) = (new SvdSolver<float>(Rows, Columns, scheduler: scheduler), Matrices(Rows, hasGaps: false));
        (float[,] u, float[] values, float[,] vt) = (new float[Rows, Columns], new float[Columns], new float[Columns, Columns]);
        return new(solver.WarmUp, call => solver.Decompose(matrices[call % matrices.Length], u, values, vt), matrices.Length, u);
    }

    private static HotCall Qr(Scheduler? scheduler)
    {
        (var solver, float[][,] matrices) = (new QrSolver<float>(Rows, Columns, scheduler), Matrices(Rows, hasGaps: false));
        float[,] q = new float[Rows, Columns], r = new float[Columns, Columns];
        return new(solver.WarmUp, call => solver.Decompose(matrices[call % matrices.Length], q, r), matrices.Length, q);
    }

    private static HotCall Eigen(Scheduler? scheduler)
    {
        static float[,] Symmetric(float[,] half) => Planted.Table(Columns, Columns, (row, column) => half[row, column] + half[column, row]);
        float[][,] matrices = Array.ConvertAll(Matrices(Columns, hasGaps: false), Symmetric);
        var solver = new SymmetricEigenSolver<float>(Columns, scheduler);
        (float[] values, float[,] vectors) = (new float[Columns], new float[Columns, Columns]);
        return new(solver.WarmUp, call => solver.Decompose(matrices[call % matrices.Length], values, vectors), matrices.Length, vectors);
    }

    /// <summary>A window of columns, which fills and then slides.</summary>
    private static HotCall Updating(Scheduler? scheduler)
    {
        var stream = new RowStream(Channels, Rank + 2, new(1));
        double[][] columns = [.. Enumerable.Range(0, 100).Select(_ => stream.Clean())];
        (var svd, double[] last) = (new ThinSvd<double>(Channels, Rank, Columns, scheduler), new double[Channels]);
        void Slide(int call)
        {
            if (call < Columns)
            {
                svd.Append(columns[call]);
            }
            else
            {
                svd.Replace(call % Columns, columns[call % columns.Length]);
            }

            svd.Reconstruct(call % Columns, last);
        }

        return new(svd.WarmUp, Slide, columns.Length, last);
    }

    private static HotCall Labelling(bool tracks)
    {
        var yard = new SimulatedYard { Rain = 0.001 };
        Point3[][] scans = [.. yard.Record(40).Select(scan => scan.Points)];
        byte[] labels = new byte[scans.Max(scan => scan.Length)];
        var labeler = new ScanLabeler(StaticMap.Learn(scans[..20]), labels.Length);
        void Label(int call) => labeler.Label(scans[call % scans.Length], labels.AsSpan(0, scans[call % scans.Length].Length));
        if (!tracks)
        {
            return new(labeler.WarmUp, Label, scans.Length, labels);
        }

        MovingObject[][] objects = [.. Enumerable.Range(0, scans.Length).Select(scan =>
        {
            Label(scan);
            return labeler.Objects.ToArray();
        })];
        (var tracker, int[] counts) = (new ObjectTracker(), new int[objects.Length]);
        return new(
            tracker.WarmUp, call => counts[call % counts.Length] = tracker.Update(objects[call % objects.Length], call / 10.0).Length,
            objects.Length, counts);
    }
}
