using System.Runtime.Intrinsics.X86;
using RpcaCore.Kernels;

namespace RpcaCore.Tests.Kernels;

public sealed class StreamingTests
{
    [Theory]
    [InlineData(1, 16)]
    [InlineData(5, 17)]
    [InlineData(9, 43)]
    [InlineData(4, 64)]
    public void CopiesAtEveryAlignmentAndTouchesNothingElse(int rows, int columns)
    {
        using var arena = new Arena();
        Block<float> source = arena.Block<float>(rows, columns);
        Packing.Pack<float>(Planted.Table(rows, columns, (row, column) => 1f + (row * columns) + column), source);
        for (int offset = 0; offset < 8; offset++)
        {
            float[] memory = new float[(rows * columns) + 24];
            bool copied = Streaming.TryCopy(source, new MatrixView<float>(memory.AsSpan(8 + offset), rows, columns));

            Assert.Equal(Avx.IsSupported, copied);
            Assert.Equal(Enumerable.Range(-7 - offset, memory.Length)
                .Select(value => copied && value > 0 && value <= rows * columns ? value : 0f), memory);
        }
    }
}
