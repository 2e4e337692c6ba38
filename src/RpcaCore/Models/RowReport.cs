using RpcaCore.Models;

namespace RpcaCore;

/// <summary>How one row fitted a model.</summary>
public readonly record struct RowReport
{
    // A smaller misfit does no harm, however many readings prove it.
    private const double LooseMisfit = 1.5;

    // Normal noise exceeds this once in ten thousand times, about as seldom as it makes a reading an outlier.
    private const double RareDeviations = 3.72;

    /// <summary>The entries that are not gaps.</summary>
    public int Readings { get; init; }

    /// <summary>The readings that went into the sparse part.</summary>
    public int Outliers { get; init; }

    /// <summary>
    /// The typical distance of the readings from the model, outliers apart, in units of their noise. Up to about 1 is normal.
    /// </summary>
    /// <remarks>It is NaN if no reading is left to measure.</remarks>
    public double Misfit { get; init; }

    /// <summary>Whether gaps and outliers leave too few readings to confirm one another. The row's split is then a guess.</summary>
    public bool TooFewSound { get; init; }

    /// <summary>
    /// Whether no fit that explains the row was found within the limit on a row's work, as happens when the model is stale. The split is
    /// then a rough one, by least absolute residuals, and <see cref="TooFewSound"/> and <see cref="IsMisfit"/> are true too.
    /// </summary>
    public bool NotFitted { get; init; }

    /// <summary>Whether the row as a whole is further from the model than its noise explains.</summary>
    /// <remarks>
    /// <see cref="Misfit"/> must be above 1.5, and above what normal noise reaches in one row of ten thousand. That is more in a narrow
    /// row: 2 with eight sound readings beyond the rank, and 3.1 with two.
    /// </remarks>
    public bool IsMisfit => IsLoose && (SpareReadings == 0 || Misfit > RareMisfit(SpareReadings));

    /// <summary>How unusual the row is, on a scale where the limit is 1.</summary>
    /// <remarks>
    /// A <see cref="RowMonitor{T}"/> and a <see cref="TableAnalysis"/> give it. It is null for a row with no reading, and from a
    /// <see cref="ModelApplier{T}"/>.
    /// </remarks>
    public double? Score { get; init; }

    /// <summary>Whether the score is above 1: an alarm for a new row, and an outlying row in a table that was decomposed.</summary>
    public bool ExceedsLimit => Score > 1;

    /// <summary>For a row that exceeds the limit, the columns most to blame.</summary>
    public Blame Blame { get; init; }

    /// <summary>The way of running that the row was judged against, as an index into <see cref="TableAnalysis.Ways"/>.</summary>
    public int Way { get; init; }

    /// <summary>The row's first factor, by which its band of noise is chosen.</summary>
    internal double Level { get; init; }

    /// <summary>That band, if its way has any.</summary>
    internal int Band { get; init; }

    /// <summary>The degrees of freedom of <see cref="Misfit"/>: the sound readings less the rank. Zero if no fit held.</summary>
    internal int SpareReadings { get; init; }

    /// <summary>Whether the misfit would matter if it lasted. One narrow row can reach that by chance, but most of many cannot.</summary>
    internal bool IsLoose => NotFitted || Misfit > LooseMisfit;

    /// <summary>The root of a quantile of chi-squared over its degrees of freedom, by Wilson and Hilferty's formula.</summary>
    private static double RareMisfit(int freedom)
    {
        double variance = 2 / (9.0 * freedom);
        return Math.Pow(1 - variance + (RareDeviations * Math.Sqrt(variance)), 1.5);
    }
}

/// <summary>How many rows fitted a model.</summary>
public readonly record struct ApplyReport
{
    /// <summary>The rows.</summary>
    public int Rows { get; init; }

    /// <summary>The rows with <see cref="RowReport.IsMisfit"/>.</summary>
    public int MisfitRows { get; init; }

    /// <summary>The rows with <see cref="RowReport.TooFewSound"/>.</summary>
    public int RowsWithTooFewSound { get; init; }

    /// <summary>The rows with <see cref="RowReport.NotFitted"/>.</summary>
    public int RowsNotFitted { get; init; }

    /// <summary>The readings that went into the sparse part.</summary>
    public long Outliers { get; init; }

    /// <summary>The missing entries.</summary>
    public long Gaps { get; init; }

    /// <summary>Whether misfit persists, in most of these rows or at their end, because of a lasting fault or a changed process.</summary>
    public bool RefitAdvised { get; init; }

    /// <summary>The rows with <see cref="RowReport.IsLoose"/>.</summary>
    internal int LooseRows { get; init; }

    /// <summary>Marks the totals of many rows, given whether misfit persists at their end.</summary>
    internal ApplyReport Advised(bool persists) =>
        this with { RefitAdvised = persists || (Rows >= MisfitHistory.FewestRows && LooseRows > Rows / 2) };

    internal ApplyReport Plus(RowReport row, int columns) => Plus(new ApplyReport
    {
        Rows = 1,
        MisfitRows = row.IsMisfit ? 1 : 0,
        LooseRows = row.IsLoose ? 1 : 0,
        RowsWithTooFewSound = row.TooFewSound ? 1 : 0,
        RowsNotFitted = row.NotFitted ? 1 : 0,
        Outliers = row.Outliers,
        Gaps = columns - row.Readings,
    });

    internal ApplyReport Plus(ApplyReport other) => new()
    {
        Rows = Rows + other.Rows,
        MisfitRows = MisfitRows + other.MisfitRows,
        LooseRows = LooseRows + other.LooseRows,
        RowsWithTooFewSound = RowsWithTooFewSound + other.RowsWithTooFewSound,
        RowsNotFitted = RowsNotFitted + other.RowsNotFitted,
        Outliers = Outliers + other.Outliers,
        Gaps = Gaps + other.Gaps,
    };
}
