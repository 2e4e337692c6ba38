using System.Globalization;

namespace RpcaCore.IO.Tables;

/// <summary>Counts and lists for messages.</summary>
internal static class Wording
{
    /// <summary>"1 row" or "1,200 rows".</summary>
    public static string Count(long count, string noun) =>
        string.Create(CultureInfo.InvariantCulture, $"{count:N0} {noun}{(count == 1 ? "" : "s")}");

    /// <summary>"'a', 'b' and 3 more".</summary>
    public static string List(IEnumerable<string> names, int most = 6)
    {
        string[] all = [.. names];
        string shown = string.Join(", ", all.Take(most).Select(name => UserText.Quoted(name)));
        return all.Length > most ? $"{shown} and {all.Length - most} more" : shown;
    }
}
