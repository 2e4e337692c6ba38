using RpcaCore.IO.Tables.Text;

namespace RpcaCore.IO.Tables.Layout;

/// <summary>Tells the data from what stands above it, and finds the columns' names among titles, comments, group names and units.</summary>
internal sealed class HeaderFinder
{
    private readonly Sample _sample;
    private readonly TableLayout _layout;
    private readonly List<SampleRow> _rows;
    private readonly ColumnProfile[] _profiles;
    private readonly int[] _numeric, _times;
    private readonly int _filled, _usualNumbers;

    public HeaderFinder(Sample sample, TableLayout layout)
    {
        (_sample, _layout, _rows) = (sample, layout, sample.Rows);

        // The body's first row may yet prove to be a header of numbers.
        List<SampleRow> body = sample.Body.Count > 1 ? sample.Body[1..] : sample.Body;
        _profiles = [.. Enumerable.Range(0, sample.Width).Select(position => new ColumnProfile(body, position))];
        _numeric = Positions(profile => profile.Kind == ColumnKind.Number || profile.HasSeveralUnits);
        _times = Positions(profile => profile.Kind == ColumnKind.Time);
        _filled = sample.Body.Max(row => row.Filled);
        _usualNumbers = body.Select(Numbers).Order().ElementAt(body.Count / 2);
    }

    /// <summary>The header, with one cell for each column, and the rows of data.</summary>
    public (SampleRow? Header, List<SampleRow> Data) Find()
    {
        int firstSolid = _rows.FindIndex(IsSolid) is >= 0 and var found ? found : _rows.IndexOf(_sample.Body[0]);
        int header = _layout.Options.HeaderLine switch
        {
            null => FindNames(firstSolid),
            0 => -1,
            int line => _rows.FindIndex(row => row.Line == line) is >= 0 and var given
                ? given
                : throw _layout.Fault(line, "TableOptions.HeaderLine names this line, but it is empty or too far down."),
        };
        int start = header >= 0 ? FirstAfterUnits(header, firstSolid) : FirstWithoutNames(firstSolid);
        int titles = _rows.Take(header >= 0 ? header : start).Count();
        if (titles > 0)
        {
            _layout.Notes.Add($"{Wording.Count(titles, "line")} above the table passed over");
        }

        _layout.FirstDataLine = start < _rows.Count ? _rows[start].Line : _rows[^1].Line + 1;
        return (header >= 0 ? Fitted(_rows[header]) : null, [.. _rows.Skip(start).Where(row => !IsComment(row))]);
    }

    private int[] Positions(Predicate<ColumnProfile> isWanted) =>
        [.. Enumerable.Range(0, _profiles.Length).Where(position => isWanted(_profiles[position]))];

    private int Numbers(SampleRow row) => _numeric.Count(position =>
        _profiles[position].HasSeveralUnits ? row[position].Kind == CellKind.Number : _profiles[position].IsNumber(row[position]));

    private int Words(SampleRow row) => _numeric.Count(position => row[position].Kind != CellKind.Gap) - Numbers(row);

    private bool HasTime(SampleRow row) => _times.Any(position => row[position].Kind == CellKind.Time);

    private bool HasWordForTime(SampleRow row) =>
        _times.Any(position => row[position].Kind == CellKind.Word && !Cells.IsOverflow(row[position].Text));

    private bool IsComment(SampleRow row) =>
        row.IsSurelyComment || (row.HasCommentMark && (_profiles[0].Kind != ColumnKind.Text || Words(row) > 0));

    private bool Fits(SampleRow row) => row.Count > _numeric.LastOrDefault() && row.Filled <= _sample.Width;

    /// <summary>Whether a row is plainly one of numbers, rather than a title, names or a setting.</summary>
    private bool IsSolid(SampleRow row) =>
        !IsComment(row) && Fits(row) && Numbers(row) > Words(row) && Numbers(row) * 2 >= _usualNumbers
        && _times.All(position => row[position].Kind is CellKind.Time or CellKind.Gap);

    private SampleRow AsNames(SampleRow row) => IsComment(row) ? row.Uncommented(_sample.Separator, _layout.Gaps) : row;

    /// <summary>R and pandas give the column of row names no cell in the header.</summary>
    private bool OmitsFirstName(SampleRow names) =>
        names.Count == _sample.Width - 1 && _filled == _sample.Width
        && _profiles[0] is { Kind: ColumnKind.Text or ColumnKind.Time } or { Counts: true }
            or { Numbers.Count: > 8, IsWhole: true, Runs: true };

    private SampleRow Fitted(SampleRow row)
    {
        SampleRow names = AsNames(row);
        return OmitsFirstName(names) ? new SampleRow(names.Line, [SampleCell.Blank, .. names.All]) : names;
    }

    private int Coverage(SampleRow names) => _numeric.Count(position => names[position].Text.Length > 0);

    private bool CouldBeNames(SampleRow row)
    {
        SampleRow names = Fitted(row);
        bool isText = HasWordForTime(names) || (Words(names) > 0 && Words(names) >= Numbers(names));
        bool mayBeLonger = !IsComment(row) && !_sample.Separator.IsAligned;
        return isText && !HasTime(names) && names.Count >= _filled && (mayBeLonger || names.Filled <= _sample.Width)
            && Coverage(names) * 2 > _numeric.Length && !(IsComment(row) && names.Numbers > 0)
            && !(row.Line == _rows[0].Line && SeparatorFinder.Declared(row[0].Text + _sample.Separator.Character) is not null);
    }

    private int FindNames(int firstSolid)
    {
        int[] candidates = [.. Enumerable.Range(0, firstSolid).Where(index => CouldBeNames(_rows[index]))];
        if (candidates.Length > 0)
        {
            return candidates.MaxBy(index => Merit(index, candidates));
        }

        if (IsHeaderOfNumbers(_rows[firstSolid], _sample.Body.FindAll(row => row.Line > _rows[firstSolid].Line)))
        {
            return firstSolid;
        }

        // Names that do not match the cells are a sign of unquoted commas inside numbers, which must not be read as more columns.
        if (firstSolid > 0 && _rows[firstSolid - 1] is { Numbers: 0, Filled: > 1, HasCommentMark: false } above
            && above.Count != _sample.Width
            && above.Filled * 3 >= _filled && !HasTime(above))
        {
            string mismatch = $"there are {above.Filled} names for rows of {_filled} cells";
            _layout.Warnings.Add(_sample.Separator.IsAligned
                ? $"Line {above.Line} was taken for a title, since {mismatch}. Put names that hold spaces in quotes."
                : throw _layout.Fault(
                    above.Line,
                    $"{mismatch}. Quote any cell that holds the separator; if this is a title, pass TableOptions.HeaderLine = 0."));
        }

        return -1;
    }

    /// <summary>Of several rows of text, the names are the last that fits, is no comment, is not units and names every column.</summary>
    private (bool, bool, bool, int, int) Merit(int index, int[] candidates)
    {
        SampleRow row = _rows[index], names = Fitted(row);
        bool followsNames = candidates.Contains(index - 1) && !IsComment(_rows[index - 1]) && _rows[index - 1].Line == row.Line - 1;
        bool dropsFirstName = followsNames && row[0].Text.Length == 0 && _rows[index - 1][0].Text.Length > 0;
        bool repeats = Coverage(names) > 1 && _numeric.DistinctBy(position => names[position].Text).Count() == 1;
        bool isUnits = followsNames && (UnitRows.LooksLikeUnits(names, _numeric) || dropsFirstName || repeats);
        return (!isUnits, !IsComment(row), names.Filled <= _sample.Width && !OmitsFirstName(AsNames(row)), Coverage(names), index);
    }

    /// <summary>Years, wavelengths, channel numbers, or the 0, 1, 2 that pandas gives to unnamed columns.</summary>
    private bool IsHeaderOfNumbers(SampleRow row, List<SampleRow> rest)
    {
        string first = row[0].Text;
        bool firstIsNumeric = _numeric is [0, ..];
        bool namesFirst = row[0].Kind == CellKind.Word && (Cells.NamesTime(first) || Cells.NamesCounter(first) || Cells.NamesLabel(first));
        if (rest.Count == 0 || namesFirst)
        {
            return rest.Count > 0;
        }

        double[] values = NumbersOf(row);
        bool isOrdered = values.Length > 1 && IsOrdered(values);
        bool hasCorner = first.Length == 0
            ? rest.TrueForAll(other => other[0].Text.Length > 0)
            : firstIsNumeric && row[0].Kind == CellKind.Word;
        bool cornerOfLabels = hasCorner && (!firstIsNumeric || first.Length > 0 || _profiles[0].Counts);
        if (!isOrdered || cornerOfLabels)
        {
            return isOrdered || (cornerOfLabels && first.Length == 0 && values is [0]);
        }

        if (values.Length < 3 || !values.All(double.IsInteger))
        {
            return false;
        }

        bool isEven = values.Zip(values.Skip(1), (a, b) => b - a).Distinct().Count() == 1;
        bool standsOut = rest.Count(other => IsOrdered(NumbersOf(other))) * 2 < rest.Count;
        bool restHasFractions =
            _numeric.Count(position => !_profiles[position].IsWhole) * 2 > _numeric.Length && row.All.All(cell => !cell.Text.Contains('.'));
        bool isUsualRun = isEven && values[1] - values[0] == 1 && values[0] is 0 or (>= 1800 and <= 2200);
        bool isHeader = (isEven && standsOut && (restHasFractions || !firstIsNumeric))
            || (isUsualRun && (restHasFractions || (standsOut && rest.Count >= 10)));
        if (isHeader || (standsOut && (restHasFractions || (isEven && rest.Count >= 10))))
        {
            _layout.Warnings.Add(isHeader
                ? $"Line {row.Line} holds numbers, but was taken for the header. If it is data, pass TableOptions.HeaderLine = 0."
                : $"Line {row.Line} was read as data, though it could be a header of numbers. "
                    + $"If it is, pass TableOptions.HeaderLine = {row.Line}.");
        }

        return isHeader;
    }

    private double[] NumbersOf(SampleRow row) =>
        [.. _numeric.Where(position => row[position].Kind == CellKind.Number).Select(position => row[position].Value)];

    private static bool IsOrdered(double[] values) =>
        values.Zip(values.Skip(1), (a, b) => b.CompareTo(a)).Distinct().ToArray() is [not 0];

    private int FirstAfterUnits(int header, int firstSolid)
    {
        int start = header + 1;
        for (; start < firstSolid; start++)
        {
            SampleRow row = _rows[start];
            bool isCaption = row.Count == 1 && _sample.Width > 1 && row[0].Kind == CellKind.Word && _profiles[0].Kind != ColumnKind.Text;
            if (IsComment(row) || isCaption)
            {
                continue;
            }

            if (HasTime(row) || !UnitRows.IsPassedOver(row, _numeric, Numbers(row), Words(row)))
            {
                break;
            }

            UnitRows.Report(row, _numeric, _layout);
        }

        return start;
    }

    /// <summary>
    /// Goes back over rows that are sparse or broken, but data all the same: they must be read or refused, never dropped.
    /// </summary>
    private int FirstWithoutNames(int firstSolid)
    {
        int start = firstSolid;
        for (int index = firstSolid - 1; index >= 0 && (IsComment(_rows[index]) || CouldBeData(_rows[index])); index--)
        {
            start = IsComment(_rows[index]) ? start : index;
        }

        return start;
    }

    private bool CouldBeData(SampleRow row)
    {
        // Point lists often open with a line that counts their rows.
        bool isCount = row is { Count: 1, Numbers: 1 } && _sample.Separator.IsAligned && _sample.Width > 2;
        bool isSetting =
            row[0].Kind == CellKind.Word && (row.Count < _filled - 1 || (_profiles[0].Kind != ColumnKind.Text && row.Filled < _filled));
        bool hasValues = Numbers(row) > 0
            || (Words(row) == 0 && (Coverage(row) > 0 || (HasTime(row) && (Fits(row) || (row.HasOnlyTimes && _times is [0, ..])))));
        return hasValues && !isCount && !isSetting;
    }
}
