using System.Numerics;
using RpcaCore.Models.Container;

namespace RpcaCore.Models.Forms;

/// <summary>
/// Turns the angles and totals of one row after another into plain amounts, and what is expected of those back again. A total becomes its
/// rise. An angle becomes the direction that its group shares, plus its own small distance from that, so no cut parts 358 from 4.
/// </summary>
/// <param name="coding">The columns' forms.</param>
/// <param name="entries">The length of a row. That of a folded series holds many readings of its one column, in order.</param>
internal sealed class RowCoder<T>(ColumnCoding coding, int entries)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const string Section = "totals";

    private readonly ColumnCode[] _codes = coding.Codes;
    private readonly T[] _amounts = new T[entries];
    private readonly double[] _shifts = new double[entries];
    private readonly Bearing[] _shared = new Bearing[coding.Codes.Length];
    private readonly Trail[] _trails = [.. coding.Codes.Select(_ => new Trail(double.NaN, double.NaN, double.NaN))];
    private readonly Trail[] _pending = new Trail[coding.Codes.Length];

    /// <summary>The row as plain amounts, valid until the next call. The coder moves on only with <see cref="Remember"/>.</summary>
    public ReadOnlySpan<T> Encode(ReadOnlySpan<T> row)
    {
        row.CopyTo(_amounts);
        _trails.CopyTo(_pending, 0);
        for (int start = 0; start < row.Length; start += _codes.Length)
        {
            Encode(_amounts.AsSpan(start, _codes.Length), _shifts.AsSpan(start));
        }

        return _amounts;
    }

    /// <summary>Turns what is expected of the amounts of the row that was encoded last into what is expected of its readings.</summary>
    public void Restore(ReadOnlySpan<T> row, Span<T> expected)
    {
        for (int entry = 0; entry < row.Length; entry++)
        {
            int column = entry % _codes.Length;
            double reading = double.CreateTruncating(row[entry]), value = double.CreateTruncating(expected[entry]);
            if (_codes[column].Form == ColumnForm.Angle)
            {
                value = Bearing.Signed(value + _shifts[entry]);
                value += value < 0 && !_codes[column].IsSigned ? 360 : 0;
            }
            else if (_codes[column].Form == ColumnForm.Total)
            {
                // A reading whose rise is unknown cannot be judged, and stands as it is.
                value = T.IsNaN(_amounts[entry]) && !double.IsNaN(reading) ? reading : _pending[column].Level + value;
                _pending[column].Level = double.IsNaN(reading) ? value : reading;
            }

            expected[entry] = T.CreateTruncating(value);
        }
    }

    /// <summary>Takes the row that was encoded last as the one before the next.</summary>
    public void Remember() => _pending.CopyTo(_trails, 0);

    /// <summary>Takes the last rows of another model's coder as its own, so that a total's next rise is known.</summary>
    public void Follow(RowCoder<T> earlier)
    {
        if (earlier._trails.Length == _trails.Length)
        {
            earlier._trails.CopyTo(_trails, 0);
        }
    }

    /// <summary>Three numbers for each column: a total's reading before last, its last, and the level that it has reached.</summary>
    public void Write(ref ModelWriter writer) =>
        writer.WriteArray<double>(Section, [.. _trails.SelectMany(trail => new[] { trail.BeforeLast, trail.Last, trail.Level })]);

    /// <summary>Reads a saved state, which counts once <see cref="Remember"/> is called.</summary>
    public void Read(ModelReader reader)
    {
        ReadOnlySpan<double> saved = reader.ReadArray<double>(Section, 3L * _codes.Length);
        for (int column = 0; column < _codes.Length; column++)
        {
            _pending[column] = new(saved[3 * column], saved[(3 * column) + 1], saved[(3 * column) + 2]);
        }
    }

    /// <summary>Directions that go round are laid on a line there and back, since a cut anywhere would be crossed as a jump.</summary>
    private static double ThereAndBack(double degrees) => Math.Abs(degrees) <= 90 ? degrees : Math.CopySign(180, degrees) - degrees;

    private void Encode(Span<T> values, Span<double> shifts)
    {
        Array.Clear(_shared);
        for (int column = 0; column < values.Length; column++)
        {
            if (_codes[column] is { Form: ColumnForm.Angle } code)
            {
                _shared[code.Leader] = _shared[code.Leader].Plus(double.CreateTruncating(values[column]) - code.Center);
            }
        }

        for (int column = 0; column < values.Length; column++)
        {
            (ColumnCode code, double value) = (_codes[column], double.CreateTruncating(values[column]));
            if (code.Form == ColumnForm.Angle)
            {
                double shared = _shared[code.Leader].Mean, laidOut = code.Cycles ? ThereAndBack(shared) : shared;
                (value, shifts[column]) = (code.Center + laidOut + Bearing.Signed(value - code.Center - shared), shared - laidOut);
            }
            else if (code.Form == ColumnForm.Total)
            {
                (double beforeLast, double last, double level) = _pending[column];
                _pending[column] = new(last, value, level);
                bool isUnknown = Totals.TakesBack(beforeLast, last, value) || (code.Cycles && Totals.IsRestart(last, value));
                value = isUnknown ? double.NaN : value - last;
            }

            values[column] = T.CreateTruncating(value) is var amount && T.IsFinite(amount) ? amount : T.NaN;
        }
    }

    /// <summary>A total's last two readings, and its level: the last reading, or after gaps what it is expected to have reached.</summary>
    private record struct Trail(double BeforeLast, double Last, double Level);
}
