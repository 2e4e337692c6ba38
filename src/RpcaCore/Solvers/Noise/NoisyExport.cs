using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.RowFitting;
using RpcaCore.Solvers.Sweeps;

namespace RpcaCore.Solvers.Noise;

/// <summary>What an export sums over the rows.</summary>
/// <param name="Outliers">The numbers beyond the noise.</param>
/// <param name="Residual">The squares of M - L - S.</param>
/// <param name="LostRows">The rows that are nearly all outliers.</param>
/// <param name="ShortRows">The rows that have values, but no more than the rank, so that nothing tests their fit.</param>
internal readonly record struct ExportSums(double Outliers, double Residual, double LostRows, double ShortRows);

/// <summary>Exports an L that was not made to match M, with what it leaves as S, and looks in that for reasons to doubt it.</summary>
internal sealed class NoisyExport<T>(Problem<T> problem, ResultWriter<T> writer)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The share of the rows that a refit may leave as nearly all outliers.</summary>
    public const double MostLostRows = 0.005;

    private const double LostShareOfRow = 0.75;
    private const int FewRows = 2;

    private readonly WorkerBlocks<T> _lowRanks = problem.Sweeper.NewPanels<T>(), _sparses = problem.Sweeper.NewPanels<T>();
    private readonly Block<T> _ones = problem.Arena.Block<T>(1, problem.Columns);
    private NoiseLevels<T>? _levels;
    private IPanelSource<T>? _inverses;
    private T _cut;
    private int _rank;
    private bool _isExact;

    /// <summary>Prepares a pass of <see cref="Export(Panel, Block{T})"/>.</summary>
    /// <param name="rank">That of L.</param>
    /// <param name="noise">The typical noise; zero for exact data, of which S gets only what is beyond the tolerance.</param>
    /// <param name="levels">Each line's own, where they are known.</param>
    /// <param name="inverses">If each entry has a level of its own beside its row's, the inverses of those.</param>
    public void Begin(int rank, double noise, NoiseLevels<T>? levels = null, IPanelSource<T>? inverses = null)
    {
        _inverses = noise > 0 ? inverses : null;

        // A solver's own errors have heavier tails than noise.
        double exactCut = (problem.HasNoise ? 16 : 1) * Math.Max(problem.Tolerance * problem.RootMeanSquare, problem.ExactNoise);
        (_rank, _isExact, _levels) = (rank, noise == 0, noise > 0 && problem.GivenNoise == 0 ? levels : null);
        _cut = T.CreateTruncating(_isExact ? exactCut : RowFitter<T>.Cut * noise);
        _ones.Row(0).Fill(T.One);
    }

    /// <summary>Exports all of an L.</summary>
    public ExportSums Run(IPanelSource<T> lowRank) => problem.Sweeper.Run<Step, ExportSums>(new(this, lowRank));

    /// <summary>Exports a panel of L, and spoils it.</summary>
    public ExportSums Export(Panel panel, Block<T> lowRank)
    {
        (Block<T> data, Block<T> sparse, Block<T> levels) = (problem.Data.Read(panel), _sparses[panel], _levels?.Rows(panel) ?? default);
        Block<T> inverses = _inverses?.Read(panel) ?? _levels?.Inverses ?? _ones;
        bool keepsNoise = !problem.HasNoise && !_isExact;
        double outliers = 0, residual = 0, lostRows = 0, shortRows = 0;
        writer.Bound(panel, lowRank);
        for (int index = 0; index < panel.Rows; index++)
        {
            var row = new NoisyRow<T>(data, lowRank, index, _inverses is null ? inverses : inverses.Band(index, 1));
            T cut = _levels is null ? _cut : T.CreateTruncating(RowFitter<T>.Cut) * levels[index, 0];
            RowTally tally = Split(row, cut, keepsNoise, new(sparse, index));

            // What L cannot explain of a whole row is no noise of that row, however loud.
            if (tally.Unexplained > Math.Max(LostShareOfRow * tally.Observed, (2 * _rank) + 2))
            {
                tally = Split(row, _cut, keepsNoise, new(sparse, index));
                lostRows++;
            }

            (outliers, residual) = (outliers + tally.Outliers, residual + tally.Residual);
            shortRows += tally.Observed > 0 && tally.Observed <= _rank && problem.HasGaps ? 1 : 0;
        }

        if (_isExact)
        {
            writer.Shares.Add(panel, sparse);
        }

        writer.Write(panel, lowRank, sparse);
        return new(outliers, residual, lostRows, shortRows);
    }

    /// <summary>What the sums say against a refit, which claims to leave only noise and scattered outliers.</summary>
    public SolveDoubts Doubts(ExportSums sums) =>
        (sums.LostRows > Math.Max(MostLostRows * problem.Rows, FewRows) && problem.Options.Outliers == OutlierPattern.Entries
            ? SolveDoubts.UnexplainedLines
            : SolveDoubts.None)
        | (sums.ShortRows > 0 ? SolveDoubts.TooFewEntries : SolveDoubts.None);

    private RowTally Split(in NoisyRow<T> row, T cut, bool keepsNoise, PaddedRow<T> sparse) => problem.Options.Complex
        ? NoiseKernel<T>.Split<On>(row, cut, _cut, keepsNoise, sparse)
        : NoiseKernel<T>.Split<Off>(row, cut, _cut, keepsNoise, sparse);

    private ExportSums Export(Panel panel, IPanelSource<T> source)
    {
        source.Read(panel).CopyTo(_lowRanks[panel]);
        return Export(panel, _lowRanks[panel]);
    }

    private readonly struct Step(NoisyExport<T> export, IPanelSource<T> source) : IPanelStep<ExportSums>
    {
        public ExportSums Run(Panel panel) => export.Export(panel, source);
    }
}
