using System.Text.Json;
using RpcaCore.Cli.Tables;
using RpcaCore.IO.Tables;
using RpcaCore.IO.Tables.Layout;

namespace RpcaCore.Cli.Apply;

/// <summary>One row and its split, in the model's columns.</summary>
internal readonly ref struct SplitRow(
    ReadOnlySpan<double> values, ReadOnlySpan<double> lowRank, ReadOnlySpan<double> sparse, ReadOnlySpan<double> scores)
{
    public ReadOnlySpan<double> Values { get; } = values;

    public ReadOnlySpan<double> LowRank { get; } = lowRank;

    public ReadOnlySpan<double> Sparse { get; } = sparse;

    public ReadOnlySpan<double> Scores { get; } = scores;
}

/// <summary>Writes one line for each row of a stream, as delimited text or JSON, and flushes it at once.</summary>
internal sealed class StreamAnswers : IDisposable
{
    private readonly Stream _output;
    private readonly TableLayout _layout;
    private readonly string[] _names, _labelNames;
    private readonly double _outlierScore;
    private readonly List<int> _outliers = [];
    private readonly MemoryStream _line = new();
    private readonly Utf8JsonWriter? _json;
    private readonly CellWriter _text;

    public StreamAnswers(Stream output, TableLayout layout, string[] names, double outlierScore, bool asJson)
    {
        (_output, _layout, _names, _outlierScore) = (output, layout, names, outlierScore);
        _labelNames = [.. layout.Columns.Where(column => column.IsLabel).Select(column => column.Name)];
        _json = asJson ? new Utf8JsonWriter(_line) : null;
        _text = new CellWriter(_line, layout.Style);
        if (!asJson && layout.HeaderLine > 0)
        {
            string[] findings = ["misfit", "status", "outliers", "score", "alarm", "blame", "fitted"];
            _text.Row([.. _labelNames, .. names, .. names.Select(name => $"{name} sparse"), .. findings]);
            Send();
        }
    }

    /// <summary>Answers the reader's current row, and returns the count of its outliers.</summary>
    public int Write(LiveTableReader reader, RowReport report, SplitRow row)
    {
        _outliers.Clear();
        for (int column = 0; column < _names.Length; column++)
        {
            if (row.Scores[column] >= _outlierScore)
            {
                _outliers.Add(column);
            }
        }

        if (_json is null)
        {
            WriteText(reader, report, row);
        }
        else
        {
            WriteJson(_json, reader, report, row);
        }

        Send();
        return _outliers.Count;
    }

    public void Dispose()
    {
        _json?.Dispose();
        _text.Dispose();
        _line.Dispose();
    }

    private void WriteText(LiveTableReader reader, RowReport report, SplitRow row)
    {
        _text.Style = _layout.Style;
        Array.ForEach(reader.Labels, _text.Text);
        _text.Numbers(row.LowRank);
        _text.Numbers(row.Sparse);
        _text.Number(report.Misfit, "G4");
        _text.Text(RowResults.StatusOf(report));
        _text.Text(string.Join('|', _outliers.Select(column => _names[column])));
        RowResults.WriteScore(_text, report, Blamed(report));
        _text.Number(report.NotFitted ? 0 : 1);
        _text.EndRow();
    }

    /// <summary>A series has one column, whichever place in its period is blamed.</summary>
    private string[] Blamed(RowReport report) =>
        _names.Length == 1 && report.ExceedsLimit ? _names : Array.ConvertAll(report.Blame.ToArray(), column => _names[column]);

    private void WriteJson(Utf8JsonWriter json, LiveTableReader reader, RowReport report, SplitRow row)
    {
        json.Reset();
        json.WriteStartObject();
        json.WriteNumber("line", reader.Line);
        json.WriteStartObject("labels");
        foreach ((string name, string label) in _labelNames.Zip(reader.Labels))
        {
            json.WriteString(name, label);
        }

        json.WriteEndObject();
        WriteByColumn(json, "lowRank", row.LowRank);
        WriteByColumn(json, "sparse", row.Sparse);
        WriteNumber(json, "misfit", report.Misfit);
        json.WriteString("status", RowResults.StatusOf(report));
        json.WriteStartArray("outliers");
        foreach (int column in _outliers)
        {
            json.WriteStartObject();
            json.WriteString("column", _names[column]);
            WriteNumber(json, "value", row.Values[column]);
            WriteNumber(json, "expected", row.LowRank[column]);
            WriteNumber(json, "score", row.Scores[column]);
            json.WriteEndObject();
        }

        json.WriteEndArray();
        WriteNumber(json, "score", report.Score ?? double.NaN);
        json.WriteNumber("alarm", report.ExceedsLimit ? 1 : 0);
        json.WriteStartArray("blame");
        Array.ForEach(Blamed(report), json.WriteStringValue);
        json.WriteEndArray();
        json.WriteNumber("fitted", report.NotFitted ? 0 : 1);
        json.WriteEndObject();
        json.Flush();
        _line.WriteByte((byte)'\n');
    }

    private void WriteByColumn(Utf8JsonWriter json, string name, ReadOnlySpan<double> values)
    {
        json.WriteStartObject(name);
        for (int column = 0; column < values.Length; column++)
        {
            WriteNumber(json, _names[column], values[column]);
        }

        json.WriteEndObject();
    }

    private static void WriteNumber(Utf8JsonWriter json, string name, double value)
    {
        if (double.IsFinite(value))
        {
            json.WriteNumber(name, value);
        }
        else
        {
            json.WriteNull(name);
        }
    }

    /// <summary>The line goes out in one write, so that a reader never sees part of it.</summary>
    private void Send()
    {
        _text.Flush();
        _line.WriteTo(_output);
        _output.Flush();
        _line.SetLength(0);
    }
}
