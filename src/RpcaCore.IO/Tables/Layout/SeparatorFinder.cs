using RpcaCore.IO.Tables.Text;

namespace RpcaCore.IO.Tables.Layout;

/// <summary>Finds the separator by trying each: the right one cuts the rows alike, and leaves the most digits in whole numbers.</summary>
internal sealed class SeparatorFinder(string text, string name, long firstLine, GapSpellings gaps)
{
    private const int CellsToTry = 2_000;

    // In order of precedence: a comma also lives inside numbers, and the others do not.
    private const string Delimiters = "\t;|,";

    /// <summary>The separator that a first line such as <c>sep=;</c> declares for Excel.</summary>
    public static char? Declared(ReadOnlySpan<char> text) =>
        text.TrimStart("\uFEFF\"") is ['s' or 'S', 'e' or 'E', 'p' or 'P', '=', (',' or ';' or '\t' or '|' or ':') and var declared, ..]
            ? declared
            : null;

    public Separator Find(char? given)
    {
        if ((given ?? Declared(text)) is { } known)
        {
            return known == ' ' ? Aligned().Separator : new Separator(known);
        }

        Sample? best = Delimiters.Where(text.Contains).Select(delimiter => Split(new Separator(delimiter)))
            .Where(sample => sample.Width > 1)
            .MaxBy(sample => Math.Round(sample.DigitsRead() * sample.Agreement * sample.Agreement, 2) + (HeaderAgrees(sample) ? 0.5 : 0));
        if (best is null || !HeaderAgrees(best) || best is { Separator.Character: '\t', Agreement: < 1 })
        {
            Sample aligned = Aligned();
            best = aligned.Width > 1 && (best is null || Beats(aligned, best)) ? aligned : best;
        }

        return best is null || IsOneColumn(best) ? Separator.None : best.Separator;
    }

    private Sample Split(Separator separator) => new(text, name, firstLine, separator, gaps, CellsToTry);

    private Sample Aligned()
    {
        Sample narrow = Split(new Separator(' '));
        if (narrow.Agreement == 1 && HeaderAgrees(narrow))
        {
            return narrow;
        }

        Sample wide = Split(new Separator(' ', KeepsSingleSpaces: true));
        bool losesNumbers = (wide.DigitsRead() < narrow.DigitsRead() && !HeaderAgrees(wide))
            || wide.Body.Exists(row => row.All.Any(cell => cell.Text.Split(' ') is [_, _, ..] parts && parts.All(IsNumber)));
        return wide.Width > 1 && !losesNumbers && (wide.Agreement > narrow.Agreement || HeaderAgrees(wide)) ? wide : narrow;
    }

    private bool IsNumber(string cell) => SampleCell.Of(cell, gaps).Kind == CellKind.Number;

    private static bool HeaderAgrees(Sample sample) =>
        sample.Above is { } header && header.Count >= sample.Body.Max(row => row.Filled) && header.Filled <= sample.Width
            && header.Filled > 1;

    /// <summary>
    /// Spaces also stand inside labels and dates, so they win only where they leave no word that holds another separator.
    /// </summary>
    private static bool Beats(Sample aligned, Sample delimited) =>
        !aligned.Body.Exists(row => row.All.Any(cell => cell.Kind != CellKind.Number && cell.Text.AsSpan().ContainsAny(",;|")))
        && aligned.Agreement >= delimited.Agreement
        && aligned.Body[^1].Numbers > 1
        && (HeaderAgrees(aligned) || !HeaderAgrees(delimited))
        && (aligned.Agreement > delimited.Agreement || aligned.DigitsRead() > delimited.DigitsRead() || HeaderAgrees(aligned));

    /// <summary>Lines such as <c>1,5</c> or <c>1 234</c> under a single name are one column, not two.</summary>
    private bool IsOneColumn(Sample split)
    {
        SampleRow? name =
            split.Rows.FindLast(row => row.Numbers == 0 && row.Line < split.Body[0].Line && !row.HasCommentMark && !row.HasOnlyTimes);
        if (split.Separator.Character is not (',' or ' ') || name is not { Count: 1 })
        {
            return false;
        }

        Sample whole = Split(Separator.None);
        return whole.Body.Count >= 0.9 * split.Rows.Count(row => row.Numbers > 0 && !row.HasCommentMark);
    }
}
