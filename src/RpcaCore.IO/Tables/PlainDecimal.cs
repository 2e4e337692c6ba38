using System.Globalization;

namespace RpcaCore.IO.Tables;

/// <summary>
/// Writes the fewest digits that read back as a double, as the runtime does, for the sizes that need no exponent. There one exact 128-bit
/// product gives the digits, several times faster than the runtime's general method, which took a fifth of a large table's analysis.
/// </summary>
internal static class PlainDecimal
{
    // The runtime writes an exponent outside these bounds.
    private const double Least = 1e-4, Beyond = 1e15;

    private const int FractionBits = 52, ExponentBias = 1023;
    private const int MostDecimals = 20;
    private const double DecimalsInABit = 0.3010299956639812;

    private static readonly ulong[] PowersOfFive = [.. Enumerable.Range(0, MostDecimals + 1).Select(power => (ulong)Math.Pow(5, power))];

    /// <summary>False if the value is left to the runtime. The text needs room for 24 characters.</summary>
    public static bool TryFormat(double value, Span<char> text, out int length)
    {
        length = 0;
        if (value == 0)
        {
            text[length++] = '0';
            return true;
        }

        if (Math.Abs(value) is not (>= Least and < Beyond) || !TryScale(Math.Abs(value), out ulong scaled, out int decimals))
        {
            return false;
        }

        Span<char> digits = stackalloc char[MostDecimals + 1];
        scaled.TryFormat(digits, out int count, provider: CultureInfo.InvariantCulture);
        int whole = Math.Max(count - decimals, 1), zeros = whole + decimals - count;
        text[0] = '-';
        Span<char> number = text[(value < 0 ? 1 : 0)..];
        number[..zeros].Fill('0');
        digits[..count].CopyTo(number[zeros..]);
        ReadOnlySpan<char> fraction = number.Slice(whole, decimals).TrimEnd('0');
        fraction.CopyTo(number[(whole + 1)..]);
        number[whole] = '.';
        length = text.Length - number.Length + whole + (fraction.IsEmpty ? 0 : 1 + fraction.Length);
        return true;
    }

    /// <summary>
    /// Takes so many decimals that the numbers which round to the value span from 1 to under 10 units of the last. A multiple of ten
    /// among them is then the only shorter choice; without one, the nearest is best. False if two are equally near.
    /// </summary>
    private static bool TryScale(double value, out ulong scaled, out int decimals)
    {
        // The value is significand / 2^places.
        ulong bits = BitConverter.DoubleToUInt64Bits(value), significand = (bits & ((1UL << FractionBits) - 1)) | (1UL << FractionBits);
        int places = ExponentBias + FractionBits - (int)(bits >> FractionBits);
        decimals = (int)(places * DecimalsInABit) + 1;

        // In units of 2^-shift of the last decimal. The ends of the span are odd in them, so neither is a whole number of decimals.
        int shift = places - decimals + 1;
        ulong halfSpan = PowersOfFive[decimals], half = 1UL << (shift - 1);
        UInt128 exact = Math.BigMul(2 * significand, halfSpan);
        ulong below = (ulong)((exact - halfSpan) >> shift), rounder = (ulong)((exact + halfSpan) >> shift) / 10 * 10;
        scaled = rounder > below ? rounder : (ulong)((exact + half) >> shift);
        return rounder > below || ((ulong)exact & ((2 * half) - 1)) != half;
    }
}
