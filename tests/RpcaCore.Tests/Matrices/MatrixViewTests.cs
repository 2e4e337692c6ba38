namespace RpcaCore.Tests.Matrices;

public sealed class MatrixViewTests
{
    [Fact]
    public void SlicesAndTransposesShareTheCallersMemory()
    {
        int[,] array = Planted.Table(4, 5, (row, column) => (10 * row) + column);
        MatrixView<int> part = new MatrixView<int>(array).Slice(1, 2, 3, 2).Transpose();
        Assert.Equal((2, 3, 33), (part.Rows, part.Columns, part[1, 2]));
        part[0, 1] = -1;
        Assert.Equal(-1, array[2, 2]);
    }

    [Fact]
    public void ColumnMajorDataNeedsNoCopy()
    {
        var view = new ReadOnlyMatrixView<int>([1, 2, 0, 3, 4], rows: 2, columns: 2, rowStride: 1, columnStride: 3);
        Assert.Equal([1, 3, 2, 4], [view[0, 0], view[0, 1], view[1, 0], view[1, 1]]);
    }

    [Fact]
    public void NothingOutsideTheMemoryCanBeReached()
    {
        Assert.Throws<ArgumentException>(() => { _ = new MatrixView<float>(new float[11], 3, 4); });
        Assert.Throws<ArgumentException>(() => { _ = new MatrixView<float>(new float[11], 3, 3, nint.MaxValue, nint.MaxValue); });
        Assert.Throws<ArgumentOutOfRangeException>(() => { _ = new MatrixView<float>(new float[11], 2, 2, -1, 1); });
        Assert.Throws<ArgumentOutOfRangeException>(() => new MatrixView<float>(new float[3, 4])[3, 0]);
        Assert.Throws<ArgumentOutOfRangeException>(() => new MatrixView<float>(new float[3, 4])[0, -1]);
        Assert.Throws<ArgumentOutOfRangeException>(() => { _ = new MatrixView<float>(new float[3, 4]).Slice(1, 1, 3, 1); });
        Assert.Throws<InvalidOperationException>(() => { _ = new MatrixView<float>(new float[3, 4]).Transpose().Row(0); });
    }

    [Fact]
    public void RectanglesOfOneMatrixOverlapOnlyWhereTheyMeet()
    {
        float[,] parent = new float[6, 7];
        var random = new Random(1);
        for (int trial = 0; trial < 3000; trial++)
        {
            (int Top, int Left, int Rows, int Columns) Draw() => (random.Next(4), random.Next(4), random.Next(1, 4), random.Next(1, 5));
            var (a, b) = (Draw(), Draw());
            bool meet = a.Top < b.Top + b.Rows && b.Top < a.Top + a.Rows && a.Left < b.Left + b.Columns && b.Left < a.Left + a.Columns;
            Exception? refusal = Record.Exception(() =>
            {
                ReadOnlyMatrixView<float> whole = parent;
                ViewChecks.RequireApart(
                    whole.Slice(a.Top, a.Left, a.Rows, a.Columns), whole.Slice(b.Top, b.Left, b.Rows, b.Columns), "a", "b");
            });
            Assert.Equal(meet, refusal is ArgumentException);
        }
    }

    [Fact]
    public void ANativeMatrixStartsZeroedAndRefusesUseAfterDispose()
    {
        var matrix = new Matrix<double>(3, 5);
        Assert.Equal(new double[5], matrix.View.Row(2).ToArray());
        matrix.Dispose();
        matrix.Dispose();
        Assert.Throws<ObjectDisposedException>(() => matrix.View.Rows);
    }
}
