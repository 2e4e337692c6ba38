using System.Globalization;

namespace RpcaCore.Cli.Reports;

/// <summary>The range of an axis and its round ticks. A logarithmic axis works in exponents.</summary>
internal sealed class ChartAxis
{
    private readonly double _low, _high, _step;
    private readonly bool _isLogarithmic;

    /// <param name="values">The finite values to cover.</param>
    /// <param name="ticks">The most steps between ticks, roughly.</param>
    /// <param name="isLogarithmic">Whether the values are exponents of ten.</param>
    /// <param name="roundsOut">Whether the axis ends on ticks and not on the data.</param>
    public ChartAxis(IEnumerable<double> values, int ticks, bool isLogarithmic, bool roundsOut)
    {
        (double low, double high, bool areWhole) = (double.MaxValue, double.MinValue, true);
        foreach (double value in values)
        {
            (low, high, areWhole) = (Math.Min(low, value), Math.Max(high, value), areWhole && double.IsInteger(value));
        }

        (low, high) = low > high ? (0, 1) : (Math.Clamp(low, -1e300, 1e300), Math.Clamp(high, -1e300, 1e300));
        if (high - low <= Math.Max(1e-12 * Math.Abs(high), 1e-300))
        {
            double margin = areWhole || Math.Abs(high) < 1e-290 ? Math.Max(1, 1e-3 * Math.Abs(high)) : 0.1 * Math.Abs(high);
            (low, high) = (low == 0 ? 0 : low - margin, high + margin);
        }

        _isLogarithmic = isLogarithmic;
        _step = Math.Max(RoundStep((high - low) / ticks), areWhole || isLogarithmic ? 1 : 0);
        (_low, _high) = roundsOut ? (Math.Floor(low / _step) * _step, Math.Ceiling(high / _step) * _step) : (low, high);
    }

    public IEnumerable<double> Ticks
    {
        get
        {
            double first = Math.Ceiling((_low / _step) - 1e-6), last = Math.Floor((_high / _step) + 1e-6);
            return Enumerable.Range(0, (int)(last - first) + 1).Select(index => (first + index) * _step);
        }
    }

    /// <summary>How far along the axis a value lies, from 0 to 1.</summary>
    public double Share(double value) => Math.Clamp((value - _low) / (_high - _low), 0, 1);

    public string Text(double tick)
    {
        double value = _isLogarithmic ? Math.Pow(10, tick) : tick + 0.0;
        bool isPlain = value == 0 || Math.Abs(value) is >= 0.999e-3 and < 1e7;
        return value.ToString(isPlain ? "#,0.#########" : "0.#########e0", CultureInfo.InvariantCulture);
    }

    private static double RoundStep(double rough)
    {
        double power = Math.Pow(10, Math.Floor(Math.Log10(rough)));
        return power * ((rough / power) switch { <= 1 => 1, <= 2 => 2, <= 5 => 5, _ => 10 });
    }
}
