using Kilobid.Cli.Api;
using Kilobid.DataFiles.SiteFiles;
using Kilobid.Operations.Api;
using Kilobid.Output;

namespace Kilobid.Cli.Commands;

/// <summary>Acts on a live site through the API, and lists it; or lists them all.</summary>
internal sealed class SitesCommand : KilobidCommand
{
    private const int PriceDaysPerRequest = 50;

    private readonly Argument<string> _subject;
    private readonly MethodOptions _method = new();
    private readonly TextOption _reason = new("--reason TEXT", "Why, for the record.");
    private readonly ApiOption _url = new("The API", $" [default: {ApiOption.Usual}]");

    private SitesCommand(string name, string description)
        : base(name, description)
    {
        _subject =
            name == "retire"
                ? new("NAME") { Description = "The site." }
                : new("FILE") { Description = "Its site file; see docs/site-file.md." };
        _reason.Required = name == "retire";
        if (name != "list")
            Add(_subject);
        Takes(
            name switch
            {
                "list" => [_url],
                "retire" => [_reason, _url],
                _ => [.. _method.All, _reason, _url],
            }
        );
    }

    public override IEnumerable<(string, string)> Examples =>
        [
            (
                Description!.Split('.')[0],
                Name switch
                {
                    "list" => "",
                    "retire" => "depot --reason sold",
                    _ => "depot.json",
                }
            ),
        ];

    public static Command Group() =>
        new("sites", "Add, change, list and retire the sites of a Kilobid that is up.")
        {
            new SitesCommand("add", "Add a site, with the past prices, load and generation in its files."),
            new SitesCommand("change", "Change a site, from the next day that opens."),
            new SitesCommand("list", "List the sites, with their alerts."),
            new SitesCommand("retire", "Retire a site. Days that are open still settle."),
        };

    protected override async Task<int> RunAsync(ParseResult parsed, Format format)
    {
        var cancel = Interrupt.Finish;
        var file =
            Name is "add" or "change" && _method.Read(parsed, parsed.GetRequiredValue(_subject)) is var settings
                ? SiteFile.From(settings, new(settings), isLive: true)
                : null;
        var name = file?.Site.Name ?? (Name == "retire" ? parsed.GetRequiredValue(_subject) : null);
        using var api = _url.Connect(parsed);
        var path = $"/sites/{Uri.EscapeDataString(name ?? "")}";
        Task PostAsync(string route, object body) => api.SendAsync<Receipt>(HttpMethod.Post, route, body, cancel);

        if (file is not null)
        {
            LiveSite.Require(file.Site, file.Link);
            var held = (await api.ListAsync<SiteConfigured>("/sites", cancel)).Find(one =>
                one.Site.Name == name && !one.Retired
            );
            if (held is not null && Name == "add")
                throw new InputException($"{name} is already there. Use kilobid sites change.");
            if (held is null && Name == "change")
                throw new InputException($"There is no site named {name}. Use kilobid sites add.");

            // By Kilobid's clock, which in a trial is not this machine's.
            var now = (await api.SendAsync<SessionView>(HttpMethod.Get, "/session", null, cancel)).Now;
            var history = await Task.Run(() => LiveHistory.Of(file, now, Terminal)).WaitAsync(cancel);

            // Before the site, so that its first day already learns from them.
            foreach (var days in history.Prices.Chunk(PriceDaysPerRequest))
                await PostAsync("/price-history", new PriceHistoryRequest(file.Site.Market, [.. days]));
            var request = new SiteRequest(file.Site, file.Link, parsed.GetValue(_reason));
            await api.SendAsync<Receipt>(HttpMethod.Put, path, request, cancel);
            if (!history.Power.IsEmpty)
                await PostAsync($"{path}/history", new HistoryRequest(history.Power));
            if (held is not null)
                TellOfChange(held.Site, await api.SendAsync<SiteView>(HttpMethod.Get, path, null, cancel));
        }
        else if (name is not null)
        {
            await PostAsync($"{path}/retirement", new Explained(parsed.GetRequiredValue(_reason)));
        }

        var alerts = (await api.ListAsync<AlertChanged>("/alerts", cancel)).ToLookup(
            alert => alert.Site,
            alert => alert.Kind.Name()
        );
        var sheet = Sheet.Of(
            (await api.ListAsync<SiteConfigured>("/sites", cancel)).Where(one => name is null || one.Site.Name == name),
            new("site", "Site", one => one.Site.Name),
            new("market", "Market", one => one.Site.Market.Name),
            new("location", "Location", one => one.Site.Market.Location),
            new("prices", "Prices", one => one.Link.Prices.Name()),
            new("bids", "Bids", one => one.Link.Bids.Name()),
            new("device", "Device", one => one.Link.Device.Name()),
            new("state", "State", one => one.Retired ? "retired" : "live"),
            new("alerts", "Alerts", one => string.Join(", ", alerts[one.Site.Name]))
        );
        sheet.Write(Terminal.Results, format);
        return ExitStatus.Done;
    }

    // The file replaces every setting, also those that were given in the console.
    private void TellOfChange(Site before, SiteView after)
    {
        if (before.Tariff is { } tariff && after.Site.Tariff is null)
            Terminal.Warn($"The file names no tariff, so the site no longer has {tariff.Name}.");
        else if (before.Tariff?.PriorPeaks is [_, ..] && after.Site.Tariff?.PriorPeaks is not [_, ..])
            Terminal.Warn("The file names no prior peaks, so the site no longer has those that it was told of.");
        Terminal.Note($"The change holds from {after.NextDayToOpen.Text()}, the next day that opens.");
    }
}
