using System.Globalization;
using System.Text.Json.Nodes;
using RpcaCore.IO;

namespace RpcaCore.Cli.Common;

/// <summary>The values of <c>--set NAME=VALUE</c>. A command asks for each name that it knows; any other name is a mistake.</summary>
internal sealed class Settings
{
    private readonly Dictionary<string, string> _given = new(StringComparer.OrdinalIgnoreCase);
    private readonly List<string> _known = [];

    public Settings(IEnumerable<string> assignments)
    {
        foreach (string assignment in assignments)
        {
            if (assignment.Split('=', 2, StringSplitOptions.TrimEntries) is not [{ Length: > 0 } name, { Length: > 0 } value])
            {
                throw new UsageException($"--set takes NAME=VALUE, not {UserText.Quoted(assignment)}.");
            }

            _given[name] = value;
        }
    }

    /// <summary>The values that were given and understood, for the JSON summary.</summary>
    public JsonObject Echo { get; } = [];

    public double? Number(string name) => Take(name, "a number", Flags.ParseNumber, value => value);

    public double? Positive(string name) =>
        Take(name, "a positive number", text => Flags.ParseNumber(text) is > 0 and var value ? value : default(double?), value => value);

    public int? Integer(string name, int least = 0) => Take<int>(
        name,
        $"a whole number, at least {least}",
        text => int.TryParse(text, CultureInfo.InvariantCulture, out int value) && value >= least ? value : null,
        value => value);

    public bool? Switch(string name) => Take<bool>(
        name,
        "true or false",
        text => text.ToLowerInvariant() switch { "true" or "on" or "1" => true, "false" or "off" or "0" => false, _ => null },
        value => value);

    /// <summary>Refuses a name that nothing has asked for.</summary>
    public void RejectUnknown()
    {
        if (_given.Keys.FirstOrDefault(name => !_known.Contains(name, StringComparer.OrdinalIgnoreCase)) is { } unknown)
        {
            string known = _known.Count == 0 ? "There is nothing to set here" : $"The names are {string.Join(", ", _known.Distinct())}";
            throw new UsageException($"--set does not know {UserText.Quoted(unknown)}. {known}.");
        }
    }

    private T? Take<T>(string name, string expected, Func<string, T?> parse, Func<T, JsonNode> toJson)
        where T : struct
    {
        _known.Add(name);
        if (!_given.TryGetValue(name, out string? text))
        {
            return null;
        }

        T value = parse(text) ?? throw new UsageException($"--set {name} takes {expected}, not {UserText.Quoted(text)}.");
        Echo[name] = toJson(value);
        return value;
    }
}
