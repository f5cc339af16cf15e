using Kilobid.TimeSeries;

namespace Kilobid.Forecasting.Decisions;

/// <summary>
/// The record that forecasters read. It may hold more than a decision is allowed to know, as in a backtest: what they
/// may use follows from the market's calendar, never from what happens to have arrived.
/// </summary>
internal sealed class Past(Market market)
{
    private readonly Dictionary<LocalDate, PastDay> _days = [];

    public PastDay this[LocalDate date] =>
        _days.TryGetValue(date, out var day) ? day : _days[date] = new(market, market.Day(date));

    /// <summary>The versions that forecast from it. Only an audit takes others than the latest.</summary>
    public ForecastAlgorithms Algorithms { get; set; } = ForecastAlgorithms.Latest;

    /// <summary>Whether the day that is being forecast has a price model.</summary>
    public bool HasPriceModel { get; set; }

    /// <summary>What was learned of that day's prices; null until that has been done, if it is wanted.</summary>
    public PriceForecastMade? PriceForecast { get; set; }

    /// <summary>The same for each of the site's products, as far as that has been done.</summary>
    public Dictionary<string, ProductForecastMade> ProductForecasts { get; } = [];

    /// <summary>The days that are known to have no day-ahead prices; null if there is none.</summary>
    public ImmutableArray<LocalDate>? Uncleared =>
        _days.Values.Any(day => day.NeverCleared)
            ? [.. _days.Values.Where(day => day.NeverCleared).Select(day => day.Day.Date).Order()]
            : null;

    public static Past Of(Recording recording)
    {
        var site = recording.Site;
        var past = new Past(site.Market);
        foreach (var recorded in recording.Days)
        {
            var day = past[recorded.Day.Date];
            (day.DayAheadPrices, day.RealTimePrices) = (recorded.DayAheadPrices, recorded.RealTimePrices);
            (day.NetLoadKw, day.AncillaryPrices) = (recorded.NetLoadKw, recorded.AncillaryPrices);
            if (!site.HasNetLoad || !recorded.HasPower)
                continue;

            var samples = new PowerSample[recorded.Day.Intervals];
            for (var i = 0; i < samples.Length; i++)
                samples[i] = recorded.SampleOf(i);
            day.Power = DaySummarized.Of(site, recorded.Day, samples);
        }

        past[recording.Days[^1].Day.Date.PlusDays(1)].DayAheadMissed = true;
        return past;
    }
}

/// <summary>One day of the record. A value that is not there reads as NaN, which no forecaster lets out.</summary>
internal sealed class PastDay(Market market, MarketDay day)
{
    public MarketDay Day { get; } = day;

    public ClockHours Clock { get; } = new(market, day);

    /// <summary>USD/MWh by hour.</summary>
    public double[] DayAheadPrices { get; set; } = [];

    /// <summary>Whether the market is known to have published none.</summary>
    public bool DayAheadMissed { get; set; }

    /// <summary>USD/MWh by interval.</summary>
    public double[] RealTimePrices { get; set; } = [];

    /// <summary>By product and hour. Empty for a product that is known to have none.</summary>
    public ImmutableDictionary<string, double[]> AncillaryPrices { get; set; } = [];

    /// <summary>By interval. Only perfect forecasts read it.</summary>
    public double[] NetLoadKw { get; set; } = [];

    public DaySummarized? Power { get; set; }

    public bool HasCleared => DayAheadPrices.Length == Day.Hours;

    public bool NeverCleared => DayAheadMissed && DayAheadPrices.Length == 0;

    /// <summary>Whether the history that was supplied is known to lack the day.</summary>
    public bool HasNoPrices { get; set; }

    /// <summary>Whether it has its day-ahead prices, and the real-time ones of its first intervals.</summary>
    public bool HasPrices(int intervals) =>
        HasCleared
        && RealTimePrices.Length >= intervals
        && !RealTimePrices.AsSpan(0, intervals).Contains(double.NaN);

    public void Take(PricesSummarized summary) =>
        (DayAheadPrices, RealTimePrices) = (summary.DayAheadUsdPerMwh, summary.RealTimeUsdPerMwh);

    public void Take(PriceCorrections corrections) =>
        (DayAheadPrices, RealTimePrices) = (
            corrections.Over(PriceMarket.DayAhead, DayAheadPrices),
            corrections.Over(PriceMarket.RealTime, RealTimePrices)
        );

    public double DayAheadPrice(int hour) => At(DayAheadPrices, hour);

    public double RealTimePrice(int interval) => At(RealTimePrices, interval);

    public double AncillaryPrice(string product, int hour) => At(AncillaryPrices.GetValueOrDefault(product, []), hour);

    public double NetLoad(int interval) => At(NetLoadKw, interval);

    public double HourlyLoad(int hour) => At(Power?.LoadKw ?? [], hour);

    public double HourlyGeneration(int hour) => At(Power?.GenerationKw ?? [], hour);

    public double HourlyNetLoad(int hour) => HourlyLoad(hour) - HourlyGeneration(hour);

    /// <summary>A skipped clock hour takes the one before it, and a doubled one the mean of both.</summary>
    public double AtClock(int clock, Func<PastDay, int, double> valueOf)
    {
        var (first, last) = Clock.Find(clock);
        return first == last ? valueOf(this, first) : (valueOf(this, first) + valueOf(this, last)) / 2;
    }

    /// <summary>Null unless it has its day-ahead prices.</summary>
    public PriceShape? Shape() => HasCleared ? new(market, Day, DayAheadPrices) : null;

    public double HourlyRealTimePrice(int hour)
    {
        var (perHour, sum) = (market.IntervalsPerHour, 0.0);
        for (var interval = hour * perHour; interval < (hour + 1) * perHour; interval++)
            sum += RealTimePrice(interval);
        return sum / perHour;
    }

    private static double At(double[] values, int index) => index < values.Length ? values[index] : double.NaN;
}
