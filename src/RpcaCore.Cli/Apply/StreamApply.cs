using RpcaCore.Cli.Common;
using RpcaCore.Cli.Tables;
using RpcaCore.IO.Tables;
using RpcaCore.IO.Tables.Layout;
using RpcaCore.IO.Tables.Pivot;

namespace RpcaCore.Cli.Apply;

/// <summary><c>rpca apply --stream</c>: answers each row before it reads the next. Standard output holds the answers alone.</summary>
internal sealed class StreamApply : IDisposable
{
    // A process that is killed then loses little of the drift that it followed, and saving costs little beside the rows.
    private const int RowsBetweenSaves = 1000;

    private readonly ApplyJob _job;
    private readonly CommandRun _run;
    private readonly LiveTableReader _reader;
    private readonly RowMonitor<double> _monitor;
    private readonly double[] _row, _lower, _upper, _lowRank, _sparse, _scores;
    private readonly LivePlaces? _places;
    private StreamAnswers? _answers;
    private int[] _matches = [];
    private long _rows, _malformed, _outliers, _misfits, _notFitted, _alarms, _rowOfLastAdvice = long.MinValue;
    private int _warningsShown;
    private bool _isPending;

    private StreamApply(ApplyJob job, Stream input, TableOptions options)
    {
        (_job, _run) = (job, job.Run);
        _reader = new LiveTableReader(
            new InterruptibleInput(input, _run.Cancellation), job.InputName, options.ForModel(job.Model), job.Width,
            _run.Cancellation);
        _monitor = job.Alarms.Open<double>();
        _places = job.Model.Period is int period ? new(period, job.Phase, job.Model.Gathering?.Clock) : null;
        int columns = job.Model.Columns.Count;
        (_row, _lowRank, _sparse, _scores) = (new double[columns], new double[columns], new double[columns], new double[columns]);
        (_lower, _upper) = (new double[columns], new double[columns]);
        Clear(0);
    }

    public static void Run(ApplyJob job, TableOptions options)
    {
        job.Run.Settings.RejectUnknown();
        job.Run.WritesJsonLines = true;
        using FileStream? file = job.Input == Paths.StandardInput
            ? null
            : new(job.Input, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
        using var stream = new StreamApply(job, file ?? job.Run.Terminal.Input, options);
        try
        {
            stream.AnswerAll();
        }
        catch (OperationCanceledException)
        {
            // Ctrl+C is the usual end of an endless stream, and every row so far has its answer.
        }
        finally
        {
            job.Alarms.Save(stream._monitor);
        }

        stream.Finish();
    }

    public void Dispose()
    {
        _answers?.Dispose();
        _monitor.Dispose();
    }

    private void AnswerAll()
    {
        for (LiveLine line; !_run.Cancellation.IsCancellationRequested && (line = _reader.Next()) != LiveLine.End;)
        {
            if (line == LiveLine.Malformed)
            {
                // A broken row still takes its place in a period.
                _malformed++;
                TakePlace([]);
                _run.Notify($"{_reader.Fault} It was passed over.");
                continue;
            }

            for (; _warningsShown < _reader.Layout.Warnings.Count; _warningsShown++)
            {
                _run.Warn(_reader.Layout.Warnings[_warningsShown]);
            }

            if (line == LiveLine.Layout)
            {
                Begin(_reader.Layout);
            }
            else
            {
                Answer();
            }
        }
    }

    private void Begin(TableLayout layout)
    {
        _matches = _job.Match(layout.Columns, layout.HeaderLine > 0);
        string[] names =
            _job.ColumnNames ?? [.. layout.Columns.Where(column => column.Kind == ColumnKind.Number).Select(column => column.Name)];
        _answers = new StreamAnswers(_run.Terminal.Output, layout, names, _job.Model.OutlierScore, _run.WantsJson);
        if (_job.Model.CalibrationRows == 0)
        {
            _run.Notify(Alarms.Uncalibrated);
        }
    }

    /// <summary>A value of a series is judged beside the earlier values of its period; the later ones are gaps.</summary>
    private void Answer()
    {
        int first = TakePlace(_reader.Labels);
        for (int column = 0; column < _matches.Length; column++)
        {
            if (_matches[column] is >= 0 and var match)
            {
                _row[first + column] = _reader.Values[match];
                (_lower[first + column], _upper[first + column]) = (_reader.LowerBounds[match], _reader.UpperBounds[match]);
            }
        }

        Range own = first..(first + _matches.Length);
        _isPending = own.End.Value < _row.Length;
        RowReport report = !_isPending && _places is not { IsRepeat: true }
            ? _monitor.Apply(_row, _lowRank, _sparse, _lower, _upper, _scores)
            : _monitor.Peek(_row, _lowRank, _sparse, _lower, _upper, _scores);

        // A limit that is an outlier is shown as its reading.
        for (int place = first; place < own.End.Value; place++)
        {
            bool isLimit = double.IsNaN(_row[place]) && _scores[place] >= _job.Model.OutlierScore;
            _row[place] = isLimit ? Math.Clamp(_lowRank[place], _lower[place], _upper[place]) : _row[place];
        }

        _alarms += report.ExceedsLimit ? 1 : 0;
        _outliers += _answers!.Write(
            _reader, report, new(_row.AsSpan(own), _lowRank.AsSpan(own), _sparse.AsSpan(own), _scores.AsSpan(own)));
        (_rows, _misfits, _notFitted) = (_rows + 1, _misfits + (report.IsMisfit ? 1 : 0), _notFitted + (report.NotFitted ? 1 : 0));

        // Left in, one outlier would be counted again for the rest of its period, and pass for a lasting fault.
        if (_sparse[first] != 0)
        {
            Clear(first);
        }

        AdviseRefit();
        if (_rows % RowsBetweenSaves == 0)
        {
            _job.Alarms.Save(_monitor);
        }
    }

    /// <summary>Where the next values go in the model's row, which is all gaps from there on.</summary>
    private int TakePlace(string[] labels)
    {
        (int first, bool leavesPeriod) = _places?.Next(labels) ?? (0, false);
        if (leavesPeriod && _isPending)
        {
            // The period's last value never came, so the monitor has yet to take it.
            _monitor.Apply(_row, _lowRank, _sparse, _lower, _upper);
        }

        _isPending &= !leavesPeriod;
        Clear(leavesPeriod ? 0 : first);
        return first;
    }

    private void Clear(int first)
    {
        _row.AsSpan(first).Fill(double.NaN);
        _lower.AsSpan(first).Fill(double.NegativeInfinity);
        _upper.AsSpan(first).Fill(double.PositiveInfinity);
    }

    private void AdviseRefit()
    {
        const int RowsBetweenAdvice = 1000;
        if (_monitor.RefitAdvised && _rows > _rowOfLastAdvice + RowsBetweenAdvice)
        {
            _rowOfLastAdvice = _rows;
            _run.Notify($"warning: by line {_reader.Line}, {ApplyJob.RefitAdvice}");
        }
    }

    private void Finish()
    {
        if (_rows == 0 && _malformed > 0)
        {
            throw new RefusalException(
                $"{_job.InputName}: no row could be read. The model needs {Wording.Count(_job.Width, "number")} in each.");
        }

        (_run.Json["rows"], _run.Json["malformedRows"], _run.Json["outliers"]) = (_rows, _malformed, _outliers);
        (_run.Json["misfitRows"], _run.Json["rowsNotFitted"], _run.Json["refitAdvised"]) = (_misfits, _notFitted, _monitor.RefitAdvised);
        _job.Alarms.AddJson(_alarms);
    }
}
