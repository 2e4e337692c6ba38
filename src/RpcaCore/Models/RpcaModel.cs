using System.Numerics;
using RpcaCore.Models;
using RpcaCore.Models.Forms;
using RpcaCore.Models.Monitoring;

namespace RpcaCore;

/// <summary>
/// The pattern that sound rows follow: each is the columns' centres, plus their scales times a mix of a few components, plus noise.
/// A model is immutable. <see cref="ModelApplier{T}"/> splits new rows against it, and <see cref="RowMonitor{T}"/> also raises alarms.
/// </summary>
public sealed class RpcaModel
{
    /// <summary>No column's noise is below this share of its scale, so that round-off is never an outlier.</summary>
    internal const double LeastNoise = 1e-4;

    /// <summary>Keeps the reciprocal of a noise finite.</summary>
    internal const double SmallestNoise = 1e-307;

    /// <summary>Each way of running costs one more fit of every row.</summary>
    internal const int MostWays = 6;

    private readonly double[] _singularValues;
    private readonly double[] _components;

    internal RpcaModel(ModelColumn[] columns, double[] singularValues, double[] components)
    {
        Columns = columns.AsReadOnly();
        _singularValues = singularValues;
        _components = components;
    }

    /// <summary>The number of components.</summary>
    public int Rank => _singularValues.Length;

    /// <summary>The columns, in the order that rows must have.</summary>
    public IReadOnlyList<ModelColumn> Columns { get; }

    /// <summary>The singular values of the fitted low-rank part, once centred and scaled, largest first.</summary>
    /// <remarks>For a model <see cref="FromBasis"/> they are those of a single row: the standard deviations of its weights.</remarks>
    public ReadOnlySpan<double> SingularValues => _singularValues;

    /// <summary>The right singular vectors, one a row.</summary>
    public ReadOnlyMatrixView<double> Components => new(_components, Rank, Columns.Count);

    /// <summary>The rows that the model was fitted on; 0 for a model <see cref="FromBasis"/>.</summary>
    public int TrainingRows { get; internal init; }

    /// <summary>
    /// The score from which a reading stands clearly beyond its noise: 5, and more for data that was large, short or heavy-tailed.
    /// </summary>
    public double OutlierScore { get; internal init; }

    /// <summary>If the model is of one series folded into one period a row, that period, which is then the number of columns.</summary>
    public int? Period { get; internal init; }

    /// <summary>
    /// The rows of the history on which a <see cref="RowMonitor{T}"/>'s limits were calibrated. It is 0 for a model of an array, of fewer
    /// than 40 rows, or from a release without alarms; each row is then judged alone, against a limit that assumes normal noise.
    /// </summary>
    public int CalibrationRows => Calibration?.Rows ?? 0;

    /// <summary>Each column's unit, if <see cref="TableAnalysisOptions.ColumnUnits"/> gave any.</summary>
    public IReadOnlyList<string>? Units { get; internal init; }

    /// <summary>Each column's form, or the one of a folded series; null if all are plain amounts.</summary>
    /// <remarks>The centre, scale and noise of a total are those of its rise from one row to the next.</remarks>
    public IReadOnlyList<ColumnForm>? ColumnForms { get; private set; }

    /// <summary>How the history was gathered into rows, if <see cref="TableAnalysisOptions.Gathering"/> said so.</summary>
    public RowGathering? Gathering { get; private set; }

    /// <summary>Whether the columns have names.</summary>
    public bool HasNames => Columns[0].Name is not null;

    internal ColumnCoding? Coding { get; private set; }

    /// <summary>Whether expected values are held at zero or above.</summary>
    internal bool NonNegative { get; init; }

    internal Calibration? Calibration { get; init; }

    /// <summary>Whether the noise is not known, so that each row's own is measured. The columns then have a noise of 1.</summary>
    internal bool MeasuresNoise { get; init; }

    /// <summary>The noise at each level, if it differs between them.</summary>
    internal NoiseBands? Bands { get; init; }

    /// <summary>Whether this way of running is a standstill.</summary>
    internal bool IsIdle { get; init; }

    /// <summary>The ways of running beside the main one, which this model describes. They have its scales.</summary>
    internal RpcaModel[] OtherWays { get; private set; } = [];

    internal int WayCount => OtherWays.Length + 1;

    /// <summary>
    /// Fits a model to a decomposition whose columns share one unit. <see cref="TableAnalysis"/> fits one to mixed units.
    /// </summary>
    /// <remarks>
    /// A solve that does not allow for noise spends rank on it. The model then keeps only the components that stand above the noise, so
    /// its rank can be below the report's.
    /// </remarks>
    /// <param name="data">The matrix that was decomposed, one sample a row.</param>
    /// <param name="lowRank">Its low-rank part.</param>
    /// <param name="report">The solve's report.</param>
    /// <param name="columnNames">A name for each column, or null.</param>
    /// <param name="scheduler">The threads; by default only the caller's.</param>
    /// <param name="cancellation">Checked at least once a pass over the data.</param>
    /// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
    public static RpcaModel Fit<T>(
        ReadOnlyMatrixView<T> data, ReadOnlyMatrixView<T> lowRank, SolveReport report, IReadOnlyList<string>? columnNames = null,
        Scheduler? scheduler = null, CancellationToken cancellation = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ViewChecks.RequireRealType<T>();
        ModelChecks.RequireEntries(data.Layout, nameof(data));
        ViewChecks.RequireShape(lowRank.Layout, data.Rows, data.Columns, nameof(lowRank));
        ArgumentOutOfRangeException.ThrowIfGreaterThan((uint)report.Rank, (uint)Math.Min(data.Rows, data.Columns), nameof(report));
        ModelChecks.RequireNames(columnNames, data.Columns, nameof(columnNames));
        ModelChecks.RequireNoInfinity(data, nameof(data));
        ModelChecks.RequireNoInfinity(lowRank, nameof(lowRank));
        return DecompositionFit<T>.Fit(data, lowRank, report, columnNames, scheduler ?? Scheduler.Inline, cancellation);
    }

    /// <summary>Makes a model of the caller's own basis: a sound row is the centre, plus a mix of the basis's rows, plus noise.</summary>
    /// <remarks>The model holds an orthonormal basis of the same span, in units of its columns' scales, which follow their noise.</remarks>
    /// <param name="basis">One component a row, in the columns' units. The rows must be independent, but need not be orthonormal.</param>
    /// <param name="center">Each column's centre, or empty for zeros. A column whose centre is NaN is passed over.</param>
    /// <param name="noise">
    /// The standard deviation of each column's noise. If it is empty, all columns have one noise, which is measured in each row.
    /// </param>
    /// <param name="spread">
    /// The standard deviation of each component's weight in a row, or empty for no limit. It steadies rows with few readings, and lets a
    /// <see cref="RowMonitor{T}"/> see a row that follows the pattern but lies far out. It needs <paramref name="noise"/>.
    /// </param>
    /// <param name="columnNames">A name for each column, or null.</param>
    /// <exception cref="ArgumentException">A length is wrong, a number is out of range, or a component depends on the others.</exception>
    public static RpcaModel FromBasis(
        ReadOnlyMatrixView<double> basis, ReadOnlySpan<double> center = default, ReadOnlySpan<double> noise = default,
        ReadOnlySpan<double> spread = default, IReadOnlyList<string>? columnNames = null) =>
        BasisModel.Make(basis, center, noise, spread, columnNames);

    /// <summary>Reads a model, and leaves the stream just past it.</summary>
    /// <exception cref="ModelFormatException">The stream does not hold a sound matrix model.</exception>
    public static RpcaModel Load(Stream source) => MatrixModelFormat.Read(source);

    /// <summary>Writes the model, in a form that every later release will read.</summary>
    public void Save(Stream destination) => MatrixModelFormat.Write(this, destination);

    /// <summary>For each of the model's columns, its index among <paramref name="names"/>, or -1 if it is absent.</summary>
    /// <remarks>
    /// Equal names pair up first, repeated ones in order. What is left pairs up regardless of case and surrounding spaces. Give an absent
    /// column NaN.
    /// </remarks>
    /// <exception cref="InvalidOperationException">The model has no names.</exception>
    public int[] MatchColumns(IReadOnlyList<string> names)
    {
        ArgumentNullException.ThrowIfNull(names);
        ModelChecks.RequireNames(names, names.Count, nameof(names));
        if (!HasNames)
        {
            throw new InvalidOperationException("The model's columns have no names, so they go by position.");
        }

        int[] matches = [.. Columns.Select(_ => -1)];
        Match(names, matches, name => name);
        Match(names, matches, name => name.Trim().ToUpperInvariant());
        return matches;
    }

    internal RpcaModel With(Calibration? calibration, double outlierScore) => new([.. Columns], _singularValues, _components)
    {
        TrainingRows = TrainingRows,
        OutlierScore = outlierScore,
        Period = Period,
        Units = Units,
        NonNegative = NonNegative,
        Calibration = calibration,
        Bands = Bands,
        IsIdle = IsIdle,
        OtherWays = OtherWays,
    };

    /// <summary>A model of a basis, with units, and with the period and the bound of the model whose place it takes.</summary>
    internal RpcaModel Succeeding(RpcaModel? earlier, IReadOnlyList<string>? units) => new([.. Columns], _singularValues, _components)
    {
        OutlierScore = OutlierScore,
        Period = earlier?.Period,
        Units = units,
        NonNegative = earlier is { NonNegative: true },
    };

    /// <summary>The model of plain amounts, with what turns a source's readings into those.</summary>
    internal RpcaModel Reading(ColumnCoding? coding, RowGathering? gathering)
    {
        var model = (RpcaModel)MemberwiseClone();
        (model.Coding, model.Gathering) = (coding, gathering);
        model.ColumnForms = coding?.Codes.Select(code => code.Form).ToArray().AsReadOnly();
        return model;
    }

    internal RpcaModel WithOtherWays(RpcaModel[] ways)
    {
        var model = (RpcaModel)MemberwiseClone();
        model.OtherWays = ways;
        return model;
    }

    /// <summary>The model of a way of running; 0 is the main one.</summary>
    internal RpcaModel Way(int way) => way == 0 ? this : OtherWays[way - 1];

    internal double NoiseAt(int band, int column) => Bands?.Noise[band][column] ?? Columns[column].Noise;

    /// <summary>The standard deviation of a component's weight in a row.</summary>
    internal double Deviation(int component) => _singularValues[component] / Math.Sqrt(Math.Max(TrainingRows, 1));

    /// <summary>The components, each times the standard deviation of its weight in a row.</summary>
    internal double[,] Loadings()
    {
        double[,] loadings = new double[Rank, Columns.Count];
        for (int k = 0; k < Rank; k++)
        {
            double deviation = Deviation(k);
            for (int column = 0; column < Columns.Count; column++)
            {
                loadings[k, column] = deviation * Components[k, column];
            }
        }

        return loadings;
    }

    /// <summary>The standard deviation that the components give a column, in units of its scale.</summary>
    internal double SharedDeviation(int column) =>
        Enumerable.Range(0, Rank).Aggregate(0.0, (sum, k) => double.Hypot(sum, Components[k, column] * _singularValues[k]))
        / Math.Sqrt(Math.Max(TrainingRows, 1));

    /// <summary>A score that noise alone seldom reaches in any of the entries.</summary>
    /// <param name="rows">The rows fitted.</param>
    /// <param name="columns">Their width.</param>
    /// <param name="rank">The model's rank.</param>
    /// <param name="freedom">The degrees of freedom behind each column's noise.</param>
    internal static double ClearScore(int rows, int columns, int rank, double freedom)
    {
        double normal = Math.Max(5, Math.Sqrt(2 * Math.Log((double)rows * columns)) + 0.3);

        // Wallace's approximation to Student's quantile, for a noise that is itself estimated; then the error of the fitted components.
        freedom = Math.Max(freedom, 1);
        double student = Math.Sqrt(freedom * (Math.Exp(Math.Pow(normal * ((8 * freedom) + 3) / ((8 * freedom) + 1), 2) / freedom) - 1));
        return student * Math.Sqrt(1 + ((rank + 1.0) / rows));
    }

    private void Match(IReadOnlyList<string> names, int[] matches, Func<string, string> key)
    {
        var unused = Enumerable.Range(0, names.Count).Except(matches).GroupBy(index => key(names[index]), StringComparer.Ordinal)
            .ToDictionary(group => group.Key, group => new Queue<int>(group), StringComparer.Ordinal);
        for (int column = 0; column < matches.Length; column++)
        {
            if (matches[column] < 0 && unused.TryGetValue(key(Columns[column].Name!), out Queue<int>? queue)
                && queue.TryDequeue(out int index))
            {
                matches[column] = index;
            }
        }
    }
}
