using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Factoring;
using RpcaCore.Solvers.Noise;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.Sampling;
using RpcaCore.Solvers.Sweeps;

namespace RpcaCore.Solvers.Routes;

/// <summary>
/// The default solver's start for a very tall matrix. A sample is split for the row space and for the kind of data, and every row is
/// then fitted to that space in one pass. That is the result for exact data and for data with no clear rank, and otherwise the start
/// of the refit.
/// </summary>
internal sealed class SampledRoute<T> : IPanelStep<ExportSums>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int LeastColumns = 24;

    // A sample takes some fifteen iterations and the fit a few, so a smaller matrix gains little.
    private const int LeastRowsPerSampled = 6;

    // The larger sample is for a high rank, and for the weak directions of data that has no clear one.
    private const int LargerSampleFactor = 4;
    private const int LeastRowsPerLargerSampled = 3;
    private const int RowsPerDirection = 20;
    private const int MostDirections = 64;

    // A direction whose coefficients spread by less than this share of the noise changes the objective by next to nothing.
    private const double LeastSpreadOverNoise = 1;

    // The steps of each row's descent where they give the result, and where a refit follows; and the time of one, in loadings.
    private const int ConvexSteps = 6;
    private const int StartSteps = 4;
    private const double LoadingsPerStep = 1;

    private readonly Problem<T> _problem;
    private readonly ResultWriter<T> _writer;
    private readonly NoisyExport<T> _export;
    private readonly Refit<T> _refit;
    private readonly RowSample<T> _small, _large;
    private readonly SampledSpace<T> _space;
    private readonly StoredLowRank<T> _lowRank;
    private readonly ExactRows<T> _exactRows;
    private readonly PanelDescent<T>[] _descents;
    private (double Noise, int Steps, bool Exports) _pass;
    private int _svdCount;

    public SampledRoute(Problem<T> problem, Intake<T> intake, ResultWriter<T> writer, NoisyExport<T> export, Refit<T> refit)
    {
        (_problem, _writer, _export, _refit) = (problem, writer, export, refit);
        int rows = SampleRows(problem.Columns), larger = Math.Min(LargerSampleFactor * rows, problem.Rows / LeastRowsPerLargerSampled);
        int mostRank = Math.Min(Math.Max(problem.Columns / 4, MostDirections), problem.Columns);
        (_small, _large) = (new(problem, rows), new(problem, larger));
        (_space, _lowRank) = (new(problem.Columns, mostRank, problem.Arena), new(problem.Sweeper, mostRank));
        _exactRows = new(problem, intake, _space, _lowRank, mostRank);
        _descents = [.. Enumerable.Range(0, problem.Scheduler.Threads).Select(_ =>
            new PanelDescent<T>(problem.Sweeper.PanelRows, problem.Columns, mostRank, problem.Options.Complex, problem.Arena))];
    }

    /// <summary>Whether the shape gains by sampling, and the options ask nothing of the iteration or of single entries.</summary>
    public static bool Suits(int rows, int columns, RpcaOptions options) =>
        columns >= LeastColumns && rows >= (long)LeastRowsPerSampled * SampleRows(columns) && options is
        {
            IsDefaultRoute: true, Mu: null, MuGrowth: null, Svd: SvdMethod.Auto, Outliers: OutlierPattern.Entries, NonNegative: false,
        };

    public static int SampleRows(int columns) => (int)Math.Clamp(2L * columns, 384, int.MaxValue / 8);

    /// <returns>Null if the data does not suit the route, in which case the outputs may have been written.</returns>
    public Split<T>? TrySolve()
    {
        _svdCount = 0;
        if (_problem.HasBounds || _problem.Tolerance < 100 * Simd.Epsilon<T>() || Solve(_small, unclearNoise: null) is not { } split)
        {
            return null;
        }

        RowSample<T> sample = _small;
        bool isConvex = split is { Noise: > 0, IsRefit: false };
        bool needsMoreRows = isConvex || RowsPerDirection * split.LowRank.Rank > sample.Problem.Rows;
        if (needsMoreRows && split.Ending is { Stop: Stop.Converged, Doubts: SolveDoubts.None })
        {
            if (Solve(sample = _large, isConvex ? split.Noise : null) is not { } larger)
            {
                return null;
            }

            split = larger;
        }

        return split.Noise == 0 ? FitExactly(sample, split)
            : sample.HasLeftOutRows || split.Ending.Doubts != SolveDoubts.None ? null
            : split.IsRefit ? Refit(sample, split)
            : FitConvex(sample, split);
    }

    /// <summary>Finds the coefficients of a panel's rows, and exports them unless a refit follows.</summary>
    ExportSums IPanelStep<ExportSums>.Run(Panel panel)
    {
        double weight = _problem.Lambda * Math.Sqrt(_problem.Rows);
        _descents[panel.Worker].Fit(_problem.Data.Read(panel), _space, weight, _pass.Noise, _pass.Steps, _problem.Data.Next(panel))
            .CopyTo(_lowRank.Coefficients(panel));
        return _pass.Exports ? _export.Export(panel, _lowRank.Read(panel)) : default;
    }

    private Split<T>? Solve(RowSample<T> sample, double? unclearNoise)
    {
        Split<T>? split = sample.Solve(unclearNoise);
        _svdCount += split?.Ending.Outcome.SvdCount ?? 0;
        return split;
    }

    /// <summary>With gaps or complex entries a row has no fast exact fit, and the whole matrix converges as soon by itself.</summary>
    private Split<T>? FitExactly(RowSample<T> sample, Split<T> split)
    {
        double least = sample.Problem.Tolerance * sample.Problem.Norm / Math.Sqrt(sample.Problem.Rows);
        bool suits = !_problem.HasGaps && _problem.Options is { Complex: false, Lambda: null }
            && _space.TrySet(split.LowRank, sample.Problem, least)
            && _space.Rank <= Math.Min(sample.Problem.Rows / RowsPerDirection, _problem.Columns / 4);
        return suits && _exactRows.Fit(_writer) is { } residual
            ? new(Ending(Stop.Converged, residual), _lowRank, Noise: 0) { IsExported = true }
            : null;
    }

    private Split<T>? FitConvex(RowSample<T> sample, Split<T> split)
    {
        double noise = Math.Max(split.Noise ?? 0, _problem.ExactNoise);
        if (!_space.TrySet(split.LowRank, sample.Problem, split.Ending.Stop == Stop.Converged ? LeastSpreadOverNoise * noise : 0))
        {
            return null;
        }

        _export.Begin(_space.Rank, noise);
        (ExportSums sums, bool isWhole) = Descend(noise, ConvexSteps, exports: true);
        return new(Ending(isWhole ? split.Ending.Stop : Stop.TimeLimit), _lowRank, noise) { Sums = sums };
    }

    private Split<T>? Refit(RowSample<T> sample, Split<T> split)
    {
        double noise = split.Noise!.Value;
        if (!_space.TrySet(split.LowRank, sample.Problem, leastSpread: 0))
        {
            return null;
        }

        if (!Descend(noise, StartSteps, exports: false).IsWhole || _problem.Progress.SpareSteps(2 * LoadingsPerStep) < 1)
        {
            return new(Ending(Stop.TimeLimit), _lowRank, noise);
        }

        bool isWanted = RobustSplit<T>.WantsRefit(_problem, noise);
        _refit.From(split.Refit!).Run(_lowRank, isWanted);
        if (isWanted || _refit.RanOutOfTime || RobustSplit<T>.Prefers(_refit, _problem))
        {
            return RobustSplit<T>.Refitted(Ending(split.Ending.Stop), _refit);
        }

        // So many more rows show weak directions that the sample did not.
        return Solve(_large, _refit.Levels.Typical) is { Noise: > 0 } larger ? FitConvex(_large, larger) : null;
    }

    /// <returns>The sums of the export, if any; and whether there was time for all the steps.</returns>
    private (ExportSums Sums, bool IsWhole) Descend(double noise, int steps, bool exports)
    {
        steps = (int)Math.Ceiling(steps / Math.Max(_problem.ObservedShare, 0.05) / Math.Max(_problem.ObservedShare, 0.5) - 0.25);
        _pass = (noise, (int)Math.Clamp(_problem.Progress.SpareSteps(LoadingsPerStep), 0, steps), exports);
        _lowRank.Begin(_space.Rows);
        return (_problem.Sweeper.Run<SampledRoute<T>, ExportSums>(this), _pass.Steps == steps);
    }

    private Ending Ending(Stop stop, double residual = 0) => new(stop, SolverMethod.Auto, new(residual, _space.Rank, _svdCount, 0));
}
