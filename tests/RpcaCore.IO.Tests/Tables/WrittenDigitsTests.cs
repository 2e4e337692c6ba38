using System.Globalization;
using System.Text;
using RpcaCore.IO.Tables;

namespace RpcaCore.IO.Tests.Tables;

public sealed class WrittenDigitsTests
{
    [Fact]
    public void NumbersAreWrittenAsTheRuntimeWritesThem()
    {
        var random = new Random(1);
        double[] round =
        [
            .. Enumerable.Range(-20, 75).Select(power => Math.ScaleB(1, power)),
            .. Enumerable.Range(-7, 25).Select(power => double.Parse($"1e{power}", CultureInfo.InvariantCulture)),
            .. Enumerable.Range(0, 20_000).Select(_ => random.Next(1, 1_000_000) / Math.Pow(10, random.Next(11))),
        ];
        double[] values =
        [
            0, double.NaN, double.NegativeInfinity, double.Epsilon, double.MaxValue,
            .. round.SelectMany(value => new[] { value, -value, Math.BitDecrement(value), Math.BitIncrement(value) }),
            .. Enumerable.Range(0, 200_000).Select(_ => Math.ScaleB(random.NextDouble() - 0.5, random.Next(-16, 54))),
        ];
        using var stream = new MemoryStream();

        TableWriter.Write(stream, new ReadOnlyMatrixView<double>(values, values.Length, 1));

        Assert.Equal(
            values.Select(value => value.ToString(CultureInfo.InvariantCulture)),
            Encoding.UTF8.GetString(stream.ToArray()).Split('\n')[..^1]);
    }
}
