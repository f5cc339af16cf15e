using Kilobid.Audit.Bills;
using Kilobid.Cli.Output;
using Kilobid.LocalHost;
using Kilobid.Output;
using Kilobid.Settlement;
using Kilobid.TimeSeries;

namespace Kilobid.Cli.Commands;

internal sealed class ResettleCommand : KilobidCommand
{
    private static readonly (string Word, SeriesKind Kind, SettlementFact Fact)[] Kinds =
    [
        ("day-ahead-price", SeriesKind.DayAheadPrice, SettlementFact.DayAheadPrice),
        ("real-time-price", SeriesKind.RealTimePrice, SettlementFact.RealTimePrice),
        ("meter", BillColumns.Meter, SettlementFact.MeterReading),
    ];

    private readonly SeriesFileOptions _file = new("--fill");
    private readonly TextOption _site = new(
        "--site NAME",
        "The site. Prices also resettle every other site at its location.",
        required: true
    );
    private readonly TextOption _kind = new(
        "--kind KIND",
        "What the file holds: day-ahead-price, real-time-price or meter.",
        required: true
    );
    private readonly TextOption _status = new(
        "--status STATUS",
        "How firm it is: preliminary, final or corrected.",
        required: true
    );
    private readonly InstantOption _knownAt = new("--known-at", "When it became known. [default: now]");
    private readonly TextOption _source = new(
        "--source TEXT",
        "What the new versions give as their cause. [default: the file's name]"
    );
    private readonly PeriodOptions _period = new(required: false);
    private readonly StoreOptions _store = new();

    public ResettleCommand()
        : base(
            "resettle",
            "Take revised prices or meter readings from a file, and issue new versions of the statements."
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
        var (_, kind, fact) = _kind.Choice(parsed, Kinds, one => one.Word);
        var (status, source) = (_status.Choice<Firmness>(parsed), _file.Read(parsed, kind));
        var (from, to) = _period.Ends(parsed);
        var (now, knownAt) = (SystemClock.Instance.GetCurrentInstant(), _knownAt.Read(parsed));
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
        BillFile.RequireStep(reading, market, source.Options);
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
        var versions = await new Resettlement(stores, broker, Terminal, cancel).ReviseAsync(site, inFile, revision);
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
}
