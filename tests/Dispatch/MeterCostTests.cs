using Kilobid.Backtesting;
using Kilobid.Markets;
using Kilobid.TimeSeries;

namespace Kilobid.Tests.Dispatch;

/// <summary>What the battery does about each part of the bill, on days that can be followed on paper.</summary>
public sealed class MeterCostTests
{
    private static readonly Battery Small = new(new(100), new(200), default, 0.9, 0.9);
    private static readonly Site Building = ValueSite with { Battery = Small, HasLoad = true };
    private static readonly Site Farm = ValueSite with { Battery = null, Solar = new(1000, 1, 1), Curtailment = true };
    private static readonly DateInterval TwoDays = new(July1.PlusDays(8), July1.PlusDays(9));

    [Theory]
    [InlineData(Strategy.EnergyValue)]
    [InlineData(Strategy.RecedingHorizon)]
    [InlineData(Strategy.DayAheadSchedule)]
    public void Fault_24_each_direction_keeps_its_own_rating(Strategy strategy)
    {
        var site = ValueSite.Using(m => m with { Strategy = strategy, Objective = Objective.Price }) with
        {
            Battery = Small with { ChargePowerKw = new(50) },
        };
        var kw = Play(site, TwoDays, price: hour => hour is 18 ? 300 : 20).SelectMany(day => day.BatteryKw).ToArray();
        Assert.Equal((-100, 50), (kw.Min(one => one.Value), kw.Max(one => one.Value)));
    }

    [Theory]
    [InlineData(true, 0)]
    [InlineData(false, 200)]
    public void Fault_25_solar_is_not_exported_at_a_negative_price(bool curtails, decimal usd)
    {
        var site = Farm with { Curtailment = curtails };
        var days = Play(
            site,
            new(July1, July1),
            price: hour => IsNoon(hour) ? -100 : 40,
            sun: hour => IsNoon(hour) ? 500 : 0
        );
        Assert.Equal(usd, Tally.Of(site, days).TotalUsd.Value);
    }

    [Fact]
    public void Fault_26_an_export_cap_holds_and_the_battery_takes_what_would_be_curtailed()
    {
        var site = Farm with { Battery = Small, Grid = new(null, new(100)) };
        var days = Play(site, new(July1, July1), price: _ => 50, sun: hour => IsNoon(hour) ? 300 : 0);
        Assert.All(Enumerable.Range(0, 288), i => Assert.InRange(days[0].MeteredKw(i).Value, -100, 100));

        // 400 kWh go straight out, and a full battery gives 180 kWh more, at 50 USD/MWh.
        Assert.InRange(-Tally.Of(site, days).TotalUsd.Value, 20, 29);
        Assert.Equal(200, days[0].StoredKwh.Max(kwh => kwh.ToDouble()), 0.01);
    }

    [Fact]
    public void Curtailment_does_not_free_the_battery_from_the_export_limit_or_its_margin()
    {
        var site = Farm.Using(m => m with { Objective = Objective.Price }) with
        {
            Battery = Small,
            HasLoad = true,
            Grid = new(null, new(0)),
        };
        var random = new Random(5);
        var series = Alike(site, TwoDays, hour => hour is >= 20 ? 300 : 20, _ => 40)
            .Changed((kind, _, value) => kind == SeriesKind.Load ? value + random.Between(-5, 5) : value);
        var day = Synthetic.Record(site, TwoDays, series).Play()[1];
        Assert.InRange(day.Played.BatteryKw.Min(kw => kw.Value), -40, -20);
        Assert.InRange(Enumerable.Range(0, 288).Count(i => day.Played.MeteredKw(i).Value < 0), 0, 1);
        Assert.All(day.Bid.Hours, hour => Assert.InRange(hour.BatteryKw.Value, -42, 100));
    }

    [Fact]
    public void A_mondays_first_forecast_starts_from_sundays_profile()
    {
        var site = Building with { Tariff = Tariffs.Flat(20) };
        var series = Alike(site, new(July1, July1), _ => 20)
            .Changed(
                (kind, span, value) =>
                    kind != SeriesKind.Load ? value
                    : new WorkCalendar(NewYork.TimeZone).IsOff(span.Start.InZone(NewYork.TimeZone).Date) ? 100
                    : 800
            );
        var model = Synthetic.Record(site, new(July1, July1), series).Play()[0].Errors.Model;
        Assert.Equal(800, new NetLoadProfile(NewYork, July1, model).Forecast(0, new(100, 0), 0).NetLoadKw);
    }

    [Fact]
    public void Fault_27_the_battery_keeps_what_the_connection_needs_each_evening()
    {
        var site = Building with { Grid = new(new(100), null) };
        var days = Play(site, TwoDays, price: hour => hour >= 17 ? 200 : 20, load: hour => hour is 21 or 22 ? 150 : 50);
        Assert.Equal(0, Tally.Of(site, days).BeyondGrid!.Value.Meter.Count);
    }

    [Theory]
    [InlineData(Strategy.EnergyValue)]
    [InlineData(Strategy.RecedingHorizon)]
    [InlineData(Strategy.DayAheadSchedule)]
    public void A_daily_peak_is_shaved_as_far_as_the_energy_goes_whatever_the_price_before_it(Strategy strategy)
    {
        // 180 kWh over three hours takes 60 kW off.
        var site = Building.Using(m => m with { Strategy = strategy }) with
        {
            Tariff = Tariffs.Flat(20),
        };
        var days = Play(site, TwoDays, price: hour => hour is 16 ? 300 : 20, load: Evening);
        Assert.InRange(PeakKw(site, days), 240, 243);
        Assert.InRange(days[0].Targets.Single().TargetKw.Value, 237, 243);
    }

    [Fact]
    public void A_site_that_begins_on_a_months_last_day_has_a_target_for_that_day()
    {
        var last = July1.PlusDays(-1);
        var days = Play(Building with { Tariff = Tariffs.Flat(20) }, new(last, last), price: _ => 20, load: Evening);
        Assert.InRange(days[0].Targets.Single().TargetKw.Value, 236, 244);
    }

    [Fact]
    public void Under_a_level_load_the_flat_peak_is_raised_to_refill_for_a_dearer_one()
    {
        // 222 kWh in 20 hours is 11 kW at $10. It takes 45 kW off four hours at $25.
        var site = Building with
        {
            Tariff = Tariffs.Flat(10) with { TimeOfUseDemand = Tariffs.Between(16, 20, 0, 25) },
        };
        var day = Play(site, TwoDays, price: _ => 20, load: _ => 300)[1];
        var usage = site.Tariff.UsageOf(NewYork, day.Day, i => day.MeteredKw(i));
        Assert.InRange(usage.PeakKw.Value, 310, 316);
        Assert.InRange(usage.PeriodPeakKw[1].Value, 254, 265);
    }

    [Fact]
    public void Where_a_window_is_one_interval_charging_keeps_clear_of_the_peak_by_the_loads_noise()
    {
        var site = Building with { Market = NewYork with { RealTimeMinutes = 15 }, Tariff = Tariffs.Flat(20) };
        var (period, random) = (new DateInterval(July1, July1.PlusDays(13)), new Random(3));
        var series = Alike(site, period, hour => hour % 4 == 0 ? 200 : 10, hour => hour is >= 8 and < 18 ? 300 : 230)
            .Changed((kind, _, value) => kind == SeriesKind.Load ? value + random.Between(-15, 15) : value);
        var days = Synthetic.Record(site, period, series).Play().Select(day => day.Played).ToArray();
        Assert.InRange(PeakKw(site, days), 0, 315);
        Assert.Contains(days[^1].BatteryKw, kw => kw.Value > 20);
    }

    [Fact]
    public void A_load_that_drops_out_for_a_moment_does_not_get_charging_on_top_of_its_return()
    {
        var tariff = Tariffs.Flat(20) with { PriorPeaks = [new(July1, new(310))] };
        var site = Building with { Market = NewYork with { RealTimeMinutes = 15 }, Tariff = tariff };
        var (day, from) = (new DateInterval(July1, July1), NewYork.Day(July1).Start + Duration.FromHours(3));
        var drop = new Interval(from, from + Duration.FromMinutes(15));
        var series = Alike(site, day, hour => hour == 3 ? -50 : 80, _ => 300)
            .Changed((kind, span, value) => kind == SeriesKind.Load && drop.Contains(span.Start) ? 40 : value);
        var days = Synthetic.Record(site, day, series).Play().Select(one => one.Played).ToArray();
        Assert.InRange(PeakKw(site, days), 300, 310.01);
    }

    [Fact]
    public void A_peak_that_the_month_has_passed_is_the_target_and_the_energy_under_it_is_traded()
    {
        var tariff = Tariffs.Flat(20) with { PriorPeaks = [new(July1, new(450))] };
        var days = Play(
            Building with
            {
                Tariff = tariff,
            },
            TwoDays,
            price: hour => hour is 15 or 16 ? 300 : 20,
            load: Evening
        );
        Assert.Equal(new(null, new(450), new(450), 20), days[1].Targets.Single());
        Assert.InRange(days[1].StoredKwh[17 * 12].Value, 0, 10);
    }

    [Theory]
    [InlineData(0.05, true)]
    [InlineData(20, false)]
    public void A_new_peak_is_set_only_for_a_price_that_outweighs_it(decimal usdPerKw, bool setsPeak)
    {
        var site = Building with { Tariff = Tariffs.Flat(usdPerKw) };
        var days = Play(site, TwoDays, price: hour => hour is 12 ? -900 : 20, load: _ => 300);
        Assert.Equal(setsPeak, PeakKw(site, days) > 350);
    }

    [Fact]
    public void A_surprise_in_a_windows_first_interval_is_made_up_in_the_other_two()
    {
        var site = Building with
        {
            Battery = Small with { InitialEnergyKwh = new(200), WearUsdPerMwh = new(50) },
            Tariff = Tariffs.Flat(20) with { PriorPeaks = [new(July1, new(300))] },
        };
        var day = NewYork.Day(July1);
        var surprise = new Interval(day.Interval(36).Start, day.Interval(39).Start);
        var series = Alike(site, new(July1, July1), _ => 20, _ => 280)
            .Changed((kind, span, value) => kind == SeriesKind.Load && surprise.Contains(span.Start) ? 340 : value);
        var played = Synthetic.Record(site, new(July1, July1), series).Play()[0].Played;
        Assert.Equal([340, 280, 280], Enumerable.Range(36, 3).Select(i => Math.Round(played.MeteredKw(i).Value)));
        Assert.Equal(300, site.Tariff.UsageOf(NewYork, day, i => played.MeteredKw(i)).PeakKw.ToDouble(), 0.5);
    }

    [Fact]
    public void Time_of_use_energy_rates_are_traded_as_far_as_the_load_goes()
    {
        var site = Building with { Tariff = new("energy") { Energy = Tariffs.Between(16, 20, 0.03m, 0.2m) } };
        var day = Play(site, TwoDays, price: _ => 30, load: _ => 40)[1];
        Assert.All(Enumerable.Range(16 * 12, 48), i => Assert.InRange(day.MeteredKw(i).Value, -0.01m, 0.01m));
    }

    [Fact]
    public void Use_never_runs_a_week_ahead_of_the_cycle_budget_and_goes_to_the_best_days()
    {
        // A cycle in four days. Every fourth day has the better spread.
        var (site, period) = (
            ValueSite with
            {
                Battery = Small with { CyclesPerYear = 365 / 4.0 },
            },
            new DateInterval(July1, July1.PlusDays(39))
        );
        bool IsBest(LocalDate date) => Period.DaysBetween(July1, date) % 4 == 0;
        var series = Alike(site, period, _ => 20)
            .Changed(
                (_, span, value) =>
                    span.Start.InZone(NewYork.TimeZone) is { Hour: 18 or 19 } at ? (IsBest(at.Date) ? 400 : 45) : value
            );
        var (used, best, intervals) = (0.0, 0.0, 0);
        foreach (var day in Synthetic.Record(site, period, series).Play().Select(day => day.Played))
        {
            foreach (var kwh in day.BatteryKw.Select(kw => Math.Max(0, -kw.ToDouble() / 12)))
            {
                (used, best) = (used + kwh, best + (IsBest(day.Day.Date) ? kwh : 0));
                Assert.InRange(used, 0, (50 * (7 + (intervals++ / 288.0))) + 1e-3);
            }
        }

        Assert.InRange(best, 0.95 * 10 * 180, 10 * 180.01);
    }

    [Fact]
    public void An_hour_that_a_spike_has_lifted_is_sold_to_its_end()
    {
        var site = ValueSite with
        {
            Market = NewYork with { SettlementMinutes = 60 },
            Battery = Small with { InitialEnergyKwh = new(200), WearUsdPerMwh = new(50) },
        };
        var spike = NewYork.Day(July1).Interval(14).Start;
        var series = Alike(site, new(July1, July1), _ => 20)
            .Changed((kind, span, value) => kind == SeriesKind.RealTimePrice && span.Start == spike ? 2000 : value);
        foreach (var strategy in (Strategy[])[Strategy.EnergyValue, Strategy.RecedingHorizon])
        {
            var day = Synthetic
                .Record(site.Using(m => m with { Strategy = strategy }), new(July1, July1), series)
                .Play()[0];
            Assert.Equal(
                [.. Repeat(0m, 15), .. Repeat(-100m, 9), 0],
                day.Played.BatteryKw.Take(25).Select(kw => kw.Value)
            );
        }
    }

    [Fact]
    public void Under_a_deviation_charge_the_bid_and_the_battery_stay_near_each_other()
    {
        var (site, period) = (FullSite with { Method = new() }, new DateInterval(July1, July1.PlusDays(2)));
        double StrayKwh(decimal usdPerMwh) =>
            Synthetic
                .Record(
                    site with
                    {
                        Market = NewYork with { SettlementMinutes = 60, DeviationUsdPerMwh = new(usdPerMwh) },
                    },
                    period
                )
                .Play()
                .Sum(day =>
                    day.Award.Index()
                        .Sum(hour =>
                            Math.Abs(
                                Enumerable.Range(hour.Index * 12, 12).Average(i => day.Played.MeteredKw(i).ToDouble())
                                    - hour.Item.ClearedKw.ToDouble()
                            )
                        )
                );
        Assert.InRange(StrayKwh(40), 0, StrayKwh(0) / 3);
    }

    private static bool IsNoon(int hour) => hour is >= 10 and < 14;

    private static double Evening(int hour) => hour is >= 17 and < 20 ? 300 : 150;

    private static double PeakKw(Site site, PlayedDay[] days) =>
        days.Max(day => site.Tariff!.UsageOf(NewYork, day.Day, i => day.MeteredKw(i)).PeakKw.ToDouble());

    private static PlayedDay[] Play(
        Site site,
        DateInterval period,
        Func<int, double> price,
        Func<int, double>? load = null,
        Func<int, double>? sun = null
    ) => [.. Synthetic.Record(site, period, Alike(site, period, price, load, sun)).Play().Select(day => day.Played)];

    // Every day is alike, by clock hour and at five minutes. Both markets have the same prices.
    private static Series[] Alike(
        Site site,
        DateInterval period,
        Func<int, double> price,
        Func<int, double>? load = null,
        Func<int, double>? sun = null
    ) =>
        [
            .. from series in Synthetic.Around(site, period)
            let step = Duration.FromMinutes(series.Kind == SeriesKind.DayAheadPrice ? 60 : 5)
            let valueOf = series.Kind == SeriesKind.Load ? load
            : series.Kind == SeriesKind.Irradiance ? sun
            : series.Kind == SeriesKind.WindSpeed ? null
            : price
            select Series.Regular(
                series.Kind,
                series.Source,
                series.Start,
                step,
                [
                    .. from i in Enumerable.Range(0, (int)(Duration.FromDays(period.Length + 43) / step))
                    select valueOf?.Invoke((series.Start + (step * i)).InZone(NewYork.TimeZone).Hour) ?? 0,
                ]
            ),
        ];
}
