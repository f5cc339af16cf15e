using Kilobid.Gateway.Decisions;

namespace Kilobid.Tests.Gateway;

/// <summary>What the Gateway keeps and passes on of a product's prices.</summary>
public sealed class ProductPriceTests
{
    private const string Reserve = "reserve";

    private static readonly MarketDay Day = NewYork.Day(July1);
    private static readonly Instant Now = NewYork.ResultsDue(July1);

    private PriceFeed _feed = new();

    [Fact]
    public void A_day_goes_out_once_when_it_is_whole_and_then_only_what_is_firmer_or_changed()
    {
        Assert.Empty(Report(1, 9, Firmness.Corrected).Events);
        Assert.False(_feed.IsPublished(Reserve, Day));
        Assert.Null(Report(24, 5, Firmness.Final).Messages.Only<AncillaryPricesPublished>().Source);
        Assert.Empty(Report(24, 5, Firmness.Final).Messages);

        var corrected = Report(1, 9, Firmness.Corrected).Messages.Only<AncillaryPricesPublished>();
        Assert.Equal(("feed", 1), (corrected.Source, corrected.Prices.Length));
        Assert.Empty(_feed.Note(corrected).Events);
        Assert.Empty(Report(24, 5, Firmness.Final).Messages);
        Assert.Equal((9, 5), (_feed.DayAheadPrice(Reserve, 0)?.Value, _feed.DayAheadPrice(Reserve, 1)?.Value));
        Assert.False(_feed.HasDayAhead);
    }

    [Fact]
    public void Word_that_there_are_none_is_a_publication_and_prices_may_still_follow()
    {
        var none = new AncillaryPricesPublished(NewYork.PricingPoint, July1, Reserve, [], Firmness.Final, null, Now);
        When(ref _feed, feed => feed.Decide(none));
        Assert.Equal((true, null), (_feed.IsPublished(Reserve, Day), _feed.DayAheadPrice(Reserve, 0)));
        Assert.Empty(_feed.Decide(none).Messages);
        Assert.Single(Report(24, 5, Firmness.Final).Messages);
    }

    [Fact]
    public void A_correction_of_some_hours_is_no_publication()
    {
        var some = new AncillaryPricesPublished(
            NewYork.PricingPoint,
            July1,
            Reserve,
            [new(0, new(9))],
            Firmness.Corrected,
            "file",
            Now - Duration.FromHours(1)
        );
        When(ref _feed, feed => feed.Note(some));
        Assert.False(_feed.IsPublished(Reserve, Day));
        Assert.Single(_feed.Decide(some with { Prices = [], Source = null }).Messages);
        Assert.Single(Report(24, 5, Firmness.Final).Messages);
        Assert.Equal((true, Now), (_feed.IsPublished(Reserve, Day), _feed.PricedAt(Reserve)));
    }

    [Fact]
    public void History_is_only_learned_from_and_needs_a_correction_to_be_replaced()
    {
        var upload = new PriceHistoryUploaded(NewYork.PricingPoint, July1, [], [], Now)
        {
            Products = [new(Reserve, [.. Repeat(new UsdPerMwh(7), 24)])],
        };
        Assert.IsType<AncillaryHistoryLoaded>(Assert.Single(When(ref _feed, feed => feed.Decide(upload)).Messages));
        Assert.Equal((false, null), (_feed.IsPublished(Reserve, Day), _feed.DayAheadPrice(Reserve, 0)));

        var later = upload with { KnownAt = Now + Duration.FromHours(1) };
        Assert.Empty(_feed.Decide(later).Messages);
        Assert.Single(_feed.Decide(later with { Correction = new("me", "The wrong column") }).Messages);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)] // From the settings, after the day opened with it.
    public void A_product_whose_prices_have_not_come_for_the_running_day_raises_an_alert(bool isRemoved)
    {
        var (day, point) = (NewYork.Day(July1), NewYork.PricingPoint);
        var site = BatterySite with { AncillaryServices = [new(Reserve, ServiceDirection.Up, 60, 0)] };
        var configured = new SiteConfigured(isRemoved ? BatterySite : site, new(), false, "me", "A test", Now);
        var operated = new OperatedSite().Fold(configured);
        SiteDay[] days = [new(), isRemoved ? new SiteDay().Fold(Opening(site, July1)) : new(), new()];
        _feed = _feed
            .Fold(new DayAheadPricesPublished(point, July1, [.. Repeat(new UsdPerMwh(30), 24)], Now))
            .Fold(new RealTimePricePublished(point, day.Interval(12), new(30), Now));
        IEnumerable<AlertChanged> Stale() =>
            new SiteAlerts(operated, day.Interval(13).Start, days, [new(), _feed, new()], new([]))
                .Watch()
                .Events.OfType<AlertChanged>()
                .Where(alert => alert.Kind == AlertKind.StaleFeed);
        Assert.StartsWith("The prices of reserve are overdue.", Assert.Single(Stale()).Detail);
        Report(24, 5, Firmness.Final);
        Assert.Empty(Stale());
    }

    private Decision<IPriceEvent> Report(int hours, decimal price, Firmness status)
    {
        var prices = Enumerable.Range(0, hours).Select(hour => new RevisedPrice(hour, new(price))).ToImmutableArray();
        var report = new PricesReported(NewYork, July1, PriceMarket.DayAhead, prices, status, "feed", Now);
        return When(ref _feed, feed => feed.Decide(report with { Product = Reserve }));
    }
}
