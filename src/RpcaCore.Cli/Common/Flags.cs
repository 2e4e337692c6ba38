using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;
using System.Text.Json;
using RpcaCore.IO;

namespace RpcaCore.Cli.Common;

/// <summary>Makes options that check their own values, and that name the flag and what it takes when they refuse one.</summary>
internal static class Flags
{
    private const StringSplitOptions Tidy = StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries;

    public static void AddAll(this Command command, params ReadOnlySpan<Option> options)
    {
        foreach (Option option in options)
        {
            command.Options.Add(option);
        }
    }

    public static Option<bool> Switch(string name, string description) =>
        new(name) { Description = description, Arity = ArgumentArity.Zero };

    public static Option<string?> Text(string name, string valueName, string description) => new(name)
    {
        HelpName = valueName,
        Description = description,
        CustomParser = result => result.Tokens[0].Value is { Length: > 0 } text ? text : Refuse<string?>(result, name, valueName),
    };

    /// <summary>A list with commas between its items. The flag may be repeated, and gives an empty list where it is absent.</summary>
    public static Option<string[]> List(string name, string valueName, string description) => new(name)
    {
        HelpName = $"{valueName},...",
        Description = description,
        CustomParser = result => [.. result.Tokens.SelectMany(token => token.Value.Split(',', Tidy))],
    };

    public static Option<int?> Integer(string name, string description, int least, int most = int.MaxValue) => new(name)
    {
        HelpName = "N",
        Description = description,
        CustomParser = result =>
            int.TryParse(result.Tokens[0].Value, CultureInfo.InvariantCulture, out int value) && value >= least && value <= most
                ? value
                : Refuse<int?>(
                    result, name, most == int.MaxValue ? $"a whole number, at least {least}" : $"a whole number from {least} to {most}"),
    };

    public static Option<double?> Positive(string name, string valueName, string description) => new(name)
    {
        HelpName = valueName,
        Description = description,
        CustomParser = result =>
            ParseNumber(result.Tokens[0].Value) is > 0 and var value ? value : Refuse<double?>(result, name, "a positive number"),
    };

    /// <summary>An array's axis: first, last, or its place from 1.</summary>
    public static Option<Index?> Axis(string name, string description) => new(name)
    {
        HelpName = "first|last|N",
        Description = description,
        CustomParser = result => result.Tokens[0].Value.ToLowerInvariant() switch
        {
            "first" => Index.Start,
            "last" => ^1,
            var text when int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out int place) && place > 0 => place - 1,
            _ => Refuse<Index?>(result, name, "first, last or the number of an axis from 1"),
        },
    };

    /// <summary>A number of bytes, such as 100M, 1.5GB or 8GiB. Only the units with an i are powers of 1024.</summary>
    public static Option<long?> Size(string name, string description) => new(name)
    {
        HelpName = "SIZE",
        Description = description,
        CustomParser = result => ParseSize(result.Tokens[0].Value) ?? Refuse<long?>(result, name, "a size with a unit, such as 100M or 8G"),
    };

    /// <summary>One of an enum's members, spelled as <see cref="Spell"/> does.</summary>
    public static Option<TEnum?> Choice<TEnum>(string name, string description, Func<TEnum, string>? spell = null)
        where TEnum : struct, Enum
    {
        TEnum[] values = Enum.GetValues<TEnum>();
        string[] words = Array.ConvertAll(values, value => (spell ?? Spell)(value));
        var option = new Option<TEnum?>(name)
        {
            Description = description,
            HelpName = words.Length > 5 ? "NAME" : string.Join('|', words),
            CustomParser = result => Array.IndexOf(words, result.Tokens[0].Value.ToLowerInvariant()) is >= 0 and var index
                ? values[index]
                : Refuse<TEnum?>(result, name, $"one of {string.Join(", ", words)}"),
        };
        option.CompletionSources.Clear();
        option.CompletionSources.Add(words);
        return option;
    }

    /// <summary>An enum's member as flags and JSON spell it: IterationLimit is iteration-limit.</summary>
    public static string Spell<TEnum>(TEnum value)
        where TEnum : struct, Enum => JsonNamingPolicy.KebabCaseLower.ConvertName(value.ToString());

    /// <summary>A finite number with a decimal point, or null. A comma is refused, for 1,5 must not be read as 15.</summary>
    public static double? ParseNumber(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) && double.IsFinite(value) ? value : null;

    private static long? ParseSize(string text)
    {
        string size = text.Trim().ToUpperInvariant(), number = size.TrimEnd('K', 'M', 'G', 'T', 'I', 'B');
        return size[number.Length..] is [var prefix, .. ("" or "B" or "I" or "IB") and var rest]
            && "KMGT".IndexOf(prefix, StringComparison.Ordinal) is >= 0 and var power && ParseNumber(number) is > 0 and var count
                ? long.CreateSaturating(count * Math.Pow(rest.StartsWith('I') ? 1024 : 1000, power + 1))
                : null;
    }

    private static T? Refuse<T>(ArgumentResult result, string name, string expected)
    {
        result.AddError($"{name} takes {expected}, not {UserText.Quoted(result.Tokens[0].Value)}.");
        return default;
    }
}
