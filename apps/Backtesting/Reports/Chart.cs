using System.Net;
using System.Text;

namespace Kilobid.Backtesting.Reports;

internal enum Stroke
{
    Solid,
    Dashed,
    Band,

    /// <summary>A band in full colour.</summary>
    Bar,
}

/// <summary>
/// A value that holds from one instant to the next, or with a band the range up from its lower value.
/// </summary>
internal readonly record struct Level(Instant From, Instant To, double Value, double Lower = 0)
{
    public static IEnumerable<Level> Steps(Instant start, Duration step, IEnumerable<double> values) =>
        values.Select((value, i) => new Level(start + (step * i), start + (step * (i + 1)), value));
}

/// <param name="Colour">Which of the style sheet's colours.</param>
/// <param name="Sloped">Draws a line from the first level's lower value through the values at the levels' ends.</param>
internal sealed record Trace(string Label, int Colour, Stroke Stroke, IReadOnlyList<Level> Levels, bool Sloped = false)
{
    /// <summary>Its parts in which each level begins where the last one ended.</summary>
    public IEnumerable<Trace> Unbroken()
    {
        for (var (first, end) = (0, 1); first < Levels.Count; first = end++)
        {
            while (end < Levels.Count && Levels[end].From == Levels[end - 1].To)
                end++;
            yield return this with
            {
                Levels = [.. Levels.Take(first..end)],
            };
        }
    }

    /// <summary>The corners of its line. A band comes back along its lower values.</summary>
    public IEnumerable<(Instant At, double Value)> Points()
    {
        if (Sloped)
            yield return (Levels[0].From, Levels[0].Lower);
        foreach (var level in Levels)
        {
            if (!Sloped)
                yield return (level.From, level.Value);
            yield return (level.To, level.Value);
        }

        foreach (var level in Stroke is Stroke.Band or Stroke.Bar ? Levels.Reverse() : [])
        {
            yield return (level.To, level.Lower);
            yield return (level.From, level.Lower);
        }
    }
}

/// <summary>
/// A time chart as inline SVG. It is written here because a report must print and open with no script, and the chart
/// libraries that draw on the server need fonts that a bare machine lacks.
/// </summary>
internal sealed record Chart(string Title, string Unit, DateTimeZone Zone, ImmutableArray<Trace> Traces)
{
    private const int Width = 920,
        Left = 64,
        Right = 28,
        Top = 10,
        Bottom = 26;

    public int Height { get; init; } = 210;

    /// <summary>The moment of a snapshot, marked with a line.</summary>
    public Instant? Now { get; init; }

    /// <summary>Of the time axis; null for that of the levels.</summary>
    public Interval? Span { get; init; }

    /// <summary>Null for round times.</summary>
    public IEnumerable<(Instant At, string Label)>? Ticks { get; init; }

    public string ToHtml()
    {
        var levels = Traces.SelectMany(trace => trace.Levels).ToArray();
        var (start, end) = (Span?.Start ?? levels.Min(level => level.From), Span?.End ?? levels.Max(level => level.To));
        var values = Traces.SelectMany(trace => trace.Points()).Select(point => point.Value);
        var ticks = Axes.ValueTicks(values.Min(), values.Max());
        double X(Instant at) => Math.Round(Left + ((Width - Left - Right) * ((at - start) / (end - start))), 1);
        double Y(double value) =>
            Math.Round(Top + ((Height - Top - Bottom) * (ticks[^1] - value) / (ticks[^1] - ticks[0])), 1);

        var title = WebUtility.HtmlEncode($"{Title}, {Unit}");
        var html = new StringBuilder($"<figure><figcaption><b>{title}</b>");
        foreach (var trace in Traces)
            html.Append(null, $"""<span><i class="{ClassOf(trace)}"></i>{WebUtility.HtmlEncode(trace.Label)}</span>""");
        html.Append(
            null,
            $"""</figcaption><div class="scroll"><svg viewBox="0 0 {Width} {Height}" role="img" aria-label="{title}">"""
        );
        foreach (var tick in ticks)
        {
            html.Append(
                null,
                $"""<path class="{(tick == 0 ? "zero" : "grid")}" d="M{Left} {Y(tick)}H{Width - Right}"/>"""
            );
            html.Append(null, $"""<text x="{Left - 8}" y="{Y(tick) + 4}" text-anchor="end">{tick:#,0.###}</text>""");
        }

        foreach (var (at, label) in Ticks ?? Axes.TimeTicks(start, end, Zone))
        {
            html.Append(null, $"""<path class="grid" d="M{X(at)} {Top}V{Height - Bottom + 4}"/>""");
            html.Append(null, $"""<text x="{X(at)}" y="{Height - 7}" text-anchor="middle">{label}</text>""");
        }

        foreach (
            var trace in Traces.SelectMany(trace => trace.Unbroken()).OrderBy(trace => trace.Stroke != Stroke.Band)
        )
        {
            var points = string.Join(' ', trace.Points().Select(point => $"{X(point.At)},{Y(point.Value)}"));
            html.Append(null, $"""<path class="{ClassOf(trace)}" d="M{points}"/>""");
        }

        if (Now is { } now)
            html.Append(null, $"""<path class="now" d="M{X(now)} {Top}V{Height - Bottom}"/>""");
        return html.Append("</svg></div></figure>\n").ToString();
    }

    private static string ClassOf(Trace trace) => $"{trace.Stroke.Name()} c{trace.Colour}";
}
