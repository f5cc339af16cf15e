using System.Text.Json.Nodes;
using Kilobid.Audit.Explanations;
using Kilobid.Output;

namespace Kilobid.Cli.Output;

internal sealed class ExplanationView(IntervalRecord record) : IView
{
    private const int Width = 100;
    private const int Margin = 11;

    private readonly ExplanationLine[] _lines = [.. new Explanation(record).Lines()];

    public JsonObject ToJson() =>
        new()
        {
            ["site"] = record.Site.Name,
            ["intervalStart"] = record.Interval.Start.Text(),
            ["lines"] = new JsonArray([.. _lines.Select(ToJson)]),
        };

    public void WriteCsv(TextWriter to) =>
        new Sheet(
            [new("topic", ""), new("text", ""), new("events", "")],
            _lines.Select(line => (object?[])[line.Topic, line.Text, string.Join("; ", line.Events.AsEnumerable())])
        ).WriteCsv(to);

    public void WriteTable(TextWriter to)
    {
        var start = record.Interval.Start;
        to.WriteLine(
            $"{record.Site.Name}, the {record.Day.RealTimeMinutes} minutes from "
                + $"{start.InZone(record.Site.Market.TimeZone):yyyy-MM-dd HH:mm x} ({start.Text()})"
        );
        foreach (var (i, line) in _lines.Index())
        {
            var isNew = i == 0 || _lines[i - 1].Topic != line.Topic;
            if (isNew)
                to.WriteLine();
            var events = line.Events.Length > 0 ? Wrap(line.Events.Select(one => $"[{one}]")) : [];
            foreach (var (row, part) in Wrap(line.Text.Split(' ')).Concat(events).Index())
                to.WriteLine((row == 0 && isNew ? Json.Capital(line.Topic) : "").PadRight(Margin) + part);
        }
    }

    private static JsonObject ToJson(ExplanationLine line)
    {
        var events = line.Events.Select(one => new JsonObject
        {
            ["service"] = one.Service,
            ["stream"] = one.Stream,
            ["version"] = one.Version,
            ["type"] = one.Type,
        });
        return new() { ["topic"] = line.Topic, ["text"] = line.Text, ["events"] = new JsonArray([.. events]) };
    }

    private static IEnumerable<string> Wrap(IEnumerable<string> words)
    {
        var line = "";
        foreach (var word in words)
        {
            if (line.Length > 0 && Margin + line.Length + 1 + word.Length > Width)
            {
                yield return line;
                line = "";
            }
            line += line.Length > 0 ? $" {word}" : word;
        }
        yield return line;
    }
}
