using System.CommandLine;
using System.Text.Json.Nodes;
using Kilobid.Audit.Explanations;
using Kilobid.Audit.History;
using Kilobid.LocalHost;
using Kilobid.Output;

namespace Kilobid.Cli.Commands;

internal sealed class ExplainCommand : AuditCommand
{
    private const int Width = 100;
    private const int Margin = 11;

    private readonly Option<string> _site = SiteOptions.Name("The site's name, as in its file.");
    private readonly Option<string> _at = Instants.Option(
        "--at",
        "Any instant in the interval, as 2025-07-14T18:00-04:00.",
        required: true
    );

    public ExplainCommand(CommandContext context)
        : base(
            "explain",
            "Tell in plain words why the battery did what it did in one interval, and what that earned.",
            context
        ) => Takes([_site, _at, .. Sources]);

    public override IEnumerable<(string, string)> Examples =>
        [("An evening's discharge", "--site my-site --at 2025-07-14T18:00-04:00")];

    protected override Func<IHistory, string, Task<int>> Prepare(ParseResult parsed, Format format)
    {
        var (site, at) = (parsed.GetRequiredValue(_site), Instants.Read(parsed, _at)!.Value);
        return async (history, place) =>
        {
            if (await IntervalRecord.FindAsync(new(history, Interrupt.Finish), site, at) is not { } record)
            {
                var days = await ScopeOptions.DaysAsync(history, new(Site: site), place, Interrupt.Finish);
                throw new InputException(
                    $"{site} was not in the market at {at.Text()}. {place} has events of it for {DayRanges.Text(days.Select(one => one.Day))}, the earliest of which may be only history."
                );
            }
            Write(record, [.. new Explanation(record).Lines()], format);
            return ExitStatus.Done;
        };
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

    private void Write(IntervalRecord record, ExplanationLine[] lines, Format format)
    {
        var (to, start) = (Terminal.Results, record.Interval.Start);
        if (format == Format.Json)
        {
            to.WriteJson(
                new JsonObject
                {
                    ["site"] = record.Site.Name,
                    ["intervalStart"] = start.Text(),
                    ["lines"] = new JsonArray([
                        .. lines.Select(line => new JsonObject
                        {
                            ["topic"] = line.Topic,
                            ["text"] = line.Text,
                            ["events"] = new JsonArray([
                                .. line.Events.Select(one => new JsonObject
                                {
                                    ["service"] = one.Service,
                                    ["stream"] = one.Stream,
                                    ["version"] = one.Version,
                                    ["type"] = one.Type,
                                }),
                            ]),
                        }),
                    ]),
                }
            );
            return;
        }
        if (format == Format.Csv)
        {
            new Sheet(
                [new("topic", ""), new("text", ""), new("events", "")],
                lines.Select(line => (object?[])[line.Topic, line.Text, string.Join("; ", line.Events.AsEnumerable())])
            ).WriteCsv(to);
            return;
        }
        to.WriteLine(
            $"{record.Site.Name}, the {record.Day.RealTimeMinutes} minutes from {start.InZone(record.Site.Market.TimeZone):yyyy-MM-dd HH:mm x} ({start.Text()})"
        );
        foreach (var (i, line) in lines.Index())
        {
            var isNew = i == 0 || lines[i - 1].Topic != line.Topic;
            if (isNew)
                to.WriteLine();
            string[] text =
            [
                .. Wrap(line.Text.Split(' ')),
                .. line.Events.Length > 0 ? Wrap(line.Events.Select(one => $"[{one}]")) : [],
            ];
            foreach (var (row, part) in text.Index())
            {
                to.WriteLine(
                    (row == 0 && isNew ? char.ToUpperInvariant(line.Topic[0]) + line.Topic[1..] : "").PadRight(Margin)
                        + part
                );
            }
        }
    }
}
