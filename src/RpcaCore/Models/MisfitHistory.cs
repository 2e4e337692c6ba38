using System.Numerics;
using RpcaCore.Models.Container;

namespace RpcaCore.Models;

/// <summary>Remembers the latest rows, one bit each, to tell lasting misfit from a passing upset.</summary>
internal sealed class MisfitHistory(int columns)
{
    public const int Length = 64;

    /// <summary>Fewer rows than this prove nothing.</summary>
    public const int FewestRows = 16;

    private readonly ulong[] _outliers = new ulong[columns];
    private ulong _misfits;
    private int _rows;

    /// <summary>
    /// Whether most of the latest rows misfit, or one column is an outlier in nearly all of them. The second is how drift shows where it
    /// moves only one column.
    /// </summary>
    public bool Persists
    {
        get
        {
            int mostOutliers = 0;
            foreach (ulong outliers in _outliers)
            {
                mostOutliers = Math.Max(mostOutliers, BitOperations.PopCount(outliers));
            }

            return _rows >= FewestRows && (2 * BitOperations.PopCount(_misfits) > _rows || mostOutliers > Length * 7 / 8);
        }
    }

    public void Write(ref ModelWriter writer)
    {
        writer.WriteArray<ulong>("recent.outliers", _outliers);
        writer.WriteValue("recent.misfits", _misfits);
        writer.WriteValue("recent.rows", _rows);
    }

    public void Read(ModelReader reader)
    {
        reader.ReadInto<ulong>("recent.outliers", _outliers);
        (_misfits, _rows) = (reader.ReadValue<ulong>("recent.misfits"), reader.ReadValue("recent.rows", 0, Length));
    }

    public void Add(RowReport report, ReadOnlySpan<int> outlierColumns)
    {
        if (report.Readings == 0)
        {
            return;
        }

        _rows = Math.Min(_rows + 1, Length);
        _misfits = (_misfits << 1) | (report.IsLoose ? 1UL : 0UL);
        int column = 0;
        for (; column + Vector<ulong>.Count <= _outliers.Length; column += Vector<ulong>.Count)
        {
            (new Vector<ulong>(_outliers, column) << 1).CopyTo(_outliers, column);
        }

        for (; column < _outliers.Length; column++)
        {
            _outliers[column] <<= 1;
        }

        foreach (int outlier in outlierColumns)
        {
            _outliers[outlier] |= 1;
        }
    }
}
