using RpcaCore.Cli.Decompose;

namespace RpcaCore.Cli.Tests.Decompose;

public sealed class SolveSummaryTests
{
    [Theory]
    [InlineData(SolveDoubts.NoPattern, false, "try --noise auto, or a larger --lambda")]
    [InlineData(SolveDoubts.NoPattern, true, "try a larger --lambda")]
    [InlineData(SolveDoubts.UnexplainedLines, false, "--outliers rows")]
    [InlineData(SolveDoubts.TooFewEntries, false, "lower --rank")]
    public void ADoubtNamesWhatToTry(SolveDoubts doubt, bool isRefit, string advice) =>
        Assert.Contains(advice, SolveSummary.Explain(doubt, new() { IsRefit = isRefit }), StringComparison.Ordinal);

    [Fact]
    public void EveryDoubtHasAnExplanationOfItsOwn() =>
        Assert.Distinct(Enum.GetValues<SolveDoubts>().Except([SolveDoubts.None]).Select(doubt => SolveSummary.Explain(doubt, default)));
}
