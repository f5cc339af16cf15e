namespace Kilobid.Forecasting.Decisions;

/// <summary>What was learned of one location's prices for one delivery day, once for all its sites.</summary>
internal sealed record PriceForecastDay : IStreamState<PriceForecastDay, ILearningEvent>
{
    public PriceForecastMade? Made { get; private init; }

    /// <summary>The first day that was promised and has not come; null if all have, or none was promised.</summary>
    public static LocalDate? Awaited(PriceForecastRequested request, DateInterval days, Past past)
    {
        var ended =
            (int)(request.Market.BiddingOpens(request.Day) - past[days.End].Day.Start).TotalHours
            * request.Market.IntervalsPerHour;
        return days.Where(date => date >= request.PricesFrom && !past[date].HasNoPrices)
            .Where(date => !past[date].HasPrices(date == days.End ? ended : past[date].Day.Intervals))
            .Cast<LocalDate?>()
            .FirstOrDefault();
    }

    public static PriceForecastMade Make(PriceForecastRequested request, Past past) =>
        new(
            past.Algorithms.Prices.Run(request.Market, past)
                .Forecast(request.Day, request.Days(withModel: false).Start),
            past.Algorithms.Prices.Name
        );

    /// <summary>Null with too little history.</summary>
    public static PriceModelFitted? Fit(PriceForecastRequested request, Past past)
    {
        var (market, week) = (request.Market, PriceModel.WeekOf(request.Day));
        return past.Algorithms.PriceModel.Run(market, past).Fit(week, request.PricesFrom) is { } model
            ? new(
                market.PricingPoint,
                week,
                request.PricesFrom,
                model,
                past.Algorithms.PriceModel.Name,
                request.KnownAt
            )
            : null;
    }

    public PriceForecastDay Fold(ILearningEvent fact) => fact is PriceForecastMade made ? new() { Made = made } : this;
}

/// <summary>The stream, of one event, that holds the summary of a location's whole day.</summary>
internal sealed record StoredPrices : IStreamState<StoredPrices, PricesSummarized>
{
    public PricesSummarized? Summary { get; private init; }

    public static string StreamOf(PricingPoint point, LocalDate day) => $"{StreamId.Of(point, day)}/digest";

    public Decision<PricesSummarized> Decide(PricesSummarized summary) =>
        Decision<PricesSummarized>.RecordIf(Summary is null, summary);

    public StoredPrices Fold(PricesSummarized fact) => new() { Summary = fact };
}
