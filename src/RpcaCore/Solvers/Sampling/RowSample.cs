using System.Numerics;
using RpcaCore.Kernels;

namespace RpcaCore;

internal enum SampleVerdict
{
    /// <summary>It is a matrix of low rank plus few outliers.</summary>
    LowRank,

    /// <summary>It has more strong directions than so few rows can fix.</summary>
    TooSmall,

    NotLowRank,
}

/// <summary>Some rows from all over a matrix, solved as a problem of their own for the matrix's row space.</summary>
internal sealed class RowSample<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostIterations = 80;
    private const int RowsPerDirection = 20;

    // The row space must be known better than the rows are to be fitted.
    private const double ToleranceShare = 0.2;

    private readonly Problem<T> _whole;
    private readonly Problem<T> _problem;
    private readonly Ialm<T> _ialm;
    private readonly Block<T> _rows;
    private readonly Block<T> _sparse;

    public RowSample(Problem<T> whole, int rows)
    {
        _whole = whole;
        var options = new RpcaOptions { Tolerance = ToleranceShare * whole.Tolerance, Rank = whole.Options.Rank };
        _problem = new(rows, whole.Columns, options, whole.Arena, whole.Scheduler);
        _ialm = new(_problem);
        _rows = whole.Arena.Block<T>(rows, whole.Columns);
        _sparse = whole.Arena.Block<T>(rows, whole.Columns);
        MostRank = Math.Min(rows / RowsPerDirection, whole.Columns / 4);
    }

    public int MostRank { get; }

    /// <summary>After a verdict of low rank, a basis of the row space, one vector a row.</summary>
    public Block<double> Vectors { get; private set; }

    public int SvdCount => _ialm.Sweeps.Thresholder.SvdCount;

    /// <summary>Draws and solves the sample. Up to a quarter of it is taken from the rows that are flagged.</summary>
    public SampleVerdict Solve(ReadOnlySpan<bool> flagged, SolveMonitor monitor)
    {
        Draw(flagged);
        _problem.Load(_rows.View);
        if (_problem.Norm == 0)
        {
            return SampleVerdict.NotLowRank;
        }

        var views = new SolveViews<T>(default, _rows.View, _sparse.View);
        Thresholder<T> thresholder = _ialm.Sweeps.Thresholder;
        double floor = _ialm.Start(views);
        SolveReport? report;
        while ((report = _ialm.Iterate(floor, views, monitor.Silent(MostIterations))) is null)
        {
            // Real footage gains weak directions for as long as the threshold falls, and a larger sample would not help.
            if (thresholder.Rank > MostRank)
            {
                return _ialm.Sweeps.Threshold > 0.02 * thresholder.Spectrum.Largest ? SampleVerdict.TooSmall : SampleVerdict.NotLowRank;
            }
        }

        int rank =
            Math.Min(thresholder.Rank, thresholder.Spectrum.CountAbove(_ialm.Sweeps.Threshold + (_problem.Tolerance * _problem.Norm)));
        Vectors = thresholder.Spectrum.Vectors.Top(rank);
        return report.Value.Status == SolveStatus.Converged && rank > 0 && rank <= MostRank
            ? SampleVerdict.LowRank
            : SampleVerdict.NotLowRank;
    }

    private void Draw(ReadOnlySpan<bool> flagged)
    {
        SplitMix random = default;
        var strata = new Chunks(_whole.Rows, 1, _rows.Rows);
        for (int row = 0; row < _rows.Rows; row++)
        {
            (int start, int end) = strata[row];
            _whole.Data.PaddedRow(start + random.NextBelow(end - start)).CopyTo(_rows.PaddedRow(row));
        }

        int candidates = flagged.Count(true), places = Math.Min(candidates, _rows.Rows / 4);
        for (int row = 0, seen = 0, taken = 0; taken < places; row++)
        {
            if (flagged[row] && (long)seen++ * places >= (long)taken * candidates)
            {
                _whole.Data.PaddedRow(row).CopyTo(_rows.PaddedRow(4 * taken++));
            }
        }
    }
}
