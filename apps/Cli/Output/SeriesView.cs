using System.Text.Json.Nodes;
using Kilobid.DataFiles;
using Kilobid.Output;
using Kilobid.TimeSeries;

namespace Kilobid.Cli.Output;

/// <summary>What was understood of a series' files.</summary>
internal sealed record SeriesView(SeriesReading Reading) : IView
{
    private const int MostGapsShown = 10;

    private Series Series => Reading.Series;

    public IEnumerable<string> GapWarnings =>
        new[] { (Series.Gaps, "missing"), (Series.FilledGaps, $"filled with {Series.Fill.Name()}") }
            .Where(one => !one.Item1.IsEmpty)
            .Select(one =>
                $"{Series.Source} has {Count(one.Item1):N0} intervals {one.Item2}: {Spans(one.Item1, "; ")}."
            );

    public static void WriteCsv(TextWriter to, Series series)
    {
        to.Write($"interval_start,{series.Kind.Column}\n");
        foreach (var (start, value) in series.Rows)
            to.Write($"{(series.StepSeconds % 60 == 0 ? start.Text() : start.ToString())},{Tidy(value)}\n");
    }

    public void WriteCsv(TextWriter to) => WriteCsv(to, Series);

    public void WriteTable(TextWriter to) => ToSheet().WriteTable(to);

    // Without the noise that converting a unit leaves in the last bits.
    private static decimal Tidy(double value) => decimal.Round((decimal)value, 9).Plain();

    private Sheet ToSheet()
    {
        var (kind, minutes) = (Series.Kind, Series.StepSeconds / 60.0);
        List<object?[]> rows =
        [
            ["Format", Reading.Format],
            ["Location", Reading.Location ?? "none named"],
            ["Column", Reading.Column],
            ["Unit", Reading.Unit == kind.Unit ? kind.Unit : $"{Reading.Unit}, converted to {kind.Unit}"],
            [
                "Stamps",
                $"interval {Reading.Stamps.Name()}s, {(Reading.Zone is { } zone ? $"in {zone.Id}" : "with their own offsets")}",
            ],
            ["Span", $"{Series.Start.Text()} to {Series.End.Text()}"],
            ["Step", minutes < 1 ? $"{Series.StepSeconds} s" : $"{minutes} {(minutes == 1 ? "minute" : "minutes")}"],
            ["Intervals", $"{Series.Values.Length:N0}"],
            [
                "Range",
                $"{Series.Values.Min():#,0.###} to {Series.Values.Max():#,0.###} {kind.Unit}, mean {Series.Values.Average():#,0.###}",
            ],
            ["Gaps", Series.Gaps.IsEmpty ? "none" : $"{Count(Series.Gaps):N0} intervals\n{Spans(Series.Gaps, "\n")}"],
        ];
        if (!Series.FilledGaps.IsEmpty)
        {
            rows.Add([
                "Filled",
                $"{Count(Series.FilledGaps):N0} intervals, with {Series.Fill.Name()}\n{Spans(Series.FilledGaps, "\n")}",
            ]);
        }

        if (Reading.Repeats > 0)
            rows.Add(["Repeats", $"{Reading.Repeats:N0} rows repeat an interval, and count once"]);
        return new([new("what", Json.Capital(kind.Name)), new("value", Series.Source)], rows);
    }

    public JsonObject ToJson() =>
        new()
        {
            ["kind"] = Series.Kind.Option,
            ["format"] = Reading.Format,
            ["location"] = Reading.Location,
            ["column"] = Reading.Column,
            ["fileUnit"] = Reading.Unit,
            ["unit"] = Series.Kind.Unit,
            ["stamps"] = Reading.Stamps.Name(),
            ["timeZone"] = Reading.Zone?.Id,
            ["start"] = Series.Start.Text(),
            ["end"] = Series.End.Text(),
            ["minutes"] = Series.StepSeconds / 60.0,
            ["intervals"] = Series.Values.Length,
            ["min"] = Tidy(Series.Values.Min()),
            ["mean"] = Tidy(Series.Values.Average()),
            ["max"] = Tidy(Series.Values.Max()),
            ["gaps"] = ToJson(Series.Gaps),
            ["filled"] = ToJson(Series.FilledGaps),
            ["repeats"] = Reading.Repeats,
            ["warnings"] = new JsonArray([.. Reading.Warnings.Select(warning => (JsonNode)warning)]),
        };

    private JsonArray ToJson(ImmutableArray<Interval> spans) =>
        [
            .. spans.Select(span => new JsonObject
            {
                ["start"] = span.Start.Text(),
                ["end"] = span.End.Text(),
                ["intervals"] = Count([span]),
            }),
        ];

    private int Count(ImmutableArray<Interval> spans) => Series.StepsIn(spans, Series.Start, Series.End);

    private static string Spans(ImmutableArray<Interval> spans, string between) =>
        string.Join(between, spans.Take(MostGapsShown).Select(span => $"{span.Start.Text()} to {span.End.Text()}"))
        + (
            spans.Length > MostGapsShown
                ? $"{between}and {spans.Length - MostGapsShown:N0} more; --format json lists all"
                : ""
        );
}
