using Kilobid.Backtesting;
using Kilobid.DataFiles.Tariffs;
using Kilobid.Markets;

namespace Kilobid.Tests.Markets;

public sealed class TariffBillTests
{
    [Fact]
    public void The_days_of_all_96_expected_bills_add_up_to_them_to_the_cent()
    {
        var expected = File.ReadAllLines(Checkout.RealTariff("expected.csv"))[1..];
        var loadKw = File.ReadLines(Checkout.RealCase("series/boston-load.csv"))
            .Skip(1)
            .Select(row => row.Split(','))
            .ToDictionary(row => At(row[0]), row => new Kilowatts(decimal.Parse(row[1], null)));
        var market = NewYork with { RealTimeMinutes = 15 };

        IEnumerable<string> Bills(string name)
        {
            var tariff = TariffFile.Read(Checkout.RealTariff($"{name}.json")).Tariff;
            var account = new TariffAccount(new(name, market, new()) { Tariff = tariff });
            var days =
                from day in new DateInterval(new(2017, 1, 1), new(2017, 12, 31)).Select(market.Day)
                let traded = new TradedDay(market, day, i => new(null, loadKw[day.Interval(i).Start], null, null))
                select account.Bill(new(traded, [])).Traded.Statement();
            return from month in TariffMonth.Of(days)
                   let bill = month.Charges
                   select $"{name},{month.Month.MonthText()},{bill.EnergyUsd.Cents()},{bill.FlatDemandUsd.Cents()},"
                       + $"{bill.TimeOfUseDemandUsd.Cents()},{bill.FixedUsd.Cents()},{bill.TotalUsd.Cents()}";
        }

        Assert.Equal(96, expected.Length);
        Assert.Equal(expected, expected.Select(row => row.Split(',')[0]).Distinct().SelectMany(Bills));
    }

    [Theory] // One day of July's 31, at 100 kW: 2,400 kWh.
    [InlineData("""{"fixedchargefirstmeter": 2, "fixedchargeunits": "$/day"}""", 2)]
    [InlineData("""{"fixedchargefirstmeter": 744, "fixedchargeunits": "$/year"}""", 2)]
    [InlineData("""{"fixedmonthlycharge": 62, "minmonthlycharge": 310}""", 10)] // A floor, not an addition.
    [InlineData("""{"flatdemandstructure": [[{"rate": 31, "max": 40}, {"rate": 62, "max": 50}]]}""", 160)]
    [InlineData("""{"energyratestructure": [[{"rate": 0.02, "max": 400, "unit": "kWh daily"}, {"rate": 0.01}]]}""", 28)]
    [InlineData("""{"energyratestructure": [[{"rate": 0.02, "max": 10, "unit": "kWh/kW"}, {"rate": 0.01}]]}""", 34)]
    public void A_part_of_a_month_pays_its_share(string json, decimal usd)
    {
        var day = Billed(TariffFile.Parse("test", json).Tariff, July1, _ => 100);
        Assert.Equal(new(usd), day.Statement()[ChargeLine.Tariff]);
        Assert.True(TariffMonth.Of([day.Statement()]).Single().IsPartial);
    }

    [Fact]
    public void A_window_nets_its_own_exports_and_no_other_window_does()
    {
        var tariff = TariffFile.Read(Checkout.ExampleTariff).Tariff;
        decimal[] kw = [900, -300, 0, -900];
        var usage = Billed(tariff, July1, kw.ElementAtOrDefault).Tariff!.Billed.Usage;
        Assert.Equal((new Kilowatts(200), new KilowattHours(50)), (usage.PeakKw, usage.EnergyKwh.Single()));
    }

    [Fact]
    public void Intervals_add_up_to_the_day_with_energy_where_it_was_drawn_and_the_rest_spread_evenly()
    {
        var day = Billed(TariffFile.Read(Checkout.ExampleTariff).Tariff, FallBack, i => i < 3 ? 1200 : -50);
        var usd = day.Intervals().Select(one => one[ChargeLine.Tariff]!.Value.Value).ToArray();

        // 300 kWh at 2 cents, and a thirtieth of 1,200 kW at $6 and of $310.
        Assert.Equal((256.33m, 256.33m), (day.Statement()[ChargeLine.Tariff].Value, decimal.Round(usd.Sum(), 12)));
        Assert.Equal((2m, usd[3]), (decimal.Round(usd[0] - usd[3], 12), usd[^1]));
    }

    private static TradedDay Billed(Tariff tariff, LocalDate date, Func<int, decimal> kw) =>
        new TariffBasis(TariffUsage.None, default, default).Bill(
            tariff,
            new(NewYork, NewYork.Day(date), i => new(null, new(kw(i)), null, null)),
            null
        );
}
