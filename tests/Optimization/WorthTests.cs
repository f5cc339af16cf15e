using Kilobid.Forecasting.Decisions;
using Kilobid.Optimization;

namespace Kilobid.Tests.Optimization;

public sealed class WorthTests
{
    private static readonly Market Hourly = NewYork with { RealTimeMinutes = 60 };

    [Theory] // Wear; then, for an empty battery in the cheap hour, the price below which it charges.
    [InlineData(0, 72)] // 100 × 0.9 × 0.8
    [InlineData(10, 64.8)]
    public void Under_certain_prices_it_charges_below_what_the_dear_hour_pays_after_losses_and_wear(
        int wear,
        double below
    )
    {
        var battery = BatteryModel.ByInterval(
            new(new(2000), new(1000), default, 0.8, 0.9, WearUsdPerMwh: new(wear)),
            Hourly
        );
        var offers = new Offers(battery, Solve<WideLanes>(Certain([20, 100, .. Repeat(0.0, 22)]), battery, false));

        var curve = offers.Curve(0, new(0, 0), 0, battery.Range(0, []));
        Assert.Equal([1250, 0], curve.Kw.Select(kw => kw.Value));
        Assert.Equal(below, curve.FromUsdPerMwh.Single().ToDouble(), 0.011);
        Assert.Equal(20, offers.ExpectedPrice(0, new(0, 0)).ToDouble(), 0.001);
    }

    [Fact]
    public void A_curve_makes_the_chance_of_a_spike_worth_waiting_for()
    {
        // In each hour the price is 12, or with a chance of one in ten 12 + 20 × 50. The battery can hardly be refilled.
        var battery = BatteryModel.ByInterval(new(new(1000), new(1000), default, 0.01), Hourly);
        var basis = Certain(Repeat(12.0, 24));
        basis.Model.Gaps[^1] = 50;
        for (var row = 0; row < basis.Model.ChancesPpm.Length; row += PriceModel.Bins)
        {
            Array.Clear(basis.Model.ChancesPpm, row, PriceModel.Bins);
            (basis.Model.ChancesPpm[row], basis.Model.ChancesPpm[row + PriceModel.Bins - 1]) = (900_000, 100_000);
        }

        double Worth(bool followsCurve) =>
            new Offers(battery, Solve<WideLanes>(basis, battery, followsCurve)).Worth(0, new(0, 0), 500);
        Assert.Equal(12 + (0.1 * 1000), Worth(followsCurve: false), 0.01);
        Assert.InRange(Worth(followsCurve: true), 1012 * (1 - Math.Pow(0.9, 35)), 1012);
    }

    [Fact]
    public void Vector_and_scalar_forms_give_the_same_bits_and_worth_falls_as_the_battery_fills() =>
        Seeded.Check(8, random =>
        {
            var (basis, battery, followsCurve) = (
                Fitted(random),
                BatteryModel.ByInterval(random.Battery(), Hourly),
                random.Next(2) == 0
            );
            var (wide, scalar) = (
                Solve<WideLanes>(basis, battery, followsCurve),
                Solve<OneLane>(basis, battery, followsCurve)
            );
            for (var i = 0; i < 500; i++)
            {
                var (at, fill) = (random.Next(24), random.NextDouble());
                var place = wide.Place(random.Between(-0.5, 0.5), random.Between(-0.3, 0.3));
                Assert.Equal(
                    (scalar.Worth(at, place, fill), scalar.Price(at, place)),
                    (wide.Worth(at, place, fill), wide.Price(at, place))
                );
                Assert.True(wide.Worth(at, place, fill + 0.1) <= wide.Worth(at, place, fill) + 0.001);
            }
        });

    [Fact]
    public void A_curve_falls_as_the_price_rises_and_stays_within_the_range_that_it_is_given() =>
        Seeded.Check(20, random =>
        {
            var (basis, battery) = (Fitted(random), BatteryModel.ByInterval(random.Battery(), Hourly));
            var offers = new Offers(battery, Solve<WideLanes>(basis, battery, random.Next(2) == 0));
            for (var i = 0; i < 100; i++)
            {
                var (stored, least) = (random.Between(0, battery.CapacityKwh), random.Between(-2000, 200));
                var range = battery.Range(
                    stored,
                    random.Pick<PowerRange[]>([], Repeat(new PowerRange(least, least + 1500), 4))
                );
                var (kw, from) = offers.Curve(
                    random.Next(24),
                    new(random.Between(-0.5, 0.5), random.Between(-0.3, 0.3)),
                    stored,
                    range
                );
                Assert.Equal(kw.Distinct().OrderByDescending(one => one.Value), kw);
                Assert.Equal(from.Distinct().OrderBy(one => one.Value), from);
                Assert.Equal(
                    (Kilowatts.TowardIdle(range.MostKw), Kilowatts.TowardIdle(range.LeastKw), kw.Length - 1),
                    (kw[0], kw[^1], from.Length)
                );
            }
        });

    [Theory] // Stored kWh; the most power in the second of two hours; the least and the most power in the first.
    [InlineData(500, 1000, -400, 400)]
    [InlineData(500, -300, -100, 400)] // 300 kWh must be left for the import limit.
    [InlineData(100, -300, 300, 800)] // It must be bought first.
    [InlineData(100, -5000, 800, 800)] // Out of reach: as much as it can hold.
    public void The_first_step_leaves_what_a_later_grid_limit_needs(int stored, int laterKw, int leastKw, int mostKw) =>
        Assert.Equal(
            new(leastKw, mostKw),
            BatteryModel
                .ByInterval(PaperBattery with { ChargeEfficiency = 1 }, Hourly)
                .Range(stored, [new(-1000, 1000), new(-9000, laterKw)])
        );

    [Fact]
    public void Like_batteries_of_any_size_share_a_table_until_the_prices_change()
    {
        var (tables, basis) = (new WorthTables(1 << 30), Certain(Repeat(30.0, 24)));
        foreach (var (kw, kwh) in ((int, int)[])[(250, 1000), (2500, 10_000), (255, 1000)])
            tables.For(Certain(Repeat(30.0, 24)), Shape(kw, kwh), false);
        Assert.Equal(1, tables.Solved);
        tables.For(basis, Shape(500, 1000), false);
        tables.For(Certain(Repeat(31.0, 24)), Shape(500, 1000), false);
        Assert.Equal(3, tables.Solved);

        static BatteryShape Shape(int kw, int kwh) =>
            BatteryShape.Of(BatteryModel.ByInterval(new(new(kw), new(kwh), default, 0.9), Hourly));
    }

    private static WorthTable Solve<T>(WorthBasis basis, BatteryModel battery, bool followsCurve)
        where T : struct, ILanes<T> => WorthTable.Solve<T>(basis, BatteryShape.Of(battery), followsCurve);

    // Every bin has no gap, so the real-time price is the day-ahead one.
    private static WorthBasis Certain(double[] dayAhead)
    {
        var model = new PriceModel(
            100,
            new double[PriceModel.Bins],
            [.. Enumerable.Range(0, PriceModel.Bins).Select(bin => bin / 100.0)],
            [.. Enumerable.Range(0, PriceModel.MeanNodes).Select(node => node / 100.0)],
            new double[6],
            Repeat(62_500, PriceModel.MeanNodes * PriceModel.Bins * PriceModel.Bins),
            Repeat(1000, PriceShape.Classes * PriceModel.Groups * PriceModel.Bins)
        );
        return new(Hourly, model, new(Hourly, Hourly.Day(July1), dayAhead), null, 0, 24);
    }

    private static WorthBasis Fitted(Random random)
    {
        var (site, period) = (ValueSite with { Market = Hourly }, new DateInterval(July1, July1));
        var recording = Synthetic.Record(site, period, Synthetic.Around(site, period, random.Next()));
        var model = new PriceModelFitter(Hourly, Past.Of(recording)).Fit(July1, null)!;
        return new(Hourly, model, new(Hourly, Hourly.Day(July1), recording[July1].DayAheadPrices), null, 0, 24);
    }
}
