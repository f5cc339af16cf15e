namespace Kilobid.Contracts;

/// <summary>What lasts beyond a day of a live site: its settings, the operator's hand and its alerts.</summary>
internal sealed record LiveSite : IStreamState<LiveSite>
{
    private static readonly SiteValidator Validator = new();

    public SiteConfigured? Configured { get; private init; }
    public Controls Controls { get; private init; } = new();
    public ImmutableDictionary<AlertKind, AlertChanged> Alerts { get; private init; } = [];

    private ImmutableHashSet<object> Seen { get; init; } = [];

    public static string StreamOf(string site) => $"{site}/site";

    /// <exception cref="InputException">The site cannot be operated as it is.</exception>
    public static void Require(Site site, SiteLink link)
    {
        var fault =
            Validator.Validate(site).Errors is [var first, ..] ? $"{first.PropertyName} {first.ErrorMessage}"
            : site.Method.LooksAhead
                ? "method looks ahead, which only a backtest can. Use causal knowledge, and not the perfect scenario"
            : link.BidStepKw.Value is < 0 or > 1_000_000 ? "bidStepKw must be from 0 to 1,000,000"
            : link.LocationId is { } id && (id.Length is 0 or > 12 || !id.All(char.IsAsciiDigit))
                ? "locationId must be the market's number for the location, as 4008"
            : link.LocationId is null && (link.Prices == PriceSource.Isone || link.Bids == BidAdapter.IsoneEmarket)
                ? "locationId is missing. ISO-NE needs it, as 4008"
            : link.Bids != BidAdapter.Shadow
            && (link.Device == DeviceKind.Simulated || link.Prices == PriceSource.Simulated)
                ? "bids must be shadow while its device or its prices are simulated"
            : null;
        if (fault is not null)
            throw new InputException($"The site's {fault}.");
    }

    public Decision Decide(SiteConfigured configured)
    {
        Require(configured.Site, configured.Link);
        return Decision.RecordIf(!(Configured?.KnownAt >= configured.KnownAt), configured);
    }

    public Decision Decide(OperatorActed acted) => Decision.RecordIf(!Seen.Contains(acted), acted);

    public Decision Decide(AlertChanged alert) =>
        Decision.RecordIf(!(Alerts.GetValueOrDefault(alert.Kind)?.KnownAt >= alert.KnownAt), alert);

    public LiveSite Fold(object fact) =>
        fact switch
        {
            SiteConfigured configured => this with { Configured = configured },
            OperatorActed acted => this with { Controls = Controls.With(acted), Seen = Seen.Add(acted) },
            AlertChanged alert => this with { Alerts = Alerts.SetItem(alert.Kind, alert) },
            _ => this,
        };
}
