using Kilobid.Backtesting;
using Kilobid.DataFiles.SiteFiles;
using Kilobid.Dispatch.Decisions;
using Kilobid.Forecasting.Decisions;
using Kilobid.Gateway.Adapters;
using Kilobid.Optimization;
using Kilobid.TimeSeries;
using NodaTime.Text;

namespace Kilobid.Tests.Backtesting;

public sealed class EnergyValueTests
{
    private static readonly Site Quarterly = ValueSite with { Market = NewYork with { RealTimeMinutes = 15 } };

    [Theory] // The trial's capture in percent, or Algorithm 2's where that is higher.
    [InlineData("nyc-battery", "2019-01-01", "2019-12-30", 43.3, 73.9)]
    [InlineData("west-battery", "2019-01-01", "2019-12-30", 40.5, 80.5)]
    [InlineData("houston-battery", "2017-01-01", "2017-12-30", 46.0, 76.8)]
    [InlineData("nyc", "2017-03-01", "2018-01-24", 36.0, 64.9)]
    [InlineData("boston", "2017-03-01", "2018-01-24", 35.4, 35.4)] // Hourly prices, held for five-minute intervals.
    [Slow]
    public async Task On_real_prices_it_beats_the_trial_and_the_receding_horizon(
        string site,
        string from,
        string to,
        double lagged,
        double current
    )
    {
        var settings = SiteSettings.Read(Checkout.RealCase($"{site}.json")).With("forecasts=persistence", "test");
        var period = new DateInterval(LocalDatePattern.Iso.Parse(from).Value, LocalDatePattern.Iso.Parse(to).Value);
        var recording = await new RecordingLoader().LoadAsync(SiteFile.From(settings), period);
        var bound = Backtest.BoundOf(recording, Cancel).Value;
        double Capture(PriceTiming timing) =>
            (double)(
                100
                * (recording with { Site = recording.Site.Using(m => m with { PriceTiming = timing }) })
                    .Total()
                    .BatteryValueUsd.Value
                / bound
            );
        Assert.InRange(Capture(PriceTiming.Lagged), lagged + 0.05, 100);
        Assert.InRange(Capture(PriceTiming.Current), current + 0.05, 100);
    }

    [Theory]
    [InlineData(PriceTiming.Lagged)]
    [InlineData(PriceTiming.Current)]
    public void With_little_history_it_is_the_receding_horizon_until_a_week_has_a_model(PriceTiming timing)
    {
        // Prices start on a Monday, and so the fourth Monday is the first with 14 days before its Saturday's end.
        var (site, period) = (
            Quarterly.Using(m => m with { PriceTiming = timing }),
            new DateInterval(July1.PlusDays(19), July1.PlusDays(21))
        );
        var series = SyntheticSeries.Make(NewYork.TimeZone, new(July1, period.End.PlusDays(1)), 15, 1);
        var days = Synthetic.Record(site, period, series).Play();
        var receding = Synthetic
            .Record(site.Using(m => m with { Strategy = Strategy.RecedingHorizon }), period, series)
            .Play();

        Assert.Equal([null, null, 20], days.Select(day => day.Prices?.Model?.Days));
        Assert.Equal(
            [true, true, false],
            days.Zip(receding, (a, b) => a.Played.SetPointKw.SequenceEqual(b.Played.SetPointKw))
        );
    }

    [Fact]
    public async Task A_backtest_says_on_which_days_it_fell_back()
    {
        using var scratch = new Scratch();
        var outcome = await Command.RunAsync(
            "backtest --from 2025-06-07 --to 2025-06-10 --format json --site",
            scratch.Site()
        );
        Assert.Equal(2, outcome["recedingHorizonDays"]);
        Assert.Contains("fell back to the receding horizon on 2025-06-07 to 2025-06-08", outcome.Errors);
    }

    [Fact]
    public void A_curve_is_the_same_whatever_its_own_price_turns_out_to_be_and_the_set_point_is_not()
    {
        var (site, period, at) = (
            Quarterly.Using(m => m with { PriceTiming = PriceTiming.Current }),
            new DateInterval(July1, July1),
            0
        );
        var start = site.Market.Day(July1).Interval(at).Start;
        var (low, high) = (Play(-900), Play(9000));
        Assert.Equal(AsJson(low.Curve), AsJson(high.Curve));
        Assert.Equal((1000, -1000), (low.Kw.Value, high.Kw.Value));

        (OfferCurve Curve, Kilowatts Kw) Play(double price)
        {
            var recording = Synthetic.Record(
                site,
                period,
                Synthetic
                    .Around(site, period)
                    .Changed(
                        (kind, span, value) => kind == SeriesKind.RealTimePrice && span.Start == start ? price : value
                    )
            );
            var day = recording.Play()[0];
            var state = new PriceStateReader(site.Market, Past.Of(recording), July1).Read(at);
            var view = new PriceView(day.Prices!.Basis(site.Market, day.Played.Day, at, state.Ahead)!, state, new(0));
            var choice = new Dispatcher(site, day.Played.Day, [], []).Choose(
                at,
                500,
                [0],
                [],
                Planners.For(Solver.Exact),
                view
            );
            return (choice.Offer!.Value.Curve, day.Played.SetPointKw[at]);
        }
    }

    [Fact]
    public void It_learns_a_spike_that_comes_at_the_same_time_each_day_and_is_ready_for_it()
    {
        var period = new DateInterval(July1, July1.PlusDays(2));
        var series = Synthetic
            .Around(Quarterly, period)
            .Changed(
                (kind, span, _) =>
                    kind == SeriesKind.RealTimePrice
                    && span.Start.InZone(NewYork.TimeZone).TimeOfDay == new LocalTime(17, 15)
                        ? 500
                        : 30
            );
        Assert.All(Synthetic.Record(Quarterly, period, series).Play(), day =>
            Assert.Equal(-1000, day.Played.SetPointKw[69].Value)
        );
    }

    [Theory]
    [InlineData(0)]
    [InlineData(25)]
    public void Where_the_price_never_moves_it_buys_nothing(int price)
    {
        var (site, period) = (
            Quarterly with
            {
                Battery = PaperBattery with { WearUsdPerMwh = new(1) },
            },
            new DateInterval(July1, July1.PlusDays(1))
        );
        var days = Synthetic.Record(site, period, Synthetic.Around(site, period).Changed((_, _, _) => price)).Play();
        Assert.NotNull(days[0].Prices);
        Assert.DoesNotContain(days.SelectMany(day => day.Played.SetPointKw), kw => kw.Value * price > 0);
    }

    [Fact]
    public void A_day_does_not_depend_on_where_the_period_began()
    {
        var whole = new DateInterval(July1.PlusDays(-3), July1.PlusDays(2));
        var series = Synthetic.Around(Quarterly, whole);
        var (early, late) = (
            Synthetic.Record(Quarterly, whole, series).Play()[^1],
            Synthetic.Record(Quarterly, new(whole.End, whole.End), series).Play()[0]
        );
        Assert.Equal(
            AsJson(early.Prices!.Model) + AsJson(early.Forecast),
            AsJson(late.Prices!.Model) + AsJson(late.Forecast)
        );
    }
}
