using System.Numerics;

namespace RpcaCore.Tests.Models;

public sealed class ModelApplierSingleTests : ModelApplierTests<float>;

public sealed class ModelApplierDoubleTests : ModelApplierTests<double>;

public abstract class ModelApplierTests<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int Training = 300;
    private const int Rows = 200;
    private const int Columns = 61;

    private static readonly Planted Whole = Planted.Make(Training + Rows, Columns, 4);
    private static readonly double[,] Truth = Dense.Of(Rows, Columns, (row, column) => Whole.LowRank[Training + row, column]);
    private static readonly double[,] Outliers =
        Dense.Of(Rows, Columns, (row, column) => IsGap(row, column) ? 0 : Whole.Sparse[Training + row, column]);
    private static readonly double[,] Unseen =
        Dense.Of(Rows, Columns, (row, column) => IsGap(row, column) ? double.NaN : Truth[row, column] + Outliers[row, column]);
    private static readonly RpcaModel Model = Fit();

    private readonly T[,] _lowRank = new T[Rows, Columns], _sparse = new T[Rows, Columns];

    [Theory]
    [InlineData(Storage.RowMajor)]
    [InlineData(Storage.ColumnMajor)]
    [InlineData(Storage.Scattered)]
    public void SplitsUnseenRowsAndFillsTheirGaps(Storage storage)
    {
        using var applier = new ModelApplier<T>(Model);
        Fenced<T> lowRank = new(Rows, Columns, storage), sparse = new(Rows, Columns, storage);

        ApplyReport report = applier.Apply(new Fenced<T>(Unseen, storage).View, lowRank.View, sparse.View);

        Assert.InRange(Planted.Error(lowRank.Entries(), Truth), 0, 1e-4);
        Assert.Equal(Outliers.Cast<double>().Select(Math.Sign), sparse.Entries().Cast<double>().Select(Math.Sign));
        Assert.InRange(Planted.Error(sparse.Entries(), Outliers), 0, 1e-4);
        int outliers = Outliers.Cast<double>().Count(value => value != 0), gaps = Unseen.Cast<double>().Count(double.IsNaN);
        Assert.Equal(new ApplyReport { Rows = Rows, Outliers = outliers, Gaps = gaps }, report);
    }

    [Fact]
    public void ManyRowsOnThreadsMatchOneAtATimeAndNeitherAllocates()
    {
        using var scheduler = new Scheduler(3, spin: false);
        using var applier = new ModelApplier<T>(Model, scheduler);
        T[,] rows = Unseen.Rounded<T>(), lowRank = new T[Rows, Columns], sparse = new T[Rows, Columns];
        rows[5, 0] = T.NaN;
        Dense.Random(1, Columns, seed: 1).CopyTo(new MatrixView<T>(rows).Slice(9, 0, 1, Columns));
        RowReport[] together = new RowReport[Rows], singly = new RowReport[Rows];
        void Both()
        {
            applier.Apply(rows, _lowRank, _sparse, together);
            for (int row = 0; row < Rows; row++)
            {
                singly[row] = applier.Apply(
                    new MatrixView<T>(rows).Row(row), new MatrixView<T>(lowRank).Row(row), new MatrixView<T>(sparse).Row(row));
            }
        }

        Both();
        Assert.Equal(0, Allocations.During(scheduler, Both));
        Assert.Equal(singly, together);
        Assert.Equal(lowRank, _lowRank);
        Assert.Equal(sparse, _sparse);
        Assert.Equal([9], Enumerable.Range(0, Rows).Where(row => together[row].IsMisfit && together[row].TooFewSound));
    }

    [Fact]
    public void ScoresMeasureInUnitsOfNoise()
    {
        using var applier = new ModelApplier<T>(Model);
        T[] row = [.. Enumerable.Range(0, Columns).Select(column => T.CreateTruncating(Truth[0, column]))], scores = new T[Columns];
        row[3] += T.CreateTruncating(100 * Model.Columns[3].Noise);
        row[4] = T.NaN;

        applier.Apply(row, new T[Columns], new T[Columns], scores);

        Assert.InRange(double.CreateTruncating(scores[3]), 85, 101);
        Assert.Equal(T.Zero, scores[4]);
        Assert.Single(scores, score => double.CreateTruncating(score) >= Model.OutlierScore);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(3)]
    public void ARowWithTooFewReadingsIsMarked(int readings)
    {
        using var applier = new ModelApplier<T>(Model);
        T[] row = [.. Enumerable.Range(0, Columns).Select(column => column < readings ? T.CreateTruncating(Truth[0, column]) : T.NaN)];
        T[] lowRank = new T[Columns], sparse = new T[Columns];

        Assert.True(applier.Apply(row, lowRank, sparse).TooFewSound);
        Assert.All(lowRank, value => Assert.Equal(readings > 0, T.IsFinite(value)));
        Assert.All(sparse, value => Assert.Equal(T.Zero, value));
    }

    [Theory]
    [InlineData(Columns, 10, false)]
    [InlineData(Columns, 40, true)]
    [InlineData(1, 40, false)]
    [InlineData(1, 70, true)]
    public void ARefitIsAdvisedOnlyWhileMisfitPersists(int driftingColumns, int lastRows, bool advised)
    {
        using var applier = new ModelApplier<T>(Model);
        T[,] rows = Dense.Of(
            Rows, Columns, (row, column) => Truth[row, column] + (row >= Rows - lastRows && column < driftingColumns ? 1 : 0))
            .Rounded<T>();

        Assert.Equal(advised, applier.Apply(rows, _lowRank, _sparse).RefitAdvised);
        Assert.Equal(advised, applier.RefitAdvised);
        Assert.False(applier.Apply(Unseen.Rounded<T>(), _lowRank, _sparse).RefitAdvised);
        for (int row = 0; row < Rows; row++)
        {
            applier.Apply(new MatrixView<T>(rows).Row(row), new T[Columns], new T[Columns]);
        }

        Assert.Equal(advised, applier.RefitAdvised);
    }

    [Fact]
    public void MisuseThrowsBeforeAnyOutputIsTouched()
    {
        var applier = new ModelApplier<T>(Model);
        T[,] rows = Unseen.Rounded<T>();
        string message = Assert.Throws<ArgumentException>("row", () => applier.Apply(new T[60], new T[60], new T[60])).Message;
        Assert.Matches("60.*61", message);
        Assert.Throws<ArgumentException>("sparse", () => applier.Apply(rows, _lowRank, _lowRank));
        Assert.Throws<ArgumentException>("reports", () => applier.Apply(rows, _lowRank, _sparse, new RowReport[3]));
        Assert.Throws<OperationCanceledException>(() => applier.Apply(rows, _lowRank, _sparse, cancellation: new(canceled: true)));
        rows[Rows - 1, Columns - 1] = T.NegativeInfinity;
        Assert.Throws<ArgumentException>("rows", () => applier.Apply(rows, _lowRank, _sparse));
        Assert.Equal(new T[Rows, Columns], _lowRank);
        applier.Dispose();
        Assert.Throws<ObjectDisposedException>(() => applier.Apply(rows, _lowRank, _sparse));
    }

    private static bool IsGap(int row, int column) => row % 2 == 0 && (row + column) % 5 == 0;

    private static RpcaModel Fit()
    {
        T[,] data = Whole.Data<T>();
        ReadOnlyMatrixView<T> training = new ReadOnlyMatrixView<T>(data).Slice(0, 0, Training, Columns);
        Decomposition<T> parts = Rpca.Decompose(training, new() { Tolerance = 1e-6 });
        return RpcaModel.Fit<T>(training, parts.LowRank, parts.Report);
    }
}
