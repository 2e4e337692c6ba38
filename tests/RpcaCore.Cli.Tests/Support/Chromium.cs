using System.Diagnostics;
using System.Net;
using System.Runtime.CompilerServices;
using System.Text.Json;
using RpcaCore.IO.Pictures;
using RpcaCore.IO.Tests.Support;

namespace RpcaCore.Cli.Tests.Support;

/// <summary>What a browser made of a report.</summary>
/// <param name="Text">The text that a reader sees.</param>
/// <param name="Pictures">The pictures that were decoded.</param>
/// <param name="Charts">The charts that have something drawn in them.</param>
/// <param name="Faults">Broken pictures, active or remote content, and anything wider than the window.</param>
/// <param name="Screenshot">The top of the page.</param>
internal sealed record RenderedPage(string Text, int Pictures, int Charts, string[] Faults, Picture Screenshot);

/// <summary>
/// Shows a page in headless Chromium. A test that calls it is a <c>[SkippableFact]</c>, and is skipped where there is no such browser.
/// Screenshots are kept in the folder that RPCA_SCREENSHOTS names, if it is set.
/// </summary>
internal static class Chromium
{
    private const string Marker = "FINDINGS:";

    // A report allows no script, so it is inspected from a page around it.
    private const string Inspector = $$"""
        <!DOCTYPE html><meta charset="utf-8"><body style="margin:0">
        <iframe src="page.html" style="border:0;width:100vw;height:100vh;display:block"></iframe><pre hidden></pre>
        <script>onload = () => {
          const page = frames[0].document, all = selector => [...page.querySelectorAll(selector)];
          document.querySelector('pre').textContent = '{{Marker}}' + JSON.stringify({
            text: page.body.innerText,
            pictures: all('img').filter(image => image.naturalWidth > 0).length,
            charts: all('svg').filter(svg => [...svg.querySelectorAll('.line, .dots')].some(path => path.getBBox().x > 0)).length,
            faults: [
              ...all('img').filter(image => !image.naturalWidth).map(image => 'broken picture: ' + image.alt),
              ...all('script, iframe, object, link, a, [onerror], [src]:not([src^="data:"])').map(element => 'element: ' + element.tagName),
              ...all('path').filter(path => /NaN|Infinity/.test(path.getAttribute('d'))).map(() => 'a path that is not finite'),
              ...page.documentElement.scrollWidth > innerWidth ? ['wider than the window'] : []] });
        }</script>
        """;

    private static readonly string? Program = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator)
        .SelectMany(
            folder => new[] { Path.Join(folder, "chromium"), Path.Join(folder, "chromium-browser"), Path.Join(folder, "google-chrome") })
        .FirstOrDefault(File.Exists);

    public static RenderedPage Render(
        string htmlPath, bool dark = false, int width = 1100, [CallerMemberName] string name = "")
    {
        Skip.If(Program is null, "Chromium is not on the PATH.");
        using var scratch = new ScratchFolder();
        File.Copy(htmlPath, scratch["page.html"]);
        string dom = Run(
        [
            "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
            "--disable-component-update",
            "--disable-sync", "--hide-scrollbars", "--allow-file-access-from-files", $"--user-data-dir={scratch["profile"]}",
            $"--blink-settings=preferredColorScheme={(dark ? 0 : 1)}", $"--window-size={width},2200", $"--screenshot={scratch["shot.png"]}",
            "--dump-dom",
            .. Environment.IsPrivilegedProcess ? ["--no-sandbox"] : Array.Empty<string>(),
            new Uri(scratch.Write("inspector.html", Inspector)).AbsoluteUri,
        ]);
        if (Environment.GetEnvironmentVariable("RPCA_SCREENSHOTS") is { Length: > 0 } kept)
        {
            File.Copy(
                scratch["shot.png"],
                Path.Join(Directory.CreateDirectory(kept).FullName, $"{name}-{(dark ? "dark" : "light")}.png"),
                overwrite: true);
        }

        int start = dom.IndexOf(Marker, StringComparison.Ordinal) + Marker.Length;
        var found = JsonElement.Parse(WebUtility.HtmlDecode(dom[start..dom.IndexOf("</pre>", start, StringComparison.Ordinal)]));
        return new(
            found.GetProperty("text").GetString()!,
            found.GetProperty("pictures").GetInt32(),
            found.GetProperty("charts").GetInt32(),
            [.. found.GetProperty("faults").EnumerateArray().Select(fault => fault.GetString()!)],
            PictureFile.Read(scratch["shot.png"]));
    }

    private static string Run(string[] arguments)
    {
        var start = new ProcessStartInfo(Program!, arguments) { RedirectStandardOutput = true, RedirectStandardError = true };
        using Process browser = Process.Start(start)!;
        Task<string> output = browser.StandardOutput.ReadToEndAsync(), errors = browser.StandardError.ReadToEndAsync();
        if (!browser.WaitForExit(TimeSpan.FromMinutes(2)))
        {
            browser.Kill(entireProcessTree: true);
        }

        browser.WaitForExit();
        Assert.True(output.Result.Contains(Marker + "{", StringComparison.Ordinal), $"Chromium did not show the page: {errors.Result}");
        return output.Result;
    }
}
