namespace RpcaCore.Cli.Reports;

/// <summary>The style sheet of every report.</summary>
internal static class ReportStyle
{
    public const string Css = """
        :root { color-scheme: light dark; --page: #fff; --panel: #f4f6f8; --ink: #1c2128; --muted: #57606a; --rule: #d8dee4;
          --sound: #1a7f37; --doubt: #9a6700; --alert: #cf222e; --c0: #0969da; --c1: #bc4c00; --c2: #1a7f37; --c3: #8250df }
        @media (prefers-color-scheme: dark) { :root { --page: #12161c; --panel: #1c222b; --ink: #e6edf3; --muted: #9da7b3; --rule: #333c48;
          --sound: #3fb950; --doubt: #d29922; --alert: #ff7b72; --c0: #58a6ff; --c1: #ffa657; --c2: #56d364; --c3: #d2a8ff } }
        body { margin: 0; background: var(--page); color: var(--ink); font: 16px/1.5 system-ui, sans-serif }
        main { max-width: 980px; margin: 0 auto; padding: 24px 16px 48px; overflow-wrap: anywhere }
        h1 { font-size: 26px; margin: 0 }
        h2 { font-size: 19px; margin: 32px 0 8px; padding-bottom: 4px; border-bottom: 1px solid var(--rule) }
        .subtitle { margin: 0; color: var(--muted) }
        .verdict, .warnings { margin: 16px 0; padding: 12px 16px; background: var(--panel);
          border-left: 5px solid var(--doubt); border-radius: 4px }
        .verdict { font-size: 18px }
        .verdict.sound { border-color: var(--sound) }
        .warnings { padding-left: 36px }
        dl { display: flex; flex-wrap: wrap; gap: 8px 36px; margin: 16px 0 }
        dt { color: var(--muted); font-size: 13px }
        dd { margin: 0; font-size: 20px; font-variant-numeric: tabular-nums }
        .wide { overflow-x: auto }
        table { border-collapse: collapse; font-size: 14px; margin: 8px 0; overflow-wrap: normal }
        th, td { padding: 4px 12px; text-align: left; border-bottom: 1px solid var(--rule) }
        th { color: var(--muted) }
        .n { text-align: right; font-variant-numeric: tabular-nums }
        figure { margin: 0; min-width: 0 }
        figcaption { color: var(--muted); font-size: 13px }
        figcaption b { color: var(--ink); font-size: 14px }
        .pictures { display: grid; grid-template-columns: repeat(var(--columns), minmax(0, 1fr)); gap: 10px; margin: 12px 0 }
        img { display: block; width: 100%; outline: 1px solid var(--rule) }
        .sharp { image-rendering: pixelated }
        .charts { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(100%, 380px), 1fr)); gap: 20px; margin: 12px 0 }
        svg { display: block; width: 100%; margin-top: 4px; overflow: visible }
        svg text { fill: var(--muted); font-size: 12px }
        svg path { fill: none; stroke: var(--stroke); stroke-linecap: round; stroke-linejoin: round }
        .grid { --stroke: var(--rule) }
        .line { stroke-width: 1.6 }
        .dots { stroke-width: 5 }
        .c0 { --stroke: var(--c0) } .c1 { --stroke: var(--c1) } .c2 { --stroke: var(--c2) } .c3 { --stroke: var(--c3) }
        .faint, .dashed { --stroke: var(--muted); stroke-width: 1 }
        path.faint { opacity: .7 }
        .dashed { stroke-dasharray: 5 4 }
        .alerts { --stroke: var(--alert) }
        .key { margin-left: 14px; display: inline-block }
        .key::before { content: ""; display: inline-block; width: 14px; margin-right: 5px;
          vertical-align: middle; border-top: 3px solid var(--stroke) }
        .key.dashed::before { border-top: 2px dashed var(--stroke) }
        .key.alerts::before { width: 0; border: 3px solid var(--stroke); border-radius: 50% }
        """;
}
