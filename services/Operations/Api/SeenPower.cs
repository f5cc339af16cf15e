namespace Kilobid.Operations.Api;

/// <summary>What a site's net load has been forecast or seen to be, to hold a quantity against.</summary>
internal static class SeenPower
{
    private const int ForecastDays = 8;
    private const int HistoryDays = 100;

    /// <summary>The recent forecasts with their error, or else the uploaded history; empty if there is neither.</summary>
    public static async Task<Kilowatts[]> NetLoadAsync(SiteCall call)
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
                select hour.NetLoadKw + hour.NetLoadError.MeanKw + new Kilowatts(deviations * hour.NetLoadError.DeviationKw.Value),
            ];
        }

        var history = await call.Store.ReadAsync<HistoryUploaded>(Streams(HistoryDays), call.Cancel);
        return [.. history.SelectMany(day => day.Last().Intervals).Select(run => run.Value.NetLoadKw)];
    }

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
