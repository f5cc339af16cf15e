using System.Text.Json;
using Kilobid.Operations.Api;
using Kilobid.Operations.Decisions;

namespace Kilobid.Tests.Operations;

[Collection(nameof(SettledFleet))]
public sealed class AncillaryMoneyTests(SettledFleet fleet)
{
    /// <summary>
    /// From noon to 14:00 it holds 100 kW of regulation at 20 USD and 200 kW of a reserve at 10 USD, which pay 0.50 USD
    /// each an interval. Of those eight intervals, the second lacks energy.
    /// </summary>
    internal static async Task SettleAsync(SettledFleet fleet, string name)
    {
        var facts = await fleet.FactsAsync(name, change: site =>
            site with
            {
                AncillaryServices =
                [
                    new("reg", ServiceDirection.Both, 60, 0.1),
                    new("non-spin", ServiceDirection.Up, 120, 0),
                ],
            }
        );
        var (opened, hours) = ((MarketDayOpened)facts[0], Enumerable.Range(0, 24).ToArray());
        ProductAward Award(string product, int kw) =>
            new(product, [.. hours.Select(hour => new Kilowatts(hour is 12 or 13 ? kw : 0))]);
        AncillaryPricesPublished Prices(string product, int usd) =>
            new(
                opened.Site.Market.PricingPoint,
                SettledFleet.Day,
                product,
                [.. hours.Select(hour => new RevisedPrice(hour, new(usd)))],
                Firmness.Final,
                null,
                opened.KnownAt
            );
        await fleet.SendAsync([
            Prices("reg", 20),
            Prices("non-spin", 10),
            .. facts.Select(fact =>
                fact switch
                {
                    AwardPublished award => award with { Products = [Award("reg", 100), Award("non-spin", 200)] },
                    MeterRead read => read with
                    {
                        Headroom = new(new(500), new(500), new(read.Interval.Index == 49 ? 499 : 500), new(500)),
                    },
                    _ => fact,
                }
            ),
        ]);
        await fleet.Admin.UntilAsync($"sites/{name}/results", "it is kept", reply => reply.Text.Contains("savingUsd"));
    }

    [Fact]
    public async Task The_day_the_fleet_and_the_commands_show_the_pay_and_the_shortfall_and_take_a_corrected_price()
    {
        using var scratch = new Scratch();
        await SettleAsync(fleet, "depot");

        var day = await fleet.Admin.GetAsync("sites/depot/days/2025-07-01");
        var (capacity, battery) = (day.Get<DayCapacity>("capacity"), day.Get<Site>("site").Battery!);
        Assert.Equal([49], capacity.IsShortfall.Index().Where(one => one.Item != false).Select(one => one.Index));
        var (floorKwh, ceilingKwh) = (capacity.FloorKwh[12], capacity.CeilingKwh[12]);
        Assert.Equal(KilowattHours.Round(battery.FloorKwh + (500 / battery.DischargeEfficiency)), floorKwh);
        Assert.Equal(KilowattHours.Round(battery.CeilingKwh - (100 * battery.ChargeEfficiency)), ceilingKwh);
        Assert.Equal(720 - 7, day.Get<decimal[]>("costUsd").Sum());
        var total = (await fleet.Admin.GetAsync("fleet/money?from=2025-07-01&search=depot")).Get<MoneyRow>("total");
        Assert.Equal((new(new(-7), 1, new(1)), new Usd(7), null), (total.Ancillary, total.SavingUsd, total.BoundUsd));
        var csv = await fleet.Admin.GetAsync("fleet/money/csv?from=2025-07-01&search=depot");
        Assert.EndsWith(",-7.00,1,1.00\n", csv.Text);

        const string Statement = "statement --site depot --from 2025-07-01 --to 2025-07-01";
        var stated = await fleet.RunAsync($"{Statement} --format json");
        Assert.Equal((-7, 713), (stated["ancillaryUsd"], stated["totalUsd"]));
        Assert.Equal(
            new Dictionary<string, decimal> { ["reg"] = -3.5m, ["non-spin"] = -3.5m },
            stated.Json.GetProperty("ancillaryProductsUsd").Deserialize<Dictionary<string, decimal>>()
        );

        // Our own rows agree. In a file of energy alone, so does a total without the pay.
        var rows = (await fleet.RunAsync($"{Statement} --by interval --format csv")).Output;
        Task<Outcome> ReconcileAsync(string text) =>
            fleet.RunAsync("audit reconcile --site depot --format json", scratch.Write("bill.csv", text));
        Assert.Contains("the ancillary amount in 'ancillary_usd'", (await ReconcileAsync(rows)).Succeeded().Errors);
        const string Energy = "time,rt_usd_per_mwh,total_usd\n2025-07-01T16:00Z,40,7.50\n2025-07-01T16:15Z,40,7.50\n";
        Assert.Contains("left out of our total", (await ReconcileAsync(Energy)).Succeeded().Errors);
        var paid = await ReconcileAsync("time,ancillary_usd\n2025-07-01T16:00Z,-1.00\n2025-07-01T16:15Z,-1.00\n");
        Assert.Equal(-1, Assert.Single(paid.Differences("differences")).GetProperty("differenceUsd").GetDecimal());

        // Three paid intervals of 200 kW gain 20 USD an hour for each MW.
        var file = scratch.Write("fix.csv", "time,usd_per_mwh\n2025-07-01T16:00Z,30\n");
        const string Resettle =
            "resettle --site depot --kind ancillary-price --status corrected --minutes 60 --format csv";
        (await fleet.RunAsync($"{Resettle} --preview", file)).WasRefused("need --product");
        (await fleet.RunAsync($"{Resettle} --preview --product spin", file)).WasRefused("its products: reg, non-spin");
        var issued = Assert.Single((await fleet.RunWithKeyAsync($"{Resettle} --product non-spin", file)).Lines);
        Assert.Contains(",-10.00,710.00,-3.50,-6.50,-3.00,", issued);
        Assert.Contains("1 corrected non-spin price for 2025-07-01T16:00Z", issued);
    }
}
