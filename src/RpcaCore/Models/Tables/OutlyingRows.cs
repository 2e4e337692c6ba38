using RpcaCore.Kernels;
using RpcaCore.Solvers.RowFitting;

namespace RpcaCore.Models.Tables;

/// <summary>
/// Scores each row of a table among the others, whatever their order. A row can be far from the pattern, or far out along it. Each
/// distance is put on one scale by the median and the median deviation of its logarithm, so nothing assumes normal noise, and the larger
/// one counts. The solver's split gives both at first, to choose the rows for a model. That model then corrects the first of them.
/// </summary>
internal sealed class OutlyingRows
{
    // The deviations of the logarithm from which a row is outlying. A distance over hundreds of normal readings passes it in
    // three or four rows of a thousand, and one over few readings more seldom, since its logarithm has a short upper tail.
    private const double Cut = 2.7;

    // The spread is at least this share of what the upper quartile implies, so that a second mode in a quarter of the rows is normal.
    private const double QuartileShare = 0.5;

    // The medians of few rows are rough, so the cut is raised by this many rows' worth. A wide table has its least ratio as well.
    private const double RoughRows = 10, WideRoughRows = 4;

    // Columns are weighed by their variance in this share of the rows, those that look soundest, so that faults do not hide themselves.
    private const double CoreShare = 0.75;

    // This share of a column's whole variance is added to that, or one that is nearly constant in the core would outweigh all others.
    private const double WholeVarianceShare = 0.1;

    // If more than this share of the rows are off the pattern but in the usual range, L may have missed a part of the pattern. The
    // model is then fitted to them too, and they are outlying only if it cannot explain them, or if they prove to be an episode.
    private const double ManyShare = 0.1;
    private const int FewestMany = 20;

    // The distances of a wide table are so steady that a few percent would count, so there a row must be this many times the median,
    // and more where the columns' scales rest on few rows.
    private const double LeastWideRatio = 1.3, FewRowsRatio = 1.5;

    // Moves whose quartiles are within this ratio are all one step.
    private const double StepJitter = 1.5;

    // A distance below this is round-off.
    private const double LeastDistance = 1e-3;

    // The length of a row of M - L is rough: the nuclear norm puts part of every large sound row into S, and a small fault drowns in
    // that. So it is held within these deviations of the distance that the readings' scores give. Those know each column's noise, but
    // have heavier tails in the sound rows of real tables, which is why there is more room below them than above.
    private const double MostBelowModel = 1, MostAboveModel = 0.5;

    // A row of an episode has the evidence of its neighbours too, and L, which may have learnt the episode, has no say in it.
    private const double EpisodeWeight = 1.5;

    // A model has at most one factor for two rows, but gaps can leave a column with fewer readings than that.
    private const double MostLeverage = 0.5;

    private readonly StandardizedSplit _split;
    private readonly double[] _offPattern, _alongPattern, _deviations, _centers, _weights, _missWeights, _flickers;
    private readonly int[] _readings;
    private readonly bool[] _inEpisode;

    /// <param name="split">The rows of one way of running.</param>
    /// <param name="inEpisode">Those that no model may learn, although L may have.</param>
    public OutlyingRows(StandardizedSplit split, bool[] inEpisode)
    {
        (_split, _inEpisode) = (split, inEpisode);
        (_centers, _weights, _missWeights) = (new double[split.Columns], new double[split.Columns], new double[split.Columns]);
        (_deviations, _readings) = (new double[split.Rows], new int[split.Rows]);
        (_offPattern, _alongPattern) = (new double[split.Rows], new double[split.Rows]);
        double[] room = new double[split.Rows];
        _flickers = [.. Enumerable.Range(0, split.Columns).Select(column => Flicker(column, room))];
        Weigh(core: null);
        Measure();

        // A core of few rows fits its own far better than the others, and many columns would take that for proof.
        if (!split.IsWide)
        {
            Weigh(core: QuantileOf(_deviations, CoreShare));
            Measure();
        }
    }

    private double Limit => Cut * (1 + ((_split.IsWide ? WideRoughRows : RoughRows) / _split.Rows));

    /// <summary>Among many columns of few readings, some have a scale so small that an ordinary reading passes for a sentinel.</summary>
    private double MostSquare => _split.IsWide ? _split.Rows / WholeVarianceShare : double.PositiveInfinity;

    /// <summary>The rows to fit a model on. A row with no reading is among them only if there is no other.</summary>
    public int[] SoundRows() => Enumerable.Range(0, _split.Rows).Where(IsSound).ToArray() is { Length: > 0 } rows
        ? rows
        : [.. Enumerable.Range(0, _split.Rows)];

    /// <summary>Gives each report its score and blame, now that a model has scored the readings too.</summary>
    /// <param name="modelRank">That model's rank.</param>
    /// <param name="places">Where these rows are in the other arguments, which are of the whole table.</param>
    /// <param name="scores">The readings' scores.</param>
    /// <param name="sparse">The model's outliers.</param>
    /// <param name="reports">The reports.</param>
    public void Judge(
        int modelRank, int[] places, ReadOnlyMatrixView<double> scores, ReadOnlyMatrixView<double> sparse, RowReport[] reports)
    {
        double[] distances = ModelDistances(modelRank, places, scores), contributions = new double[_split.Columns];
        ToDeviations(distances);
        foreach ((int row, int place) in places.Index())
        {
            if (reports[place].Readings > 0)
            {
                double offPattern = Math.Min(Math.Max(_offPattern[row], distances[row] - MostBelowModel), distances[row] + MostAboveModel);
                double deviations = Math.Max(_inEpisode[row] ? EpisodeWeight * distances[row] : offPattern, _alongPattern[row]);
                double score = Math.Exp(Math.Min((deviations / Limit) - 1, 100));
                Blame blame = score > 1 ? BlameOf(row, scores.Row(place), sparse.Row(place), contributions) : default;
                reports[place] = reports[place] with { Score = score, Blame = blame };
            }
        }
    }

    private static double QuantileOf(double[] values, double share) =>
        Array.FindAll(values, value => !double.IsNaN(value)) is { Length: > 0 } known ? Selection.Quantile(known, share) : double.NaN;

    /// <summary>
    /// The root mean square of each row's scores. A fit shrinks the variance of the residuals that it has seen by their leverage, and adds
    /// as much to those of other rows. That is taken out, or in a short table a row would look far just because it was left out.
    /// </summary>
    private double[] ModelDistances(int modelRank, int[] places, ReadOnlyMatrixView<double> scores)
    {
        double readingsInAColumn = SoundRows().Sum(row => (double)_readings[row]) / _split.Columns;
        double leverage = Math.Min((modelRank + 1) / readingsInAColumn, MostLeverage);
        double[] distances = new double[_split.Rows];
        for (int row = 0; row < distances.Length; row++)
        {
            ReadOnlySpan<double> own = scores.Row(places[row]);
            double meanSquare = Math.Min(_split.IsWide ? HeldSquares(own) : VectorOps.Dot(own, own), 1e100) / _readings[row];
            meanSquare /= IsSound(row) ? 1 - leverage : 1 + leverage;

            // Noise is expected, so less than that, as exact data has, is no reason to call an ordinary row far.
            distances[row] = Math.Sqrt(Math.Max(meanSquare, 0.25));
        }

        return distances;
    }

    private double HeldSquares(ReadOnlySpan<double> scores)
    {
        double sum = 0, most = MostSquare;
        foreach (double score in scores)
        {
            sum += Math.Min(score * score, most);
        }

        return sum;
    }

    private bool IsSound(int row) => _deviations[row] <= Limit && !_inEpisode[row];

    /// <summary>For a column that mostly rests on one value, the one step off it that is ordinary; else zero.</summary>
    private double Flicker(int column, double[] room)
    {
        int count = 0;
        for (int row = 0; row < _split.Rows; row++)
        {
            room[count] = Math.Abs(_split.Readings[row, column]);
            count += double.IsNaN(room[count]) ? 0 : 1;
        }

        Span<double> sizes = room.AsSpan(0, count);
        int resting = sizes.Count(0);
        if (2 * resting < count || resting == count)
        {
            return 0;
        }

        // That sorts the sizes. Moves of many sizes are a quantity that is often zero, and no flicker.
        double flicker = Resolution.Of(sizes).Flicker;
        return flicker <= StepJitter * sizes[resting + ((count - resting) / 4)] ? flicker : 0;
    }

    /// <summary>A row's outliers if it has any, and otherwise the readings that are furthest from their centres.</summary>
    private Blame BlameOf(int row, ReadOnlySpan<double> scores, ReadOnlySpan<double> sparse, double[] contributions)
    {
        for (int column = 0; column < contributions.Length; column++)
        {
            double offCenter = Math.Abs(_split.Readings[row, column] - _centers[column]) * Math.Sqrt(_weights[column]);
            double score = sparse[column] == 0 ? 0 : Math.Max(scores[column], RowFitter<double>.Cut);
            contributions[column] = Math.Pow(Math.Min(Math.Max(score, offCenter), 1e100), 2);
        }

        return Blame.Of(contributions);
    }

    /// <param name="core">The deviations up to which a row counts; null for the first weights, from the whole variance alone.</param>
    private void Weigh(double? core)
    {
        int columns = _split.Columns;
        double[] counts = new double[columns], sums = new double[columns], squares = new double[columns], misses = new double[columns];
        for (int row = 0; row < _split.Rows && core is not null; row++)
        {
            ReadOnlySpan<double> readings = _split.Readings.Row(row), lowRank = _split.LowRank.Row(row);
            for (int column = 0; column < columns && _deviations[row] <= core; column++)
            {
                if (readings[column] - lowRank[column] is var miss && !double.IsNaN(miss))
                {
                    counts[column]++;
                    sums[column] += readings[column];
                    squares[column] += readings[column] * readings[column];
                    misses[column] += miss * miss;
                }
            }
        }

        for (int column = 0; column < columns; column++)
        {
            double count = Math.Max(counts[column], 1), whole = WholeVarianceShare * _split.Spreads[column] * _split.Spreads[column];
            _centers[column] = sums[column] / count;
            _weights[column] = 1 / ((squares[column] / count) - (_centers[column] * _centers[column]) + whole);
            _missWeights[column] = 1 / ((misses[column] / count) + whole);
        }
    }

    private void Measure()
    {
        double most = MostSquare;
        for (int row = 0; row < _split.Rows; row++)
        {
            ReadOnlySpan<double> readings = _split.Readings.Row(row), lowRank = _split.LowRank.Row(row);
            (int count, double misses, double offsets) = (0, 0, 0);
            for (int column = 0; column < readings.Length; column++)
            {
                if (readings[column] - lowRank[column] is var miss && !double.IsNaN(miss))
                {
                    double offset = double.MaxNative(Math.Abs(readings[column] - _centers[column]) - _flickers[column], 0);
                    miss = double.MaxNative(Math.Abs(miss) - _flickers[column], 0);
                    count++;
                    misses += double.MinNative(miss * miss * _missWeights[column], most);
                    offsets += double.MinNative(offset * offset * _weights[column], most);
                }
            }

            (_offPattern[row], _alongPattern[row], _readings[row]) = (Math.Sqrt(misses / count), Math.Sqrt(offsets / count), count);
        }

        ToDeviations(_offPattern);
        ToDeviations(_alongPattern);
        int offButInRange = _offPattern.Where((off, row) => off > Limit && _alongPattern[row] <= Limit).Count();
        double mostOffPattern = offButInRange > Math.Max(ManyShare * _split.Rows, FewestMany) ? Limit : double.PositiveInfinity;
        for (int row = 0; row < _deviations.Length; row++)
        {
            _deviations[row] = Math.Max(Math.Min(_offPattern[row], mostOffPattern), _alongPattern[row]);
        }
    }

    /// <summary>Replaces distances by how far their logarithms are above the median, in robust standard deviations.</summary>
    private void ToDeviations(double[] distances)
    {
        foreach (ref double distance in distances.AsSpan())
        {
            distance = Math.Log(double.Hypot(distance, LeastDistance));
        }

        double median = QuantileOf(distances, 0.5);
        double typical = QuantileOf(Array.ConvertAll(distances, distance => Math.Abs(distance - median)), 0.5);

        // One or two of a wide table's few rows may be a quarter of them, but are no second mode. Their spread is rough too, so a row
        // with more squares than a whole table of median rows is outlying whatever that says.
        double spread = _split.IsWide
            ? Math.Max(
                Math.Min(typical / Normal.MedianDeviation, Math.Log(_split.Rows) / 2 / Limit),
                Math.Log(LeastWideRatio + (FewRowsRatio / _split.Rows)) / Limit)
            : Math.Max(typical, QuartileShare * (QuantileOf(distances, 0.75) - median)) / Normal.MedianDeviation;
        for (int row = 0; row < distances.Length; row++)
        {
            // The least spread is that of independent normal readings, so a row with many gaps has more room.
            distances[row] = (distances[row] - median) / Math.Max(spread, 1 / Math.Sqrt(2.0 * _readings[row]));
        }
    }
}
