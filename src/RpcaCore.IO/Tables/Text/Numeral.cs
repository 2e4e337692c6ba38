using System.Globalization;
using System.Runtime.CompilerServices;
using csFastFloat;

namespace RpcaCore.IO.Tables.Text;

/// <summary>
/// A number as people write it: <c>1.234,5</c>, <c>1 234</c>, <c>(3)</c>, <c>3-</c>, <c>−$4</c>, <c>12 %</c>, <c>20.5 °C</c>,
/// <c>&lt;0.002</c>.
/// </summary>
internal ref struct Numeral
{
    private const int LongestText = 350;
    private const int LongestUnit = 8;

    private readonly Span<char> _plain;
    private ReadOnlySpan<char> _rest;
    private int _length;

    private Numeral(ReadOnlySpan<char> text, Span<char> plain)
    {
        _rest = text;
        _plain = plain;
    }

    private static ReadOnlySpan<double> PowersOfTen => [1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

    private readonly char Next => Peek(0);

    /// <summary>
    /// Reads a bare finite number with this decimal mark and no thousands marks. It is the fast way, and fails on anything else.
    /// </summary>
    public static bool TryReadPlain(ReadOnlySpan<char> text, char mark, out double value) =>
        TryReadShort(text, mark, out value)
        || (text is [.., >= '0' and <= '9']
            && FastDoubleParser.TryParseDouble(text, out int used, out value, NumberStyles.Float, mark)
            && used == text.Length
            && double.IsFinite(value));

    /// <summary>Reads a finite number in any spelling, or returns null. A percentage becomes a fraction.</summary>
    public static Reading? Read(ReadOnlySpan<char> text, char mark)
    {
        if (text.IsEmpty || text.Length > LongestText || char.IsLetter(text[0]))
        {
            return null;
        }

        if (TryReadShort(text, mark, out double value))
        {
            return new Reading(value, text.Contains(mark), "");
        }

        Censoring side =
            text[0] is '<' or '≤' or '＜' ? Censoring.Below : text[0] is '>' or '≥' or '＞' ? Censoring.Above : Censoring.None;
        text = side == Censoring.None ? text : text[(text is [_, '=', ..] ? 2 : 1)..].TrimStart();
        var numeral = new Numeral(text, stackalloc char[text.Length + 4]);
        return numeral.Read(mark) is { } reading ? reading with { Side = side } : null;
    }

    /// <summary>
    /// Most cells have few digits and no exponent. Those digits and their power of ten are exact, so one division rounds correctly.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool TryReadShort(ReadOnlySpan<char> text, char mark, out double value)
    {
        value = 0;
        if (text.IsEmpty || text.Length >= PowersOfTen.Length || !char.IsAsciiDigit(text[^1]))
        {
            return false;
        }

        long digits = 0;
        int decimals = 0, signLength = text[0] == '-' ? 1 : 0;
        for (int i = signLength; i < text.Length; i++)
        {
            uint digit = (uint)(text[i] - '0');
            if (digit <= 9)
            {
                digits = (digits * 10) + digit;
            }
            else if (text[i] == mark && decimals == 0)
            {
                decimals = text.Length - 1 - i;
            }
            else
            {
                return false;
            }
        }

        value = digits / PowersOfTen[decimals] * (1 - (2 * signLength));
        return true;
    }

    private Reading? Read(char mark)
    {
        bool bracketed = _rest is ['(', .., ')'];
        _rest = bracketed ? _rest[1..^1] : _rest;
        int sign = bracketed ? -1 : TakeSign();
        ReadOnlySpan<char> unit = IsCurrency(Next) ? Take(1) : default;
        _rest = _rest.TrimStart();
        sign = sign == 0 ? TakeSign() : sign;
        if (!TakeDigits(mark, out bool isMarked))
        {
            return null;
        }

        bool hasExponent = TakeExponent();
        sign = sign == 0 && IsMinus(Next) ? TakeSign() : sign;
        _rest = _rest.TrimStart();
        if (!_rest.IsEmpty && !(unit.IsEmpty && IsUnit(_rest)))
        {
            return null;
        }

        unit = unit.IsEmpty ? _rest : unit;
        if (unit is "%" && !hasExponent)
        {
            // Moving the exponent rounds once, where a division would round twice.
            "e-2".CopyTo(_plain[_length..]);
            _length += 3;
        }

        double size =
            double.Parse(_plain[.._length], NumberStyles.Float, CultureInfo.InvariantCulture) / (unit is "%" && hasExponent ? 100 : 1);
        return double.IsFinite(size) ? new Reading(sign < 0 ? -size : size, isMarked, unit.ToString()) : null;
    }

    private bool TakeDigits(char mark, out bool isMarked)
    {
        int whole = CopyDigits();
        char group = Next;
        isMarked = false;
        if (whole > 0 && group != mark && IsGroupMark(group) && char.IsAsciiDigit(Peek(1)))
        {
            isMarked = group is '.' or ',';
            if (whole > 3 || _plain[0] == '0' || !TakeGroups(group))
            {
                return false;
            }
        }

        // Fortran and NumPy print "5.", but nobody prints "5,".
        if (Next == mark && (char.IsAsciiDigit(Peek(1)) || (mark == '.' && whole > 0)))
        {
            Take(1);
            _plain[_length++] = '.';
            isMarked = true;
            return whole + CopyDigits() > 0;
        }

        return whole > 0;
    }

    /// <summary>Groups have three digits; in India all but the last have two.</summary>
    private bool TakeGroups(char group)
    {
        int digits = 0;
        while (Next == group && char.IsAsciiDigit(Peek(1)))
        {
            Take(1);
            bool afterFullGroup = digits == 3;
            digits = CopyDigits();
            if (digits != 3 && (digits != 2 || group != ',' || afterFullGroup))
            {
                return false;
            }
        }

        return digits == 3;
    }

    private bool TakeExponent()
    {
        bool signed = Peek(1) == '+' || IsMinus(Peek(1));
        if (!(Next is 'e' or 'E' || (Next is 'd' or 'D' && signed)) || !char.IsAsciiDigit(Peek(signed ? 2 : 1)))
        {
            return false;
        }

        Take(1);
        _plain[_length++] = 'e';
        if (TakeSign() < 0)
        {
            _plain[_length++] = '-';
        }

        return CopyDigits() > 0;
    }

    private int CopyDigits()
    {
        int start = _length;
        for (; char.IsAsciiDigit(Next); Take(1))
        {
            _plain[_length++] = Next;
        }

        return _length - start;
    }

    private int TakeSign()
    {
        int sign = IsMinus(Next) ? -1 : Next == '+' ? 1 : 0;
        Take(Math.Abs(sign));
        return sign;
    }

    private ReadOnlySpan<char> Take(int count)
    {
        ReadOnlySpan<char> taken = _rest[..count];
        _rest = _rest[count..];
        return taken;
    }

    /// <summary>A character ahead, with the full-width forms of East Asian keyboards made plain.</summary>
    private readonly char Peek(int ahead) =>
        ahead >= _rest.Length ? '\0' : _rest[ahead] is >= '！' and <= '～' and var wide ? (char)(wide - '！' + '!') : _rest[ahead];

    private static bool IsMinus(char character) => character is '-' or '\u2212' or '\u2010' or '\u2011' or '\u2013';

    private static bool IsGroupMark(char character) =>
        character is '.' or ',' or '\'' or '\u2019' or ' ' or '\u00A0' or '\u2009' or '\u202F';

    private static bool IsCurrency(char character) => char.GetUnicodeCategory(character) == UnicodeCategory.CurrencySymbol;

    private static bool IsUnit(ReadOnlySpan<char> text)
    {
        foreach (char character in text)
        {
            if (!char.IsLetter(character) && !IsCurrency(character) && character is not ('%' or '°' or '/' or '²' or '³' or '℃'))
            {
                return false;
            }
        }

        return text.Length <= LongestUnit && text[0] != '/' && !Cells.StartsWithMonth(text);
    }
}

/// <summary>The value of a <see cref="Numeral"/>.</summary>
/// <param name="Value">The number.</param>
/// <param name="IsMarked">Whether it had a point or a comma, and so says something about the decimal mark.</param>
/// <param name="Unit">The percent sign, currency or unit that came with it, or nothing.</param>
/// <param name="Side">Whether it is only a limit, and on which side of it the value lies.</param>
internal readonly record struct Reading(double Value, bool IsMarked, string Unit, Censoring Side = Censoring.None);

internal enum Censoring : byte
{
    None,
    Below,
    Above,
}
