using Kilobid.Cli.Api;
using Kilobid.Cli.Output;
using Kilobid.DataFiles;
using Kilobid.DataFiles.SiteFiles;
using Kilobid.LocalHost;
using Kilobid.Operations.Api;
using Kilobid.Output;
using Kilobid.Settlement;
using Kilobid.TimeSeries;

namespace Kilobid.Cli.Commands;

internal sealed class ResettleCommand : KilobidCommand
{
    private readonly SeriesFileOptions _file = new("--fill");
    private readonly TextOption _site = new(
        "--site NAME",
        "The site. Prices also resettle every other site at its location.",
        required: true
    );
    private readonly TextOption _kind = new(
        "--kind KIND",
        "What the file holds: day-ahead-price, real-time-price, ancillary-price or meter.",
        required: true
    );
    private readonly TextOption _product = new("--product NAME", "The product, for a file of ancillary prices.");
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
    private readonly Flag _preview = new("--preview", "Shows the versions that would follow, and changes nothing.");
    private readonly StoreOptions _store = new();
    private readonly ApiOption _url = new("Goes through the API of a Kilobid that is up, in place of a store");

    public ResettleCommand()
        : base(
            "resettle",
            "Take revised prices or meter readings from a file, and issue new versions of the statements."
        )
    {
        Add(_file.Files);
        Option[] terms = [_site, _kind, _product, _status, _knownAt, _source, _preview];
        Takes([.. terms, .. _period.All, .. _file.All, .. _store.All, _store.Broker, _url]);
    }

    public override IEnumerable<(string, string)> Examples =>
        [
            ("The operator's final prices", "lmp-final/ --site my-site --kind real-time-price --status final"),
            ("A few corrected readings", "meter.csv --site my-site --kind meter --status corrected --minutes 5"),
            (
                "One product's corrected prices",
                "mcpc.csv --site my-site --kind ancillary-price --product non-spin --column NSPIN --status corrected"
            ),
            ("While kilobid up runs", $"meter.csv --site my-site --kind meter --status final --url {ApiOption.Usual}"),
        ];

    protected override async Task<int> RunAsync(ParseResult parsed, Format format)
    {
        var (kind, status) = (_kind.Choice<CorrectionKind>(parsed), _status.Choice<Firmness>(parsed));
        var product = parsed.GetValue(_product);
        var source = _file.Read(parsed, CorrectionFile.SeriesOf(kind, product, _product.Name));
        var (from, to) = _period.Ends(parsed);
        var (name, cause) = (Revision.AsSource(source.ShortName), parsed.GetValue(_source));
        cause = cause is null ? null : Revision.AsSource(cause);
        var knownAt = _knownAt.Read(parsed);
        var terms = new CorrectionRequest(kind, status, name, "", cause, knownAt, from, to, Product: product);

        var view = await ByApiAsync(parsed, source, terms) ?? await OnStoreAsync(parsed, source, terms);
        Terminal.Warn(view.Warnings);
        Tell(view, parsed.GetValue(_preview));
        if (view.Days.Length > 0 || format != Format.Table)
        {
            var versions = StatementBook.ByVersion([.. view.Days.Select(day => day.Statement)], withSite: false);
            versions.Write(Terminal.Results, format);
        }
        return ExitStatus.Done;
    }

    // Null if the store is to be used. Without --url that is also so where no API has the site, as after up is stopped.
    private async Task<CorrectionView?> ByApiAsync(ParseResult parsed, SeriesSource source, CorrectionRequest terms)
    {
        var isAsked = parsed.GetValue(_url) is not null;
        var isStoreGiven = _store.IsGiven(parsed) || parsed.GetValue(_store.Broker) is not null;
        if (isAsked && isStoreGiven)
            throw new InputException("With --url, give no --data-dir, --database or --broker: the API has its own.");
        if (!isAsked && (isStoreGiven || !_store.IsPrivate(parsed) || !ApiOption.HasKey))
            return null;

        using var api = _url.Connect(parsed);
        var live = new LiveCorrection(api, parsed.GetRequiredValue(_site), Interrupt.Finish);
        Market market;
        try
        {
            market = await live.MarketAsync();
        }
        catch (Exception e) when (!isAsked && e is InputException or UnavailableException)
        {
            Terminal.Warn($"The API is not used, but the store in {DataDirectory.Usual}. {e.Message}");
            return null;
        }

        return await live.SendAsync(await ReadAsync(source, market), market, terms, parsed.GetValue(_preview));
    }

    private async Task<CorrectionView> OnStoreAsync(ParseResult parsed, SeriesSource source, CorrectionRequest terms)
    {
        var (site, broker, cancel) = (parsed.GetRequiredValue(_site), _store.ReadBroker(parsed), Interrupt.Finish);
        var knownAt = Revision.TimeOf(terms.KnownAt, SystemClock.Instance.GetCurrentInstant(), _knownAt.Name);
        await using var stores = await _store.OpenAsync(parsed, create: false, Terminal, cancel);
        var settlement = await stores.ExistingAsync(SettlementService.Definition, cancel);
        if (broker is null && !parsed.GetValue(_preview) && await settlement.IsServedAsync(cancel))
        {
            throw new UnavailableException(
                "The settlement service is running on this database. If that is kilobid up, give its --url "
                    + $"in place of the store, with a key in {ApiOption.KeyVariable}. "
                    + "Otherwise give its --broker too, or stop it first."
            );
        }

        var reader = new StatementReader(settlement);
        var held = await reader.DaysAsync(site, stores.Place, cancel);
        var market = await reader
            .HistoriesAsync(site, held.Reverse(), cancel)
            .Select(history => history.Opened.Market)
            .FirstOrDefaultAsync(cancel)
            ?? throw new InputException(
                $"No day of {site} has been opened, so its market is unknown. Play one with kilobid run."
            );
        var file = await ReadAsync(source, market);
        Terminal.Warn([.. Suspicions.Of(file.Series, market.TimeZone)]);
        var days = file.Days(market, terms.From, terms.To);
        if (!days.Intersect(held).Any())
            throw file.Misses($"{site} is stored for {DayRanges.Text(held)}. Check the file, --site, --from and --to.");

        var cause = terms.Source ?? terms.Name;
        var revision = new Revision(site, file.Fact, terms.Status, cause, knownAt, terms.KnownAt is not null)
        {
            Product = terms.Product,
        };
        var resettlement = new Resettlement(stores, broker, Terminal, cancel);
        var effects = await resettlement.PreviewAsync(revision, file, days);
        var issued = parsed.GetValue(_preview) ? null : await resettlement.ApplyAsync(revision, effects);
        return CorrectionView.Of(revision, days, effects, issued);
    }

    private async Task<CorrectionFile> ReadAsync(SeriesSource source, Market market)
    {
        source = source with { Options = source.Options with { Market = market } };
        var reading = await Task.Run(source.Read).WaitAsync(Interrupt.Finish);
        var file = CorrectionFile.Of(reading, source.Options);
        Terminal.Warn(reading.Warnings);
        return file;
    }

    private void Tell(CorrectionView view, bool isPreview)
    {
        static string Counted(int count, string noun) => $"{count:N0} {noun}{(count == 1 ? "" : "s")}";

        var (versions, values) = (Counted(view.Days.Length, "new version"), Counted(view.Changed, "changed value"));
        Terminal.Note(
            (isPreview ? $"Nothing was changed. It would make {versions}" : versions)
                + $", from {values}."
                + (view.Unchanged > 0 ? $" {view.Unchanged:N0} values were already known." : "")
                + (view.OtherSites > 0 ? $" The prices also count for {Counted(view.OtherSites, "other site")}." : "")
        );
        if (!isPreview && !view.IsIssued)
        {
            Terminal.Warn(
                "The revision is stored, and Settlement has yet to issue these versions. "
                    + "Check that the service is ready, and kilobid parked list."
            );
        }
    }
}
