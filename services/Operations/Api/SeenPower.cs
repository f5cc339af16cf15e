namespace Kilobid.Operations.Api;

/// <summary>What a site's net load has been forecast or seen to be, to hold a quantity against.</summary>
internal static class SeenPower
{
    private const int ForecastDays = 8;
    private const int HistoryDays = 100;

    /// <summary>The recent forecasts with their error, or else the uploaded history; empty if there is neither.</summary>
    public static async Task<Kilowatts[]> NetLoadAsync(SiteCall call, bool wholeDaysOnly = false)
    {
        var tomorrow = call.Site.Market.IntervalAt(call.Now).Day.PlusDays(1);
        IEnumerable<string> Streams(int days) =>
            new DateInterval(tomorrow.PlusDays(-days), tomorrow).Select(day => StreamId.Of(call.Name, day));

        var forecasts = await call.Store.ReadAsync<DayAheadForecastIssued>(Streams(ForecastDays), call.Cancel);
        if (forecasts.Count > 0)
        {
            return
            [
                .. from hour in forecasts.SelectMany(day => day.Last().Hours)
                from deviations in (int[])[-3, 3]
                select hour.NetLoadKw
                    + hour.NetLoadError.MeanKw
                    + new Kilowatts(deviations * hour.NetLoadError.DeviationKw.Value),
            ];
        }

        var history = await call.Store.ReadAsync<HistoryUploaded>(Streams(HistoryDays), call.Cancel);
        return
        [
            .. from day in history.Select(uploads => uploads.Last())
            where !wholeDaysOnly || day.Intervals.Steps() == call.Site.Market.Day(day.Day).Intervals
            from run in day.Intervals
            select run.Value.NetLoadKw,
        ];
    }

    /// <summary>The largest of them, either way; null unless a whole day shows how large the site is.</summary>
    public static async Task<Kilowatts?> PeakAsync(SiteCall call) =>
        await NetLoadAsync(call, wholeDaysOnly: true) is [_, ..] seen ? new(seen.Max(kw => Math.Abs(kw.Value))) : null;

    /// <exception cref="InputException">The site could not trade one of them.</exception>
    public static void Require(IEnumerable<(string Name, Site Site, Kilowatts Kw)> quantities, Kilowatts[]? netLoadKw)
    {
        foreach (var (name, site, kw) in quantities)
        {
            if (site.BeyondReach(kw, netLoadKw) is { } fault)
                throw new InputException($"{name} is {kw.Value:#,0.###} kW, which {fault}.");
        }
    }
}
