using System.Net;
using System.Text.RegularExpressions;

namespace RpcaCore.IO.Video;

/// <summary>
/// The address of a network stream. People type passwords as they are, so one may hold the marks that divide an address: @ / ? and #.
/// </summary>
internal sealed partial class StreamAddress
{
    private const string Dividers = "/?#", SecretDividers = "@:/?#&=;";

    // Shorter pieces of a password tell nothing, and would blot out parts of every message.
    private const int ShortestSecret = 3;

    private static readonly string[] Schemes = ["rtsp", "rtsps", "rtmp", "rtmps", "rtp", "srt", "udp", "tcp", "http", "https"];

    private readonly string[] _secrets;

    /// <exception cref="DataFormatException">It has no host, a control character, or no clear end to its password.</exception>
    public StreamAddress(string text)
    {
        string[] halves = text.Split("://", 2);
        (Scheme, string rest) = (halves[0].ToLowerInvariant(), halves[1]);
        Name = WithoutSecrets(text);
        if (text.Any(char.IsControl))
        {
            throw new DataFormatException(Name, null, "it holds a line break or another control character.");
        }

        int end = EndOfCredentials(rest) ?? throw new DataFormatException(
            Name, null, "it is unclear where its password ends. In a password or a path, write @ as %40, / as %2F, ? as %3F and # as %23.");
        if (!HostAndPort().IsMatch(Authority(rest[(end + 1)..])))
        {
            throw new DataFormatException(Name, null, "it has no valid host and port.");
        }

        string credentials = MustBeEscaped().Replace(rest[..Math.Max(end, 0)], mark => Uri.EscapeDataString(mark.Value));
        Encoded = $"{Scheme}://{credentials}{rest[Math.Max(end, 0)..]}";
        _secrets =
        [
            .. $"{rest}&{credentials}".Split([.. SecretDividers]).Except(Name.Split([.. SecretDividers]))
                .Where(piece => piece.Length >= ShortestSecret).OrderByDescending(piece => piece.Length),
        ];
    }

    public string Scheme { get; }

    /// <summary>The address as messages show it.</summary>
    public string Name { get; }

    /// <summary>The address as ffmpeg takes it.</summary>
    public string Encoded { get; }

    public static bool IsOne(string text) =>
        text.Split("://", 2) is [var scheme, _] && Schemes.Contains(scheme, StringComparer.OrdinalIgnoreCase);

    /// <summary>
    /// The scheme, host and port of an address of any scheme, sound or not. Some cameras take their password in the path or the query.
    /// </summary>
    public static string WithoutSecrets(string text)
    {
        if (text.Split("://", 2) is not [var scheme, var rest])
        {
            return text;
        }

        // After a slash or a question mark, what follows the @ may be the rest of a path or a query.
        int hidden = HiddenUpTo(rest) + 1;
        bool mayBeSecret = rest.AsSpan(0, hidden).ContainsAny(Dividers) && !IsCertain(Host(rest[hidden..]));
        return $"{scheme}://{(mayBeSecret ? "..." : LeadingHostAndPort().Match(rest[hidden..]).Value)}";
    }

    /// <summary>A message of ffmpeg's, which may quote the address or any part of it.</summary>
    public string Redact(string message) => string.Join(
        Name,
        message.Replace($"{Encoded}: ", "", StringComparison.Ordinal).Split(Encoded)
            .Select(part => _secrets.Aggregate(part, (text, secret) => text.Replace(secret, "***", StringComparison.Ordinal))));

    /// <summary>The place of the @ before the host; -1 if there is none, and null if the address can be read in two ways.</summary>
    private static int? EndOfCredentials(string rest)
    {
        string authority = Authority(rest);
        int standard = authority.LastIndexOf('@'), last = rest.LastIndexOf('@');
        if (standard == last || !rest[..last].Contains(':'))
        {
            return standard;
        }

        // An @ follows a divider: either the password holds the divider, or the path holds the @.
        string standardHost = Host(authority[(standard + 1)..]);
        if (IsCertain(standardHost))
        {
            return standard;
        }

        bool endsAtHost = IsCertain(Host(rest[(last + 1)..]));
        if (standardHost.Contains('.'))
        {
            // A relay's query may hold a camera's whole address.
            return endsAtHost && !rest.Contains("://", StringComparison.Ordinal) ? null : standard;
        }

        return endsAtHost || (standardHost.Length == 0 && rest.IndexOf('@', authority.Length) == last) ? last : null;
    }

    /// <summary>Everything up to the last @ is hidden, unless the host before it is beyond doubt.</summary>
    private static int HiddenUpTo(string rest)
    {
        int standard = Authority(rest).LastIndexOf('@'), last = rest.LastIndexOf('@');
        return standard == last || !rest[..last].Contains(':') || IsCertain(Host(rest[(standard + 1)..])) ? standard : last;
    }

    private static string Authority(string rest) => rest.Split([.. Dividers], 2)[0];

    /// <summary>The host with which the text begins; empty if it begins with none.</summary>
    private static string Host(string text) => HostAndPort().Match(Authority(text)).Groups["host"].Value;

    private static bool IsCertain(string host) =>
        host == "localhost" || host.StartsWith('[') || (host.Count('.') == 3 && IPAddress.TryParse(host, out _));

    // The host may be left out to listen on a port.
    [GeneratedRegex(@"^((?<host>[\w.-]+|\[[\w:.%]+\])(:\d{1,5})?|:\d{1,5})$")]
    private static partial Regex HostAndPort();

    [GeneratedRegex(@"^([\w.-]+|\[[\w:.%]+\])?(:\d{1,5}\b)?")]
    private static partial Regex LeadingHostAndPort();

    // Escapes that the user wrote stay as they are.
    [GeneratedRegex(@"[@/?#\[\] ]|%(?![0-9A-Fa-f]{2})")]
    private static partial Regex MustBeEscaped();
}
