using System.Net;
using System.Text;

namespace Kilobid.Backtesting.Reports;

internal enum Stroke
{
    Solid,
    Dashed,
    Band,
}

/// <summary>
/// A value that holds from one instant to the next, or with a band the range up from its lower value.
/// </summary>
internal readonly record struct Level(Instant From, Instant To, double Value, double Lower = 0);

/// <param name="Colour">Which of the style sheet's colours.</param>
/// <param name="Sloped">Draws a line from the first level's lower value through the values at the levels' ends.</param>
internal sealed record Trace(string Label, int Colour, Stroke Stroke, IReadOnlyList<Level> Levels, bool Sloped = false);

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

    public string ToHtml()
    {
        var levels = Traces.SelectMany(trace => trace.Levels).ToArray();
        var (start, end) = (levels.Min(level => level.From), levels.Max(level => level.To));
        var values = levels
            .Select(level => level.Value)
            .Concat(
                Traces
                    .Where(trace => trace.Stroke == Stroke.Band)
                    .SelectMany(trace => trace.Levels)
                    .Select(level => level.Lower)
            )
            .Concat(Traces.Where(trace => trace.Sloped).Select(trace => trace.Levels[0].Lower));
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

        foreach (var (at, label) in Axes.TimeTicks(start, end, Zone))
        {
            html.Append(null, $"""<path class="grid" d="M{X(at)} {Top}V{Height - Bottom + 4}"/>""");
            html.Append(null, $"""<text x="{X(at)}" y="{Height - 7}" text-anchor="middle">{label}</text>""");
        }

        foreach (
            var trace in Traces.Where(trace => trace.Levels.Count > 0).OrderBy(trace => trace.Stroke != Stroke.Band)
        )
        {
            var points = trace.Levels.SelectMany(level =>
                trace.Sloped
                    ? [(level.To, level.Value)]
                    : (ValueTuple<Instant, double>[])[(level.From, level.Value), (level.To, level.Value)]
            );
            if (trace.Sloped)
                points = points.Prepend((trace.Levels[0].From, trace.Levels[0].Lower));
            if (trace.Stroke == Stroke.Band)
            {
                points = points.Concat(
                    trace
                        .Levels.Reverse()
                        .SelectMany(level =>
                            (ValueTuple<Instant, double>[])[(level.To, level.Lower), (level.From, level.Lower)]
                        )
                );
            }

            html.Append(
                null,
                $"""<path class="{ClassOf(trace)}" d="M{string.Join(' ', points.Select(point => $"{X(point.Item1)},{Y(point.Item2)}"))}"/>"""
            );
        }

        if (Now is { } now)
            html.Append(null, $"""<path class="now" d="M{X(now)} {Top}V{Height - Bottom}"/>""");
        return html.Append("</svg></div></figure>\n").ToString();
    }

    private static string ClassOf(Trace trace) => $"{trace.Stroke.Name()} c{trace.Colour}";
}
