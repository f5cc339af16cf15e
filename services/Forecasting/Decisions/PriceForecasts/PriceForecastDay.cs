namespace Kilobid.Forecasting.Decisions;

/// <summary>What was learned of one location's prices for one delivery day, once for all its sites.</summary>
internal sealed record PriceForecastDay : IStreamState<PriceForecastDay>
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
            new PriceForecaster(request.Market, past).Forecast(request.Day, request.Days(withModel: false).Start),
            PriceForecaster.Algorithm
        );

    /// <summary>Null with too little history.</summary>
    public static PriceModelFitted? Fit(PriceForecastRequested request, Past past)
    {
        var (market, week) = (request.Market, PriceModel.WeekOf(request.Day));
        return new PriceModelFitter(market, past).Fit(week, request.PricesFrom) is { } model
            ? new(market.PricingPoint, week, request.PricesFrom, model, PriceModel.Algorithm, request.KnownAt)
            : null;
    }

    public PriceForecastDay Fold(object fact) => fact is PriceForecastMade made ? new() { Made = made } : this;
}

/// <summary>The stream, of one event, that holds the summary of a location's whole day.</summary>
internal sealed record StoredPrices : IStreamState<StoredPrices>
{
    public PricesSummarized? Summary { get; private init; }

    public static string StreamOf(PricingPoint point, LocalDate day) => $"{StreamId.Of(point, day)}/digest";

    public StoredPrices Fold(object fact) => new() { Summary = fact as PricesSummarized };
}
