using System.Text.Json.Serialization;

namespace Kilobid.Forecasting.Decisions;

/// <summary>A site needs what is learned of its location's prices for a day. Forecasting sends this to itself.</summary>
/// <param name="PricesFrom">As in <see cref="ForecastBasis.PricesFrom"/>, but no earlier than what is read.</param>
[WireName("forecasting.outlook-requested.v1")]
internal sealed record PriceForecastRequested(Market Market, LocalDate Day, LocalDate? PricesFrom, Instant KnownAt)
    : IMessage, ILearningEvent
{
    /// <summary>For a bid that was reopened, so it is made from what is known at that time.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool IsAgain { get; init; }

    /// <summary>Sites that bid at other times, or whose histories start apart, know other things.</summary>
    [JsonIgnore]
    public string Stream =>
        $"{StreamId.Of(Market.PricingPoint, Day)}/outlook-{Market.BiddingOpens(Day).InUtc():HHmm}"
        + (PricesFrom is { } first ? $"-{first.Text()}" : "")
        + (IsAgain ? $"-again-{KnownAt.ToUnixTimeSeconds()}" : "");

    [JsonIgnore]
    public string ModelStream => PriceModel.StreamOf(Market.PricingPoint, Day, PricesFrom);

    /// <summary>Null if the site learns nothing from prices.</summary>
    public static PriceForecastRequested? For(MarketDayOpened opened) =>
        ForecastRules.LearnsPrices(opened.Site) || PriceModel.Serves(opened.Site)
            ? new(
                opened.Site.Market,
                opened.Day,
                opened.Basis.PricesFrom is { } first
                    ? LocalDate.Max(first, PriceModel.Window(PriceModel.WeekOf(opened.Day)).Start)
                    : null,
                opened.KnownAt
            )
            : null;

    /// <summary>The days that it reads, if it fits the week's model too or does not.</summary>
    public DateInterval Days(bool withModel)
    {
        var first = withModel
            ? PriceModel.Window(PriceModel.WeekOf(Day)).Start
            : Day.PlusDays(-PriceForecaster.HistoryDays);
        return new(LocalDate.Min(LocalDate.Max(first, PricesFrom ?? first), Day.PlusDays(-1)), Day.PlusDays(-1));
    }
}

/// <summary>What the record held of each day's prices when something was learned from them.</summary>
/// <param name="Events">By day: how many events its stream had, or <see cref="Whole"/>.</param>
[WireName("prices-read.v1")]
internal sealed record PricesRead(LocalDate From, ImmutableArray<Stretch<long>> Events) : ILearningEvent
{
    /// <summary>All its prices, which never change.</summary>
    public const long Whole = -1;
}

/// <param name="Hours">Null with too little history.</param>
[WireName("outlook-made.v1")]
internal sealed record PriceForecastMade(ImmutableArray<HourOutlook>? Hours, string Algorithm) : ILearningEvent;

/// <summary>A whole day's prices in one event, so that a year of them is not a hundred thousand.</summary>
[WireName("prices-digested.v1")]
internal sealed record PricesSummarized(double[] DayAheadUsdPerMwh, double[] RealTimeUsdPerMwh);
