namespace Kilobid.Tests.Operations;

/// <summary>A site of the settled fleet with a synthetic tariff, hourly settlement and a deviation charge.</summary>
internal static class TariffSite
{
    private static readonly string OffPeak = AsJson(Repeat(Repeat(0, 24), 12));
    private static readonly string Afternoons = AsJson(
        Repeat(Enumerable.Range(0, 24).Select(hour => hour is >= 12 and < 18 ? 1 : 0).ToArray(), 12)
    );

    /// <summary>One day of July pays $1 a kW, $2 more a kW on weekday afternoons, a cent a kWh and $10.</summary>
    public static string Rate { get; } =
        $$"""
        { "name": "Synthetic", "servicetype": "Delivery", "demandreactivepowercharge": 1,
          "energyratestructure": [[{ "rate": 0.01 }]], "flatdemandstructure": [[{ "rate": 31 }]],
          "demandratestructure": [[{ "rate": 0 }], [{ "rate": 62 }]],
          "demandweekdayschedule": {{Afternoons}}, "demandweekendschedule": {{OffPeak}},
          "fixedchargefirstmeter": 310, "fixedchargeunits": "$/month" }
        """;

    public static Site With(Site site) =>
        site with
        {
            Tariff = Kilobid.DataFiles.Tariffs.TariffFile.Parse("rate", Rate).Tariff,
            Market = site.Market with { SettlementMinutes = 60, DeviationUsdPerMwh = new(10) },
            Battery = PaperBattery with { ChargePowerKw = new(400) },
        };

    /// <summary>
    /// Settles the fleet's day with two changes. The first quarter of an hour meters 600 kW. In that from noon the
    /// price is 200 USD/MWh, and the battery takes 200 kW off a load of 1,200 kW.
    /// </summary>
    public static async Task SettleAsync(SettledFleet fleet, string name)
    {
        var facts = (await fleet.FactsAsync(name, change: With)).Select(fact =>
            fact switch
            {
                MeterRead { Interval.Index: 0 } read => read with { MeteredKw = new(600) },
                MeterRead { Interval.Index: 48 } read => read with { BatteryKw = new(-200) },
                RealTimePricePublished { Interval.Index: 48 } price => price with { PriceUsdPerMwh = new(200) },
                _ => fact,
            }
        );
        await fleet.SendAsync([Targets(name, SettledFleet.Day, 950, 0), .. facts]);
        await fleet.Admin.UntilAsync($"sites/{name}/results", "it is kept", reply => reply.Text.Contains("savingUsd"));
    }

    public static PeakTargetsSet Targets(string site, LocalDate day, decimal targetKw, decimal reachedKw) =>
        new(
            site,
            day,
            [new(null, new(targetKw), new(reachedKw), 31), new(1, new(targetKw), new(reachedKw), 62)],
            "synthetic",
            NewYork.Day(day).Start
        );
}
