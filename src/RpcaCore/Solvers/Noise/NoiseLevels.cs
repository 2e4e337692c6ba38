using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.Sweeps;

namespace RpcaCore.Solvers.Noise;

/// <summary>What a pass finds of the rows. A loud one has a level far above the typical one.</summary>
/// <param name="Roots">The sum of the roots of all levels.</param>
/// <param name="Loud">The number of loud rows.</param>
/// <param name="Falling">Those whose level is still falling.</param>
/// <param name="Squares">Their squares of L, in a unit of the pass's own.</param>
/// <param name="AllSquares">Those of all rows.</param>
/// <param name="Concentration">The sum of the square of each row's part in that.</param>
/// <param name="Pull">The squares of all rows' departures from the usual one, in units of their noise.</param>
internal readonly record struct RowSums(
    double Roots, double Loud, double Falling, double Squares, double AllSquares, double Concentration, double Pull);

/// <summary>
/// The noise of each entry of M - L, as its row's level times its column's. The median column has level 1, so the rows' levels carry the
/// unit. Each level is the one at which the line's clamped sizes have the mean that normal noise has. A pass brings each row's up to date
/// while the row is in cache, and the columns' follow after it.
/// </summary>
/// <param name="problem">The problem.</param>
/// <param name="isWhitened">Whether the entries come with weights applied, so that no row can be compared with the usual one.</param>
internal sealed class NoiseLevels<T>(Problem<T> problem, bool isWhitened = false)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // The mean of the clamped size of normal noise.
    private const double ClampedMean = 0.739;

    // Each line counts as if it had this many more entries with the typical noise, which steadies a short one.
    private const double TypicalEntries = 4;

    // A line that L fits by chance, or that is constant, must not outweigh the others without bound.
    private const double MostRowRatio = 30;
    private const double MostColumnRatio = 300;
    private const double SlowChange = 0.03;
    private const double LeastSay = 0.1;
    private const double LeastEvenness = 0.25;

    // A row is idle if its squares from the usual one are within this multiple of the noise's, and this share of the mean row's.
    private const double IdleNoises = 10;
    private const double IdleShareOfMean = 0.01;

    // A bright row that decides a direction fits itself, seems quiet, and so gains yet more weight. Its level is therefore held to what
    // the other rows can predict of it: no row has more than this share of a direction, unless that is only so many even shares.
    private const double MostShareOfDirection = 0.2;
    private const double LeastEvenShares = 12;
    private const int MostSharedDirections = 8;

    // A level that changes by less than this factor has settled.
    private const double SettledRatio = 1.35;

    /// <summary>A row is loud beyond this many times the typical noise.</summary>
    public const double LoudRatio = 5;

    private readonly TallMatrix<T> _rows = problem.Sweeper.NewMatrix<T>(1, isReserve: true);
    private readonly Block<double> _columns = problem.Arena.Block<double>(3, problem.Columns);
    private readonly Block<T> _inverses = problem.Arena.Block<T>(1, problem.Columns);
    private readonly Block<T> _panelSums = problem.Arena.Block<T>(2 * problem.Scheduler.Threads, problem.Columns);
    private readonly ChunkSums _columnSums = new(problem.Sweeper, 2, Block<double>.Padded(problem.Columns));
    private readonly SizeHistogram<T> _sizes = new(problem);
    private bool _hasRows, _doColumnsAgree, _hasCommonLevel;
    private double _unfitted, _least, _quietestRow, _assumed, _meanPull, _mostPull;

    /// <summary>The standard deviation of a typical entry's noise, as the last pass found it.</summary>
    public double Typical { get; private set; }

    /// <summary>A mean of all entries' levels, which unlike the typical one shows a few lines that are still settling.</summary>
    public double Mean { get; private set; }

    /// <summary>Each column's level.</summary>
    public ReadOnlySpan<double> Columns => _columns.Row(0);

    /// <summary>One row: the inverses of <see cref="Columns"/>.</summary>
    public Block<T> Inverses => _inverses;

    /// <summary>
    /// The mean variance of the columns' misfits over the largest, in units of their levels. It is 1 unless some are held at the least.
    /// </summary>
    public double Evenness { get; private set; }

    /// <summary>Whether the last pass left the columns' levels about as they were.</summary>
    public bool HaveSettled { get; private set; }

    /// <summary>Whether a loud column still changes, as one does that L has wrong and few others resemble.</summary>
    public bool HasMovingColumn { get; private set; }

    /// <summary>The typical noise, but no less than what was given or assumed, or what rounding leaves.</summary>
    public double Scale => Math.Max(Typical, Floor);

    private double Floor => Math.Max(_assumed, Math.Max(problem.GivenNoise, problem.ExactNoise));

    /// <summary>Begins with one level for all entries.</summary>
    /// <param name="typical">That level.</param>
    /// <param name="areRowsEven">
    /// Whether a row can be quiet only by chance, as in exact data or under weights. A few such must then not outweigh the others.
    /// </param>
    /// <param name="isAssumed">Whether no level may fall below the first, however little L misses.</param>
    public void Start(double typical, bool areRowsEven = false, bool isAssumed = false)
    {
        (Typical, _hasRows, _hasCommonLevel, HaveSettled) = (typical, false, false, false);
        (Evenness, _quietestRow, _assumed, _meanPull) = (1, areRowsEven ? 1 : 1 / MostRowRatio, isAssumed ? typical : 0, 0);
        _columns.Row(0).Fill(1);
        VectorOps.Convert<double, T>(Columns, 1, _inverses.Row(0));
    }

    /// <summary>Begins with the columns' levels of a sample of the rows.</summary>
    public void Start(NoiseLevels<T> sample)
    {
        (Typical, Mean, _hasRows, _hasCommonLevel, HaveSettled) = (sample.Typical, sample.Mean, false, sample._hasCommonLevel, true);
        (Evenness, _quietestRow, _assumed, _meanPull) = (sample.Evenness, sample._quietestRow, 0, sample._meanPull);
        sample._columns.CopyTo(_columns);
        sample._inverses.CopyTo(_inverses);
    }

    /// <summary>If most columns have one level, as the frames of one instrument do, lets none have more from now on.</summary>
    public void PreferCommonLevel() => _hasCommonLevel |= _doColumnsAgree;

    /// <summary>Prepares a pass over an L of some rank, which has taken in its share of the noise.</summary>
    public void BeginPass(int rank)
    {
        _unfitted = Math.Sqrt(Math.Max(1 - problem.FreedomShare(rank), 0.2));

        // Counts and rounded readings are no finer than their step, although most may be fitted exactly.
        _least = Math.Max(Math.Min(problem.Bulk.Step / 2, Typical), Floor);
        _sizes.Clear();
        double share = Math.Max(MostShareOfDirection / Math.Clamp(rank, 1, MostSharedDirections), LeastEvenShares / problem.ActiveRows);
        _mostPull = _meanPull > 0 && !isWhitened ? share * problem.Rows * _meanPull : double.PositiveInfinity;
    }

    /// <summary>A panel of the rows' levels, as the last pass left them.</summary>
    public Block<T> Rows(Panel panel) => _rows.Read(panel);

    /// <summary>Brings a panel of the rows' levels up to date, and returns it.</summary>
    public (Block<T> Levels, RowSums Sums) Update(Panel panel, Block<T> data, Block<T> lowRank)
    {
        Block<T> levels = _rows.Access(panel, _hasRows ? PanelAccess.Update : PanelAccess.Overwrite);
        Block<T> sums = _panelSums.Band(2 * panel.Worker, 2);
        (RowSums rows, double scale) = (default, Scale);
        double idle = scale * scale * Math.Min(IdleNoises * data.Columns, IdleShareOfMean * _meanPull);
        sums.Clear();
        _sizes.Add(data, lowRank, panel, _inverses);
        for (int index = 0; index < panel.Rows; index++)
        {
            var row = new NoisyRow<T>(data, lowRank, index, _inverses);
            double before = _hasRows ? double.CreateTruncating(levels[index, 0]) : scale;
            (double level, double squares, double departures) = RowLevel(row, before, scale);
            double pull = double.MinNative(squares, departures), predicted = Math.Sqrt(pull / _mostPull);
            (level, double loud) = (double.MaxNative(level, predicted), LoudRatio * double.MaxNative(scale, predicted));
            levels[index, 0] = T.CreateTruncating(level);

            // A dark or idle row fits any column. Its say would hide a column that L has wrong in all the rows that matter.
            double darkness = double.MaxNative(level * level * data.Columns / squares, idle / (departures + double.Epsilon));
            double say = double.MaxNative(1 / (1 + darkness), LeastSay);
            NoiseKernel<T>.AddToColumns(row, T.CreateTruncating(1 / (level * _unfitted)), T.CreateTruncating(say), sums);
            int isLoud = level > loud ? 1 : 0, isFalling = before > loud && level * SettledRatio < before ? 1 : 0;
            rows = new(
                rows.Roots + Math.Sqrt(level), rows.Loud + isLoud, rows.Falling + isFalling, rows.Squares + (isLoud * squares),
                rows.AllSquares + squares, rows.Concentration + (squares * squares), rows.Pull + (pull / (level * level)));
        }

        Block<double> totals = _columnSums.For(panel, 2);
        for (int column = 0; column < data.Columns; column++)
        {
            totals[0, column] += double.CreateTruncating(sums[0, column]);
            totals[1, column] += double.CreateTruncating(sums[1, column]);
        }

        return (levels, rows);
    }

    /// <summary>Ends a pass in which every panel was updated, and moves the columns' levels.</summary>
    /// <param name="rows">The sums of the pass.</param>
    /// <param name="leverages">
    /// The share of each column's entries that shows in their own fit. A column with a direction to itself seems to have no noise,
    /// which would strengthen that direction in turn.
    /// </param>
    public void EndPass(RowSums rows, ReadOnlySpan<double> leverages)
    {
        Block<double> sums = _columnSums.Total(2);
        Span<double> levels = _columns.Row(0), next = _columns.Row(1), sorted = _columns.Row(2);
        (Typical, _meanPull, _hasRows, HaveSettled) = (_sizes.Total().Deviation() / _unfitted, rows.Pull / problem.Rows, true, true);
        for (int column = 0, parts = problem.Place.Parts; column < levels.Length; column += parts)
        {
            double sum = VectorOps.Sum(sums.Row(0).Slice(column, parts)), count = VectorOps.Sum(sums.Row(1).Slice(column, parts));
            double unfitted = Math.Sqrt(Math.Max(1 - (leverages[column] / problem.ObservedShare), 0.02));
            next.Slice(column, parts).Fill(
                levels[column] * Correction((sum + (TypicalEntries * ClampedMean)) / (count + TypicalEntries)) / unfitted);
        }

        double roots = 0;
        foreach (double level in next)
        {
            roots += Math.Sqrt(level);
        }

        Mean = Math.Pow(rows.Roots / problem.Rows * roots / next.Length, 2);
        next.CopyTo(sorted);

        // Rows that are held at the least level leave the columns' below 1, which must not inflate those that are not.
        double least = Math.Clamp(_least / Scale, 1 / MostColumnRatio, 1), median = Math.Max(Selection.Quantile(sorted, 0.5), least);
        _doColumnsAgree = Selection.Quantile(sorted, 0.75) < SettledRatio * Selection.Quantile(sorted, 0.25);
        HasMovingColumn = false;
        double variances = 0, largest = double.Epsilon;
        for (int column = 0; column < levels.Length; column++)
        {
            double level = Math.Clamp(next[column] / median, least, _hasCommonLevel ? 1 : 1 / Simd.Epsilon<T>());
            HaveSettled &= level / levels[column] is > 1 / SettledRatio and < SettledRatio;
            HasMovingColumn |= level > LoudRatio && Math.Abs((level / levels[column]) - 1) > SlowChange;
            (levels[column], _inverses[0, column]) = (level, T.CreateTruncating(1 / level));
            double share = double.MinNative(next[column] / (median * level), 1);
            (variances, largest) = (variances + (share * share), double.MaxNative(largest, share * share));
        }

        Evenness = Math.Max(variances / largest / levels.Length, LeastEvenness);
    }

    /// <summary>The deviation of normal noise whose clamped sizes have this mean. It is a rational fit, good to a few percent.</summary>
    public static double Correction(double mean) =>
        mean * (1 / Normal.MeanDeviation) * (1 + (0.15 * mean * mean * mean / (NoiseKernel<T>.Clamp + 0.01 - mean)));

    /// <returns>The level, and the squares of L and of its distance from the usual row, over the columns' levels.</returns>
    private (double Level, double Squares, double Departures) RowLevel(in NoisyRow<T> row, double level, double scale)
    {
        (T squares, T departures, double least) = (T.Zero, T.Zero, double.MaxNative(_least, scale * _quietestRow));
        for (int round = 0; round < 3; round++)
        {
            (T sum, T count, squares, departures) =
                NoiseKernel<T>.Measure(row, T.CreateTruncating(1 / (level * _unfitted)), new(problem.Usual.Values, 0));
            double typical = TypicalEntries * double.MinNative(ClampedMean * scale / level, NoiseKernel<T>.Clamp), before = level;
            level *= Correction((double.CreateTruncating(sum) + typical) / (double.CreateTruncating(count) + TypicalEntries));
            level = double.MaxNative(level, least);
            if (level * SettledRatio > before && level < SettledRatio * before)
            {
                break;
            }
        }

        return (level, double.CreateTruncating(squares), isWhitened ? double.PositiveInfinity : double.CreateTruncating(departures));
    }
}
