namespace Kilobid.Tests.Forecasting;

public sealed class VendorForecastTests
{
    [Fact]
    public async Task A_forecast_that_is_in_time_moves_the_bid_and_a_late_one_does_not()
    {
        using var scratch = new Scratch();
        var site = scratch.Site();
        Task<Outcome> BacktestAsync() =>
            Command.RunAsync("backtest --format json --from 2025-07-01 --to 2025-07-01 --site", site);
        void Issue(string at, string deviation = "10") =>
            scratch.Write(
                "vendor.csv",
                "issued_at,interval_start,net_load_kw,error_deviation_kw\n"
                    + string.Concat(
                        Enumerable.Range(0, 24).Select(hour => $"{at},2025-07-01T{hour:00}:00-04:00,5000,{deviation}\n")
                    )
            );
        var ours = (await BacktestAsync()).Cents;
        scratch.Edit(Path.GetFileName(site), text =>
            text.Replace("\"data\": {", "\"data\": { \"forecasts\": \"vendor.csv\",")
        );

        Issue("2025-06-30T10:16-04:00");
        Assert.Equal(ours, (await BacktestAsync()).Cents);
        Issue("2025-06-30T10:15-04:00");
        Assert.True((await BacktestAsync()).Cents.DayAhead > 2 * ours.DayAhead);
        Issue("2025-06-30T10:15-04:00", deviation: "");
        (await BacktestAsync()).WasRefused("vendor.csv", "error_deviation_kw");
    }
}
