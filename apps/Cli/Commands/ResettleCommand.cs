using System.CommandLine;
using Kilobid.Cli.Output;
using Kilobid.Cli.Resettling;
using Kilobid.LocalHost;
using Kilobid.Output;
using Kilobid.Settlement;
using Kilobid.TimeSeries;

namespace Kilobid.Cli.Commands;

internal sealed class ResettleCommand : KilobidCommand
{
    private const int SecondsBeforeAsking = 15;

    private static readonly (string Word, SeriesKind Kind, SettlementFact Fact)[] Kinds =
    [
        ("day-ahead-price", SeriesKind.DayAheadPrice, SettlementFact.DayAheadPrice),
        ("real-time-price", SeriesKind.RealTimePrice, SettlementFact.RealTimePrice),
        ("meter", BillColumns.Meter, SettlementFact.MeterReading),
    ];

    private readonly SeriesFileOptions _file = new("fill");
    private readonly Option<string> _site = SiteOptions.Name(
        "The site. Prices also resettle every other site at its location."
    );
    private readonly Option<string> _kind = new("--kind")
    {
        Description = "What the file holds: day-ahead-price, real-time-price or meter.",
        HelpName = "KIND",
        Required = true,
    };
    private readonly Option<string> _status = new("--status")
    {
        Description = "How firm it is: preliminary, final or corrected.",
        HelpName = "STATUS",
        Required = true,
    };
    private readonly Option<string> _knownAt = Instants.Option("--known-at", "When it became known. [default: now]");
    private readonly Option<string> _source = new("--source")
    {
        Description = "What the new versions give as their cause. [default: the file's name]",
        HelpName = "TEXT",
    };
    private readonly PeriodOptions _period = new(required: false);
    private readonly StoreOptions _store = new();

    public ResettleCommand(CommandContext context)
        : base(
            "resettle",
            "Take revised prices or meter readings from a file, and issue new versions of the statements.",
            context
        )
    {
        Add(_file.Files);
        Takes([_site, _kind, _status, _knownAt, _source, .. _period.All, .. _file.All, .. _store.All, _store.Broker]);
    }

    public override IEnumerable<(string, string)> Examples =>
        [
            ("The operator's final prices", "lmp-final/ --site my-site --kind real-time-price --status final"),
            ("A few corrected readings", "meter.csv --site my-site --kind meter --status corrected --minutes 5"),
        ];

    protected override async Task<int> RunAsync(ParseResult parsed, Format format)
    {
        var (site, broker, cancel) = (parsed.GetRequiredValue(_site), _store.ReadBroker(parsed), Interrupt.Finish);
        var (_, kind, fact) = Kinds[Choices.IndexOf(parsed, _kind, [.. Kinds.Select(one => one.Word)])];
        var (status, source, (from, to)) = (
            Choices.Read(parsed, _status, Firmness.Final),
            _file.Read(parsed, kind),
            _period.Ends(parsed)
        );
        var (now, knownAt) = (SystemClock.Instance.GetCurrentInstant(), Instants.Read(parsed, _knownAt));
        if (knownAt > now)
        {
            throw new InputException(
                $"--known-at {knownAt?.Exact()} is in the future, and would outrank every correction until then. Leave it out for now."
            );
        }

        await using var stores = await _store.OpenAsync(parsed, create: false, Terminal, cancel);
        var reader = new StatementReader(await stores.ExistingAsync(SettlementService.Definition, cancel));
        var held = await reader.DaysAsync(site, stores.Place, cancel);
        var market = await reader
            .HistoriesAsync(site, held.Reverse(), cancel)
            .Select(history => history.Opened.Market)
            .FirstOrDefaultAsync(cancel)
            ?? throw new InputException(
                $"No day of {site} has been opened, so its market is unknown. Play one with kilobid run."
            );

        var reading = await Task.Run((source with { Options = source.Options with { Market = market } }).Read)
            .WaitAsync(cancel);
        Revision.RequireStep(
            reading,
            fact == SettlementFact.DayAheadPrice ? 60 : market.RealTimeMinutes,
            source.Options
        );
        Terminal.Warn([.. reading.Warnings, .. Suspicions.Of(reading.Series, market.TimeZone)]);
        var inFile = reading
            .Series.Rows.Select(row => row.Start.InZone(market.TimeZone).Date)
            .Distinct()
            .Where(day => !(day < from) && !(day > to))
            .ToArray();
        if (!inFile.Intersect(held).Any())
        {
            throw new InputException(
                $"{source.Name} runs from {reading.Series.Start.Text()} to {reading.Series.End.Text()}, and {site} is stored for {DayRanges.Text(held)}. Check the file, --site, --from and --to."
            );
        }

        if (inFile.Except(held).ToArray() is [_, ..] unknown)
            Terminal.Warn($"{site} has no account for {DayRanges.Text(unknown)}, so those rows are not taken.");

        var cause = string.Concat(
            (parsed.GetValue(_source) ?? source.ShortName)
                .EnumerateRunes()
                .Where(letter => !System.Text.Rune.IsControl(letter))
                .Take(100)
        );
        var revision = new Revision(
            fact,
            reading.Series,
            status,
            cause,
            knownAt ?? Instant.FromUnixTimeMilliseconds(now.ToUnixTimeMilliseconds()),
            Reaffirms: knownAt is not null
        );
        var (messages, before) = (new Dictionary<LocalDate, IMessage>(), new Dictionary<LocalDate, int>());
        await foreach (var history in reader.HistoriesAsync(site, inFile, cancel))
        {
            if (revision.For(history.Opened, history.Latest) is { } message)
            {
                (messages[history.Opened.Day], before[history.Opened.Day]) = (
                    message,
                    history.Account.OfType<DaySettled>().Count()
                );
            }
        }
        if (messages.Count > 0)
            await SendAsync(stores, broker, reader, site, new(messages));

        var versions = (await reader.VersionsAsync(messages.Keys.Select(day => (site, day)), cancel)).FindAll(version =>
            version.Version > before[version.Day]
        );
        Tell(revision, versions.Count);
        if (versions.Count > 0 || format != Format.Table)
            StatementBook.ByVersion(versions, withSite: false).Write(Terminal.Results, format);
        return ExitStatus.Done;
    }

    private void Tell(Revision revision, int versions)
    {
        if (revision.Partial > 0)
        {
            Terminal.Warn(
                $"The file covers only a part of {revision.Partial:N0} intervals, and they are left as they were."
            );
        }

        if (revision.Outranked > 0)
        {
            Terminal.Warn(
                $"Firmer or later values stand in place of {revision.Outranked:N0} of the file's, which are only kept on record."
            );
        }

        Terminal.Note(
            (versions == 1 ? "1 new version." : $"{versions:N0} new versions.")
                + (revision.Unchanged > 0 ? $" {revision.Unchanged:N0} values were already known." : "")
        );
    }

    private async Task SendAsync(
        Stores stores,
        Uri? broker,
        StatementReader reader,
        string site,
        Dictionary<LocalDate, IMessage> pending
    )
    {
        var cancel = Interrupt.Finish;
        await using var link = await ServiceLink.OpenAsync(
            stores,
            broker,
            withOperations: false,
            [],
            _ => { },
            Terminal,
            cancel
        );
        await link.Client.PublishAsync([.. pending.Values]).WaitAsync(cancel);
        for (var tries = 1; pending.Count > 0 || link.IsBusy; tries++)
        {
            await Task.Delay(tries < 10 ? 100 : 1000, cancel);
            link.RequireHealthy();
            await foreach (var history in reader.HistoriesAsync(site, [.. pending.Keys], cancel))
            {
                if (Revision.HasTakenEffect(pending[history.Opened.Day], history))
                    pending.Remove(history.Opened.Day);
            }
            if (tries > 10 && tries % SecondsBeforeAsking == 0)
            {
                Terminal.Note(
                    "Still waiting for Settlement. The revision is sent; check that the service is ready, and kilobid parked list."
                );
            }
        }
    }
}
