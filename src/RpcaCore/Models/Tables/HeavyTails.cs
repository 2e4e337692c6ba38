using RpcaCore.Kernels;

namespace RpcaCore.Models.Tables;

/// <summary>
/// Raises the score from which a reading is listed, where a table's noise has heavy tails. A tail runs on without a break from the
/// bulk of the scores outward, and it does so in most columns. Faults leave a break, or grow denser outward, or keep to a few columns.
/// </summary>
internal static class HeavyTails
{
    // Scores are counted in bands, each this many times as high as the one before.
    private const double BandRatio = 1.4;
    private const int Bands = 16;

    // Faults of evenly spread sizes fill each band by the whole ratio more than the last. A tail stays well short of that.
    private const double MostGrowth = 1.2;

    // Normal noise puts a fifth of this share of readings into the band under a score of 5.
    private const double HeavyShare = 0.002;

    // The bar stops rising once the band under it has a reading in fewer than this share of the rows.
    private const double RowShare = 0.03;

    // Fewer readings than this do not make a tail.
    private const int FewestReadings = 20;

    /// <param name="normalBar">The bar for normal noise.</param>
    /// <param name="scores">Each reading's score.</param>
    /// <param name="rows">The rows' reports. Outlying rows are passed over.</param>
    public static double Bar(double normalBar, ReadOnlyMatrixView<double> scores, RowReport[] rows)
    {
        double lowest = normalBar / BandRatio;
        double[] firstBand = new double[scores.Columns];
        int[] counts = new int[Bands + 1];
        int soundRows = 0;
        for (int row = 0; row < rows.Length; row++)
        {
            soundRows += rows[row].ExceedsLimit ? 0 : 1;
            for (int column = 0; column < firstBand.Length && !rows[row].ExceedsLimit; column++)
            {
                if (scores[row, column] >= lowest)
                {
                    int band = (int)Math.Min(Math.Log(scores[row, column] / lowest, BandRatio), Bands);
                    counts[band]++;
                    firstBand[column] += band == 0 ? 1 : 0;
                }
            }
        }

        int raised = 0;
        bool isHeavy = Selection.Median(firstBand) > HeavyShare * soundRows;
        double fewest = Math.Max(RowShare * soundRows, FewestReadings);
        while (isHeavy && raised < Bands - 1 && counts[raised] > fewest && counts[raised + 1] < MostGrowth * counts[..(raised + 1)].Max())
        {
            raised++;
        }

        return normalBar * Math.Pow(BandRatio, raised);
    }
}
