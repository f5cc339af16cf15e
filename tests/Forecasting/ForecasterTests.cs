using Kilobid.Forecasting.Decisions;
using Kilobid.TimeSeries;

namespace Kilobid.Tests.Forecasting;

public sealed class ForecasterTests
{
    private static readonly Site LoadSite = BatterySite with { HasLoad = true };

    [Theory] // Bids for 10 July are made on the 9th at 04:45. A value of 903 is that of the 9th at 03:00.
    [InlineData(Knowledge.Paper, 3, 903)]
    [InlineData(Knowledge.Paper, 18, 918)]
    [InlineData(Knowledge.Causal, 3, 903)]
    [InlineData(Knowledge.Causal, 4, 804)]
    [InlineData(Knowledge.Causal, 18, 818)]
    public void Load_comes_from_a_week_before_and_prices_from_the_last_day_known(
        Knowledge knowledge,
        int hour,
        int realTime
    )
    {
        var forecast = Forecast(LoadSite.Using(m => m with { Knowledge = knowledge }), new(2019, 7, 10)).Hours[hour];
        Assert.Equal(
            (300 + hour, 900 + hour, realTime),
            (forecast.NetLoadKw.Value, forecast.DayAheadUsdPerMwh.Value, forecast.RealTimeUsdPerMwh.Value)
        );
    }

    [Fact]
    public void After_a_clock_change_a_skipped_hour_takes_the_one_before_and_a_doubled_one_the_mean()
    {
        Assert.Equal(
            [1001, 1001, 1003],
            Forecast(BatterySite, SpringForward.PlusDays(1)).Hours[1..4].Select(hour => hour.DayAheadUsdPerMwh.Value)
        );
        Assert.Equal(
            [300, 301.25m, 302],
            Forecast(BatterySite, FallBack.PlusDays(1)).Hours[..3].Select(hour => hour.DayAheadUsdPerMwh.Value)
        );
    }

    [Fact]
    public void Perfect_forecasts_are_the_true_values_with_no_error() =>
        Assert.Equal(
            new HourForecast(new(1018), default, new(1018), new(1018)),
            Forecast(LoadSite.Using(m => m with { Scenario = Scenario.Perfect }), new(2019, 7, 10)).Hours[18]
        );

    [Theory] // Errors of 0, 100 and 200 kW; the causal window of 28 days has 25 more of 0.
    [InlineData(Knowledge.Paper, 10, 100, 100)]
    [InlineData(Knowledge.Causal, 14, 10.714, 41.627)]
    public void Errors_have_a_mean_and_a_sample_deviation_for_each_clock_hour(
        Knowledge knowledge,
        int date,
        decimal mean,
        decimal deviation
    )
    {
        var site = LoadSite.Using(m => m with { Knowledge = knowledge });
        var period = new DateInterval(new(2019, 7, date), new(2019, 7, date + 2));
        var series = Synthetic
            .Around(site, period)
            .Changed(
                (_, span, _) =>
                    span.Start.InZone(NewYork.TimeZone) is { Month: 7, Day: 11 or 12, Hour: 18 } local
                        ? 500 + (100 * (local.Day - 10))
                        : 500
            );
        var hours = Synthetic.Record(site, period, series).Play()[0].Forecast.Hours;
        Assert.Equal(new(new(mean), new(deviation)), hours[18].NetLoadError);
        Assert.Equal(default, hours[17].NetLoadError);
    }

    [Fact]
    public void The_real_time_error_grows_with_the_lead_as_the_net_load_moves()
    {
        var period = new DateInterval(July1, July1);
        var series = Synthetic
            .Around(LoadSite, period)
            .Changed(
                (kind, span, value) =>
                    kind == SeriesKind.Load
                        ? span.Start.InZone(NewYork.TimeZone).TimeOfDay.TickOfDay / TimeSpan.TicksPerMinute
                        : value
            );
        var site = LoadSite with { Market = NewYork with { RealTimeMinutes = 15 } };
        var errors = Synthetic.Record(site, period, series).Play()[0].Errors.ByLead;
        Assert.Equal(
            [new(new(15), default), new(new(30), default), new(new(720), default)],
            (ForecastError[])[errors[0], errors[1], errors[47]]
        );
    }

    [Fact]
    public void Missing_history_gives_no_forecast_until_it_makes_do_and_says_so()
    {
        var day = new LocalDate(2019, 7, 10);
        var recording = Record(LoadSite, day);
        var past = Past.Of(recording);
        past[day.PlusDays(-7)].Power = null;
        Assert.Null(new DayAheadForecaster(LoadSite, recording.Basis, past).Forecast(day));

        var forecast = new DayAheadForecaster(LoadSite, recording.Basis, past, makeDo: true).Forecast(day)!;
        Assert.Equal(
            (2618, FallbackAction.OlderHistory),
            (forecast.Hours[18].NetLoadKw.Value, forecast.Fallback!.Action)
        );
    }

    [Theory]
    [InlineData(PriceTiming.Lagged, 204, 1016, 1017, 1020)] // 17:00, on the price of 16:55.
    [InlineData(PriceTiming.Current, 204, 1017, 1017, 1020)]
    [InlineData(PriceTiming.Lagged, 0, 923, 1000, 1003)]
    [InlineData(PriceTiming.Lagged, 276, 1022, 1023, 1102)] // Tomorrow has cleared by 23:00.
    public void Real_time_takes_one_real_time_price_and_then_day_ahead_ones(
        PriceTiming timing,
        int interval,
        int first,
        int second,
        int last
    )
    {
        var (netLoad, prices) = RealTime(LoadSite.Using(m => m with { PriceTiming = timing }), interval);
        Assert.Equal((first, second, last), (prices[0], prices[1], prices[^1]));
        Assert.All(netLoad, kw => Assert.Equal(77, kw));
    }

    [Theory]
    [InlineData(131, 1010)]
    [InlineData(132, 1110)]
    public void Until_results_are_due_tomorrow_takes_the_prices_of_today(int interval, int price) =>
        Assert.Equal(price, RealTime(LoadSite.Using(m => m with { Horizon = 288 }), interval).Prices[^1]);

    private static (double[] NetLoad, double[] Prices) RealTime(Site site, int interval)
    {
        var recording = Record(site, new(2019, 7, 10));
        var (netLoad, prices) = (new double[site.Method.Horizon], new double[site.Method.Horizon]);
        var forecaster = new RealTimeForecaster(site, recording.Basis, Past.Of(recording), recording.Period.Start);
        Assert.Equal(site.Method.Horizon, forecaster.Forecast(interval, new(77, 0), netLoad, prices));
        return (netLoad, prices);
    }

    private static DayAheadForecastIssued Forecast(Site site, LocalDate day) => Record(site, day).Play()[0].Forecast;

    // Every value tells when it is from: 100 × day + hour, and half more in the second pass of a doubled hour.
    private static Recording Record(Site site, LocalDate day) =>
        Synthetic.Record(
            site,
            new(day, day),
            Synthetic
                .Around(site, new(day, day))
                .Changed(
                    (_, span, _) =>
                        span.Start.InZone(NewYork.TimeZone) is var local
                        && local is { Month: 11, Day: 3, Hour: 1 }
                        && !local.IsDaylightSavingTime()
                            ? 301.5
                            : (100 * local.Day) + local.Hour
                )
        );
}
