using RpcaCore.IO.Tables;
using static RpcaCore.IO.Tests.Tables.TableText;

namespace RpcaCore.IO.Tests.Tables;

public sealed class SummaryRowTests
{
    [Theory]
    [InlineData("Total,9,2024\nDissolved,4,2024\nTotal,7,2024\nDissolved,3,2024\n", "9 2024 / 4 2024 / 7 2024 / 3 2024")]
    [InlineData("Dissolved,4,1\nTotal,9,2\nDissolved,3,5\nTotal,7,8\n", "4 1 / 9 2 / 3 5 / 7 8")]
    [InlineData("N,1,2\nS,3,4\nTotal,4,3\nE,5,6\nW,7,8\nTotal,12,7\nGrand total,16,5\n", "1 2 / 3 4 / 5 6 / 7 8")]
    [InlineData("Total,4,6\nN,1,2\nS,3,4\nTotal,12,14\nE,5,6\nW,7,8\n", "1 2 / 3 4 / 5 6 / 7 8")]
    [InlineData("Total,90,90\nN,1,2\nS,3,4\n", "1 2 / 3 4")]
    public void TotalsThatRecurAreDataUnlessTheyAddUp(string rows, string values) =>
        Assert.Equal($"a,b: {values}", DigestOf($"kind,a,b\n{rows}"));

    [Fact]
    public void ALateRunOfTotalsIsNotDropped()
    {
        string text = $"kind,a,b\n{Repeat("Dissolved,1,2\n", 30_000)}{Repeat("Total,3,4\n", 50)}";
        Assert.Contains("line 30002: from here on, 50 rows", Refusal(text));

        using Table table = Read(text, new() { Skip = ["kind"] });
        Assert.Equal(30_050, table.Values.Rows);
    }
}
