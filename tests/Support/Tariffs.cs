namespace Kilobid.Tests.Support;

/// <summary>Synthetic tariffs.</summary>
internal static class Tariffs
{
    public static Tariff Flat(decimal usdPerKw) =>
        new("flat")
        {
            FlatDemand = new(
                [
                    [new(usdPerKw)],
                ],
                [.. Repeat(0, 12)]
            ),
        };

    /// <summary>Period 1 runs between two hours of every day, and period 0 through the rest.</summary>
    public static TimeOfUseRates Between(int fromHour, int toHour, decimal outside, decimal inside)
    {
        ImmutableArray<int> day =
        [
            .. Enumerable.Range(0, 24).Select(hour => hour >= fromHour && hour < toHour ? 1 : 0),
        ];
        return new(
            [
                [new(outside)],
                [new(inside)],
            ],
            [.. Repeat(day, 12)],
            [.. Repeat(day, 12)]
        );
    }

    /// <summary>
    /// With some of a tariff, a settlement period, a deviation charge, curtailment and the battery's limits.
    /// </summary>
    public static Site WithMeterCosts(this Random random, Site site) =>
        site with
        {
            Tariff = random.Pick(
                null,
                Flat(20),
                Flat(8) with
                {
                    Energy = Between(16, 21, 0.02m, 0.11m),
                    TimeOfUseDemand = Between(12, 20, 0, 15),
                    Ratchet = new(0.8m, 11, [.. Enumerable.Range(1, 12)]),
                    DemandWindowMinutes = random.Pick(15, 30, 60),
                }
            ),
            Curtailment = random.Next(2) == 0,
            Market = site.Market with
            {
                SettlementMinutes = random.Pick<int?>(null, 60),
                DeviationUsdPerMwh = new(random.Pick(0, 0, 12)),
            },
            Battery = site.Battery! with
            {
                ChargePowerKw = random.Pick<Kilowatts?>(null, new(site.Battery.PowerKw.Value / 2)),
                CyclesPerYear = random.Pick<double?>(null, 30),
            },
        };
}
