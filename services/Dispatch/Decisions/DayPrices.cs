using Kilobid.Optimization;
using Decision = Kilobid.Domain.Decision<Kilobid.Contracts.DayAheadPricesPublished>;

namespace Kilobid.Dispatch.Decisions;

/// <summary>What the worth of a day's energy is worked out from, as far as it has come.</summary>
/// <param name="ThisDay">Day-ahead prices by hour, in USD/MWh; empty until they have come, as are tomorrow's.</param>
internal sealed record DayPrices(PriceModel? Model, double[] ThisDay, double[] NextDay)
{
    /// <summary>Null if something that the state rests on is not here.</summary>
    /// <remarks>A day has two: one until tomorrow's results are due, and one after.</remarks>
    public WorthBasis? Basis(Market market, MarketDay day, int interval, bool ahead)
    {
        var (next, results) = (market.Day(day.Date.PlusDays(1)), market.FirstIntervalWithResults(day));
        if (Model is null || ThisDay.Length != day.Hours || (ahead && NextDay.Length != next.Hours))
            return null;
        var (first, end) = interval < results ? (0, results) : (results, day.Intervals);
        return new(market, Model, new(market, day, ThisDay), ahead ? new(market, next, NextDay) : null, first, end);
    }
}

/// <summary>The day-ahead prices of one pricing point and day. Corrections are kept apart.</summary>
internal sealed record ClearedDay : IStreamState<ClearedDay, DayAheadPricesPublished>
{
    public double[] Prices { get; private init; } = [];

    public Decision Decide(DayAheadPricesPublished prices) => Decision.RecordIf(Prices.Length == 0, prices);

    public ClearedDay Fold(DayAheadPricesPublished fact) =>
        new() { Prices = [.. fact.PricesUsdPerMwh.Select(price => price.ToDouble())] };
}
