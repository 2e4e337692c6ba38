using System.Runtime.CompilerServices;

namespace RpcaCore.Native.Abi;

/// <summary>An array of three within a struct.</summary>
[InlineArray(Length)]
internal struct Triple<T>
    where T : unmanaged
{
    public const int Length = 3;

    private T _first;

    public Triple(T x, T y, T z) => (this[0], this[1], this[2]) = (x, y, z);
}

/// <summary><c>rpca_row_report</c>.</summary>
internal struct CRowReport
{
    public double Score, Misfit;
    public int Readings, Outliers, TooFewSound, RefitAdvised;
    public Triple<int> Blame;
    public int NotFitted;
    public InlineArray2<int> Reserved;

    public static CRowReport Of(in RowReport row, bool refitAdvised)
    {
        Blame blame = row.Blame;
        return new()
        {
            Score = row.Score ?? double.NaN,
            Misfit = row.Misfit,
            Readings = row.Readings,
            Outliers = row.Outliers,
            TooFewSound = row.TooFewSound ? 1 : 0,
            NotFitted = row.NotFitted ? 1 : 0,
            RefitAdvised = refitAdvised ? 1 : 0,
            Blame = new(Blamed(0), Blamed(1), Blamed(2)),
        };

        int Blamed(int place) => place < blame.Count ? blame[place] : -1;
    }
}

/// <summary><c>rpca_model_info</c>.</summary>
internal struct CModelInfo
{
    public nuint Size;
    public Pointer<double> Components, SingularValues, Centers, Scales, Noises;
    public Pointer<Pointer<byte>> Names;
    public int Columns, Rank, TrainingRows, CalibrationRows;
}

/// <summary><c>rpca_monitor_options</c>.</summary>
internal struct CMonitorOptions
{
    public nuint Size;
    public double FalseAlarmRate;
    public int Adapt, Learn;

    public readonly MonitorOptions ToEngine()
    {
        var usual = new MonitorOptions();
        return usual with { FalseAlarmRate = FalseAlarmRate.Given() ?? usual.FalseAlarmRate, Adapt = Adapt != 0, Learn = Learn != 0 };
    }
}
