using System.CommandLine;
using Kilobid.Cli.Output;
using Kilobid.Settlement;
using Kilobid.Settlement.Decisions;

namespace Kilobid.Cli.Commands;

internal sealed class StatementCommand : KilobidCommand
{
    private readonly Option<string> _site = new("--site")
    {
        Description = "The site's name, as in its file.",
        HelpName = "NAME",
        Required = true,
    };

    private readonly PeriodOptions _period = new();
    private readonly Option<string> _by = Choices.Option("--by", "What each row covers:", Detail.Day);
    private readonly StoreOptions _store = new();

    public StatementCommand(CommandContext context)
        : base("statement", "Work out what a site cost, from the events that a run stored.", context) =>
        Takes([_site, .. _period.All, _by, .. _store.All]);

    private enum Detail
    {
        Interval,
        Day,
        Month,
    }

    public override IEnumerable<(string, string)> Examples =>
        [
            ("A week, day by day", "--site my-site --from 2025-07-01 --to 2025-07-07"),
            (
                "One day's intervals, for a spreadsheet",
                "--site my-site --from 2025-07-01 --to 2025-07-01 --by interval --format csv"
            ),
        ];

    protected override async Task<int> RunAsync(ParseResult parsed, Format format)
    {
        var (site, period, detail) = (
            parsed.GetRequiredValue(_site),
            _period.Read(parsed),
            Choices.Read(parsed, _by, Detail.Day)
        );
        var cancel = Interrupt.Finish;
        await using var stores = await _store.OpenAsync(parsed, create: false, Terminal, cancel);
        var reader = new StatementReader(await stores.ExistingAsync(SettlementService.Definition, cancel));
        var (days, settlements) = (new List<DayStatement>(), new List<TwoSettlement>());
        await foreach (var settlement in reader.ReplayAsync(site, period, cancel))
        {
            days.Add(settlement.Statement());
            if (detail == Detail.Interval)
                settlements.Add(settlement);
            Terminal.Progress("Days", days.Count, period.Length);
        }

        if (days.Count < period.Length)
            throw await ExplainAsync(reader, site, period.Except(days.Select(day => day.Day)), stores.Place, cancel);

        Terminal.EndProgress();
        var view = new StatementView(site, days);
        var (key, sheet) = detail switch
        {
            Detail.Interval => ("lines", StatementView.ByInterval(settlements)),
            Detail.Month => ("months", view.ByMonth()),
            _ => ("days", view.ByDay()),
        };
        if (format == Format.Table)
        {
            view.WriteTable(Terminal.Results, sheet);
        }
        else if (format == Format.Csv)
        {
            sheet.WriteCsv(Terminal.Results);
        }
        else
        {
            var result = view.ToJson();
            result[key] = sheet.ToJson();
            Terminal.Results.WriteJson(result);
        }

        return ExitStatus.Done;
    }

    // A total that silently left days out would be a wrong bill.
    private static async Task<InputException> ExplainAsync(
        StatementReader reader,
        string site,
        IEnumerable<LocalDate> missing,
        string place,
        CancellationToken cancel
    )
    {
        var opened = await reader.ListAsync(site, cancel);
        if (opened.Count == 0)
        {
            var sites = (await reader.ListAsync(null, cancel)).Select(day => day.Site).Distinct().ToArray();
            var held =
                sites.Length == 0
                    ? "It holds no site yet; play one with kilobid run."
                    : $"It holds {string.Join(", ", sites.Take(10))}.";
            return new(
                $"{place} has no site named '{site}'. {Spelling.Suggest(Path.GetFileNameWithoutExtension(site), sites) ?? held}"
            );
        }

        var settled = (await reader.SettledAsync(opened, cancel)).Select(day => day.Day).Order().ToArray();
        return new(
            $"{site} is not settled for {DayRanges.Text(missing)}. "
                + (
                    settled.Length == 0
                        ? "Play those days with kilobid run."
                        : $"Choose days within {DayRanges.Text(settled)}, or play the others with kilobid run."
                )
        );
    }
}
