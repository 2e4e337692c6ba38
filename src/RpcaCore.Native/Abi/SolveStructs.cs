namespace RpcaCore.Native.Abi;

/// <summary><c>rpca_solve_options</c>.</summary>
internal struct CSolveOptions
{
    public nuint Size;
    public double SparseWeight, Tolerance, TimeLimit, Noise;
    public SolverMethod Method;
    public int Rank, MaxIterations;
    public OutlierPattern Outliers;
    public int EstimateNoise, NonNegative, Certify, Partitions, Noiseless, Weighted;

    // Thirty years: as good as no limit, and within what a TimeSpan holds.
    private const double LongestSeconds = 1e9;

    public readonly RpcaOptions ToEngine() => new()
    {
        Lambda = SparseWeight.Given(),
        Tolerance = Tolerance.Given(),
        TimeLimit = TimeLimit switch
        {
            0 or > LongestSeconds => null,
            > 0 => TimeSpan.FromTicks((long)Math.Ceiling(TimeLimit * TimeSpan.TicksPerSecond)),
            _ => throw new ArgumentException($"The time limit is {TimeLimit} s, but must be positive."),
        },
        Noise = Noiseless == 0 ? Noise.Given()
            : Noise == 0 ? 0
            : throw new ArgumentException($"The data is said to be noiseless, but its noise is {Noise}. Choose one."),
        Method = Method,
        Rank = Rank.Given(),
        MaxIterations = MaxIterations.Given(),
        Outliers = Outliers,
        EstimateNoise = EstimateNoise != 0,
        NonNegative = NonNegative != 0,
        Certify = Certify != 0,
        Weighted = Weighted != 0,
        Partitions = Partitions.Given() ?? 1,
    };
}

/// <summary><c>rpca_solve_inputs</c>.</summary>
internal struct CSolveInputs
{
    public nuint Size;
    public Pointer<CMatrix> Seed, Lower, Upper;
    public Pointer<ColumnForm> Forms;
    public Pointer<CMatrix> Weights;

    /// <summary>Those of a solve whose data has this type.</summary>
    public readonly SolveInputs<T> ToEngine<T>(EntryType type)
        where T : unmanaged => !Forms.IsNull ? throw new ArgumentException("Only rpca_analyze_table takes the forms of columns.") : new()
        {
            Seed = Seed.ViewOrEmpty<T>(type, "seed"),
            Lower = Lower.ViewOrEmpty<T>(type, "lower"),
            Upper = Upper.ViewOrEmpty<T>(type, "upper"),
            Weights = Weights.ViewOrEmpty<T>(type.IsSingle() ? EntryType.Float32 : EntryType.Float64, "weights"),
        };
}

/// <summary><c>rpca_solve_report</c>.</summary>
internal struct CSolveReport
{
    public nuint Size;
    public double Residual, OptimalityGap, Noise, Seconds;
    public long Missing;
    public SolveStatus Ending;
    public SolveDoubts Doubts;
    public TableAdvice Advice;
    public SolverMethod Method;
    public int Iterations, Rank, EmptyRows, EmptyColumns;
    public long Outliers;
    public int IsRefit, Reserved;

    public static CSolveReport Of(in SolveReport report) => new()
    {
        Residual = report.Residual,
        OptimalityGap = report.OptimalityGap ?? double.NaN,
        Noise = report.Noise ?? double.NaN,
        Seconds = report.Elapsed.TotalSeconds,
        Missing = report.Gaps,
        Ending = report.Status,
        Doubts = report.Doubts,
        Method = report.Method,
        Iterations = report.Iterations,
        Rank = report.Rank,
        EmptyRows = report.EmptyRows,
        EmptyColumns = report.EmptyColumns,
        Outliers = report.Outliers,
        IsRefit = report.IsRefit ? 1 : 0,
    };

    /// <summary>As much of the report as fitting a model reads.</summary>
    public readonly SolveReport ToEngine() => new() { Rank = Rank, Noise = double.IsNaN(Noise) ? null : Noise, IsRefit = IsRefit != 0 };
}

/// <summary>The sizes that structs had in earlier releases, before they gained fields.</summary>
internal static class EarlierSizes
{
    public static bool Include<T>(nuint size) =>
        (typeof(T) == typeof(CSolveOptions) && size == 72) || (typeof(T) == typeof(CSolveReport) && size == 80)
        || (typeof(T) == typeof(CSolveInputs) && size == 4 * (nuint)nint.Size);
}

/// <summary>In a struct of options, zero asks for the default.</summary>
internal static class Defaults
{
    public static T? Given<T>(this T value)
        where T : struct, System.Numerics.INumber<T> => T.IsZero(value) ? null : value;
}
