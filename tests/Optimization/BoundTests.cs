using Kilobid.Markets;
using Kilobid.Optimization;

namespace Kilobid.Tests.Optimization;

public sealed class BoundTests
{
    private const double Infinity = double.PositiveInfinity;

    [Theory] // The battery can take 100 kW off the one hour at 500 kW. A day is 1/31 of July.
    [InlineData(31, 31, 100)]
    [InlineData(62, 31, 150)] // Falling: 50 kW at each rate.
    [InlineData(31, 62, 150)] // Rising.
    public void A_peak_is_shaved_as_far_as_the_energy_lasts(int upTo450Kw, int above, decimal usd)
    {
        var site = BatterySite with
        {
            Battery = new(new(1000), new(100), new(100), 1),
            Tariff = new("t")
            {
                FlatDemand = new(
                    [
                        [new(upTo450Kw, 450), new(above)],
                    ],
                    [.. Repeat(0, 12)]
                ),
            },
        };
        double[] load = [.. Enumerable.Range(0, 288).Select(i => i / 12 == 17 ? 500.0 : 100)];
        var bound = Bound.Of(site, [new(NewYork.Day(July1), new double[288], load, new double[288])], Cancel);
        Assert.Equal((usd, true), (bound.Value, bound.IsTight));
    }

    [Fact]
    public void With_rates_of_zero_it_is_the_exact_planners() => Seeded.Check(15, random =>
        {
            var site = SiteOf(random) with { Tariff = null, Curtailment = false };
            site = site with { Battery = site.Battery! with { CyclesPerYear = null } };
            var days = DaysOf(random, site);
            var free = new Tariff("free")
            {
                FlatDemand = new(
                    [
                        [new(0)],
                    ],
                    [.. Repeat(0, 12)]
                ),
            };
            AssertNear((double)Bound.Of(site, days, Cancel).Value, Bound.Of(site with { Tariff = free }, days, Cancel));
        });

    [Fact]
    public void In_months_it_agrees_with_one_whole_program() => Seeded.Check(25, random =>
        {
            var site = SiteOf(random) with { Grid = null, Tariff = TariffOf(random, mostTiers: 1) };
            var days = DaysOf(random, site);
            AssertNear(
                WholeCost(site with { Battery = null }, days) - WholeCost(site, days),
                Bound.Of(site, days, Cancel)
            );
        });

    [Theory] // 100 kW, half full of 200 kWh, for a day at 10 USD for each MW held and no price on energy.
    [InlineData(ServiceDirection.Up, 15, 24)] // No award is above the rating.
    [InlineData(ServiceDirection.Both, 120, 12)] // The energy lasts two hours at 50 kW, either way.
    [InlineData(ServiceDirection.Down, 240, 11.75)] // 25 kW in the hour in which it empties, and 50 kW from then on.
    public void An_award_is_as_large_as_the_power_and_energy_allow(ServiceDirection way, int minutes, decimal usd)
    {
        var site = BatterySite with
        {
            Battery = new(new(100), new(200), new(100), 1),
            AncillaryServices = [new("priced", way, minutes, 0), new("unpriced", ServiceDirection.Up, 15, 0)],
        };
        var day = new KnownDay(NewYork.Day(July1), new double[288], new double[288], new double[288]);
        day = day with { AncillaryPrices = day.AncillaryPrices.Add("priced", [.. Repeat(10.0, 24)]) };
        Assert.Equal(usd, Bound.Of(site, [day], Cancel).Value);
    }

    [Fact]
    public void With_products_it_agrees_with_one_whole_program() => Seeded.Check(20, random =>
        {
            var site = WithProducts(random, SiteOf(random)) with
            {
                Grid = random.Pick<GridConnection?>(null, new(new(1300), new(800))),
                Tariff = random.Pick(null, TariffOf(random, mostTiers: 1)),
            };
            var days = DaysOf(random, site);
            AssertNear(
                WholeCost(site with { Battery = null }, days) - WholeCost(site, days),
                Bound.Of(site, days, Cancel)
            );
        });

    [Fact]
    public void No_schedule_beats_it_whatever_the_tiers_and_ratchets() => Seeded.Check(25, random =>
        {
            var site = SiteOf(random) with
            {
                Grid = null,
                Curtailment = false,
                Tariff = TariffOf(random, mostTiers: 3),
            };
            var days = DaysOf(random, site);
            var bound = Bound.Of(site, days, Cancel);
            var idleUsd = CostOf(site, days, null);

            // The program's own best schedule, as the utility bills it, is the hardest to stay above.
            Assert.InRange(bound.ReachedUsd.Value, decimal.MinValue, bound.Value + 0.1m);
            for (var trial = 0; trial < 5; trial++)
            {
                var (capKw, buy, sell) = (random.Between(0, 1200), random.Between(-20, 40), random.Between(30, 120));
                double Rule(double price, double netKw) =>
                    Math.Min(
                        capKw - netKw,
                        price < buy ? 1e4
                            : price > sell ? -1e4
                            : 0
                    );
                Assert.InRange(idleUsd - CostOf(site, days, Rule), double.MinValue, (double)bound.Value + 0.1);
            }
        });

    [Fact]
    public void Grid_limits_that_cannot_be_met_still_leave_a_bound() => Seeded.Check(15, random =>
        {
            var site = SiteOf(random) with
            {
                Grid = new(new(500), new(random.Pick(0, 100))),
                Tariff = TariffOf(random, 1),
            };
            site = random.Pick(site, WithProducts(random, site));
            var bound = Bound.Of(site, DaysOf(random, site), Cancel);
            Assert.InRange(
                bound.ReachedUsd.Value,
                bound.Value - Math.Max(1, Math.Abs(bound.Value) / 1000),
                bound.Value + 0.1m
            );
        });

    private static void AssertNear(double usd, PeriodBound bound)
    {
        Assert.InRange((double)bound.Value, usd - 0.1, usd + (Math.Abs(usd) / 1000) + 0.25);
        Assert.True(bound.IsTight, $"{bound} is not tight.");
    }

    private static Site SiteOf(Random random) =>
        FullSite with
        {
            Market = NewYork with
            {
                RealTimeMinutes = random.Pick(10, 15, 30, 60),
                SettlementMinutes = random.Pick<int?>(null, 60),
            },
            Battery = random.Battery() with
            {
                ChargePowerKw = random.Pick<Kilowatts?>(null, new(150)),
                CyclesPerYear = random.Pick<double?>(null, 20, 100),
            },
            Grid = random.Pick<GridConnection?>(null, new(new(900), new(100))),
            Curtailment = random.Next(2) == 0,
        };

    private static Site WithProducts(Random random, Site site) =>
        site with
        {
            AncillaryServices =
            [
                .. Enumerable
                    .Range(0, random.Next(1, 4))
                    .Select(i => new AncillaryService(
                        $"product-{i}",
                        random.Pick(Enum.GetValues<ServiceDirection>()),
                        random.Pick(15, 60, 240),
                        random.Pick(0, 0.15, 1)
                    )),
            ],
        };

    private static Tariff TariffOf(Random random, int mostTiers)
    {
        ImmutableArray<Tier> Tiers(double mostRate, double width) =>
            [
                .. Enumerable
                    .Range(1, random.Next(1, mostTiers + 1))
                    .Select(i => new Tier(
                        (decimal)random.Between(0, mostRate, 4),
                        (decimal)(width * (i - random.Between(0, 0.5)))
                    )),
            ];
        TimeOfUseRates ByHour(double mostRate, double width) =>
            new(
                [Tiers(mostRate, width), Tiers(mostRate, width)],
                [
                    .. Repeat<ImmutableArray<int>>(
                        [.. Enumerable.Range(0, 24).Select(hour => hour is >= 8 and < 20 ? 1 : 0)],
                        12
                    ),
                ],
                [.. Repeat<ImmutableArray<int>>([.. Repeat(0, 24)], 12)]
            );
        var (unit, width) = random.Pick(
            (EnergyTierUnit.Kwh, 15_000),
            (EnergyTierUnit.KwhDaily, 8000),
            (EnergyTierUnit.KwhPerKw, 20)
        );
        return new("random")
        {
            Energy = random.Pick(null, ByHour(0.1, width), ByHour(0.1, width)),
            EnergyTierUnit = unit,
            FlatDemand = random.Pick<SeasonalRates?>(null, new([Tiers(30, 500)], [.. Repeat(0, 12)])),
            TimeOfUseDemand = random.Pick(null, ByHour(20, 500)),
            DemandWindowMinutes = random.Pick(15, 30, 60),
            Ratchet = random.Pick<Ratchet?>(null, new(random.Pick(0.8m, 1), 11, [1, 2, 3])),
            Fixed = new(new(100), ChargePeriod.Month),
            Minimum = random.Pick<PeriodicCharge?>(null, new(new(random.Pick(300, 1200)), ChargePeriod.Day)),
            PriorPeaks = random.Pick<ImmutableArray<PriorPeak>?>(
                null,
                [new(new(2019, random.Pick(1, 2), 1), new(700))]
            ),
        };
    }

    // A few days around the end of February, or at hourly prices all of February and a day on each side.
    private static KnownDay[] DaysOf(Random random, Site site)
    {
        var market = site.Market;
        var first =
            market.RealTimeMinutes == 60 && random.Next(3) == 0
                ? new LocalDate(2019, 1, 31)
                : new(2019, 2, random.Next(26, 29));
        double[] Held(int count, double least, double most) =>
            [.. Enumerable.Range(0, count / 2).SelectMany(_ => Repeat(random.Between(least, most), 2))];
        return
        [
            .. from date in new DateInterval(first, new(2019, 3, random.Next(1, 3)))
            let day = market.Day(date)
            let generation = Held(day.Intervals, 0, random.Pick(0, 900))
            let load = Held(day.Intervals, 100, random.Between(400, 1200))
            select new KnownDay(
                day,
                Held(day.Intervals, -30, 130),
                [.. load.Zip(generation, (a, b) => a - b)],
                generation
            )
            {
                AncillaryPrices = site
                    .Products.Where(_ => random.Next(5) > 0)
                    .ToImmutableDictionary(product => product.Name, _ => Held(day.Hours, 0, 40)),
            },
        ];
    }

    // Plays a rule of price and net load within the battery's limits, and bills it. No rule is an idle battery.
    private static double CostOf(Site site, KnownDay[] days, Func<double, double, double>? rule)
    {
        var (battery, tariff) = (BatteryModel.ByInterval(site.Battery!, site.Market), site.Tariff!);
        var (usd, storedKwh, leftKwh) = (0.0, battery.InitialKwh, 7 * site.Battery!.AllowanceKwhPerDay ?? Infinity);
        var months = new Dictionary<LocalDate, TariffUsage>();
        foreach (var day in days)
        {
            leftKwh += site.Battery!.AllowanceKwhPerDay ?? 0;
            var meteredKw = new double[day.Prices.Length];
            foreach (var (i, price) in Bound.Settled(site.Market, day.Prices).Index())
            {
                var kw = Math.Max(rule?.Invoke(price, day.NetLoadKw[i]) ?? 0, -leftKwh / battery.StepHours);
                kw = rule is null ? 0 : battery.Limit(kw, storedKwh, battery.FloorKwh, battery.CeilingKwh);
                (storedKwh, meteredKw[i]) = (battery.StoredAfter(storedKwh, kw), day.NetLoadKw[i] + kw);
                leftKwh += Math.Min(0, kw) * battery.StepHours;
                usd += ((price * kw) - (battery.WearUsdPerMwh * Math.Min(0, kw))) * battery.StepHours / 1000;
            }

            var month = day.Day.Date.StartOfMonth;
            months[month] =
                months.GetValueOrDefault(month, TariffUsage.None)
                + tariff.UsageOf(site.Market, day.Day, i => Kilowatts.Round(meteredKw[i]));
        }

        Kilowatts PeakOf(LocalDate month) => months.GetValueOrDefault(month)?.PeakKw ?? default;
        return usd
            + months.Sum(one =>
                (double)tariff.Bill(one.Key, one.Value, tariff.RatchetKw(one.Key, PeakOf)).TotalUsd.Value
            );
    }

    // The method's one program for a tariff without tiers, written plainly and with none of the bound's rows.
    private static double WholeCost(Site site, KnownDay[] days)
    {
        using var model = new Model();
        var (tariff, perHour) = (site.Tariff ?? new("none"), site.Market.IntervalsPerHour);
        var (minutes, hours) = (site.Market.RealTimeMinutes, site.Market.IntervalHours);
        var (exportKw, importKw) = (
            site.Grid?.ExportLimitKw?.ToDouble() ?? Infinity,
            site.Grid?.ImportLimitKw?.ToDouble() ?? Infinity
        );
        var battery = site.Battery is null ? null : BatteryModel.ByInterval(site.Battery, site.Market);
        var stored = model.Variable(battery?.InitialKwh ?? 0, battery?.InitialKwh ?? 0);
        var (discharged, peaks) = (new List<Term>(), new Dictionary<LocalDate, Term>());
        foreach (var month in days.GroupBy(day => day.Day.Date.StartOfMonth))
        {
            var peak = model.Variable(tariff.PriorUsage(month.Key).PeakKw.ToDouble(), Infinity);
            var billing = model.Variable(tariff.RatchetKw(month.Key, _ => default).ToDouble(), Infinity);
            var periodPeaks = new[] { model.Variable(0, Infinity), model.Variable(0, Infinity) };
            model.Row(0, Infinity, new(billing), new(peak, -1));
            foreach (var earlier in tariff.RatchetMonths(month.Key).Where(peaks.ContainsKey))
                model.Row(0, Infinity, new(billing), peaks[earlier]);
            peaks[month.Key] = new(peak, -(double)(tariff.Ratchet?.Share ?? 0));

            var share = (double)month.Count() / month.Key.DaysInMonth;
            List<Term> charges =
            [
                new(billing, share * (double)(tariff.FlatDemand?.In(month.Key)[0].Rate ?? 0)),
                .. periodPeaks.Select(
                    (one, i) => new Term(one, share * (double)(tariff.TimeOfUseDemand?.Periods[i][0].Rate ?? 0))
                ),
            ];
            foreach (var day in month)
            {
                var awards = (
                    from product in battery is null ? [] : site.Products
                    from price in day.AncillaryPrices.GetValueOrDefault(product.Name, []).Index()
                    let kw = model.Variable(0, site.Battery!.RatingKw.ToDouble(), -price.Item / 1000)
                    from way in (ServiceDirection[])[ServiceDirection.Up, ServiceDirection.Down]
                    where product.Direction == way || product.Direction == ServiceDirection.Both
                    select (Hour: price.Index, Way: way, Product: product, Kw: kw)
                ).ToLookup(award => (award.Hour, award.Way));
                var meter = Bound.Settled(site.Market, day.Prices).Select(Meter).ToArray();
                if (site.Battery?.AllowanceKwhPerDay is { } kwh)
                    model.Row(0, kwh * (Array.IndexOf(days, day) + 8), discharged);
                foreach (var window in Enumerable.Range(0, 1440).Chunk(tariff.DemandWindowMinutes))
                {
                    var import = model.Variable(0, Infinity);
                    model.Row(
                        0,
                        Infinity,
                        [new(import, window.Length), .. window.Select(at => new Term(meter[at / minutes], -1))]
                    );
                    model.Row(0, Infinity, new(peak), new(import, -1));
                    if (tariff.TimeOfUseDemand?.PeriodAt(day.Day.Date, window[0] / 60) is { } period)
                        model.Row(0, Infinity, new(periodPeaks[period]), new(import, -1));
                    var rate = tariff.Energy?.Periods[tariff.Energy.PeriodAt(day.Day.Date, window[0] / 60)][0].Rate;
                    charges.Add(new(import, window.Length / 60.0 * (double)(rate ?? 0)));
                }

                Google.OrTools.LinearSolver.Variable Meter(double price, int i)
                {
                    var metered = model.Variable(-exportKw, importKw, price * hours / 1000);
                    var spareKw = site.Curtailment ? day.GenerationKw[i] : 0;
                    var charge = model.Variable(0, Math.Min(battery?.ChargePowerKw ?? 0, importKw - day.NetLoadKw[i]));
                    var discharge = model.Variable(
                        0,
                        Math.Min(battery?.PowerKw ?? 0, exportKw + day.NetLoadKw[i] + spareKw),
                        (battery?.WearUsdPerMwh ?? 0) * hours / 1000
                    );
                    var curtailed = model.Variable(0, spareKw);
                    model.Row(
                        day.NetLoadKw[i],
                        day.NetLoadKw[i],
                        new(metered),
                        new(charge, -1),
                        new(discharge),
                        new(curtailed, -1)
                    );
                    discharged.Add(new(discharge, hours));
                    if (battery is null)
                        return metered;
                    var before = stored;
                    stored = model.Variable(battery.FloorKwh, battery.CeilingKwh);
                    model.Row(
                        0,
                        0,
                        new(stored, -1),
                        new(before, battery.Retention),
                        new(charge, battery.KwhInPerKw),
                        new(discharge, -battery.KwhOutPerKw)
                    );

                    IEnumerable<Term> Sum(ServiceDirection way, Func<AncillaryService, double> factor) =>
                        awards[(i / perHour, way)].Select(award => new Term(award.Kw, factor(award.Product)));
                    var (up, down) = (ServiceDirection.Up, ServiceDirection.Down);
                    Term b = new(model.Variable(-Infinity, Infinity));
                    Term[] deployed = [.. Sum(down, one => one.DeployedShare), .. Sum(up, one => -one.DeployedShare)];
                    model.Row(0, 0, [b, .. deployed, new(charge, -1), new(discharge)]);
                    model.Row(-battery.PowerKw, Infinity, [b, .. Sum(up, _ => -1)]);
                    model.Row(-Infinity, battery.ChargePowerKw, [b, .. Sum(down, _ => 1)]);
                    model.Row(-exportKw - day.NetLoadKw[i], Infinity, [b, new(curtailed), .. Sum(up, _ => -1)]);
                    model.Row(-Infinity, importKw - day.NetLoadKw[i], [b, new(curtailed), .. Sum(down, _ => 1)]);
                    var released = Sum(up, one => -one.SustainMinutes / 60.0 / battery.DischargeEfficiency);
                    var taken = Sum(down, one => one.SustainMinutes / 60.0 * battery.ChargeEfficiency);
                    foreach (var kwh in (Term[])[new(before), new(stored)])
                    {
                        model.Row(battery.FloorKwh, Infinity, [kwh, .. released]);
                        model.Row(-Infinity, battery.CeilingKwh, [kwh, .. taken]);
                    }

                    return metered;
                }
            }

            var bill = model.Variable(month.Count() * (double)(tariff.Minimum?.AmountUsd.Value ?? 0), Infinity, 1);
            model.Row(-Infinity, -100 * share, [new(bill, -1), .. charges]);
        }

        return model.Solve();
    }
}
