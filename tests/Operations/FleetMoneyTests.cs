using Kilobid.Operations;
using Kilobid.Operations.Api;
using Kilobid.Operations.Decisions;

namespace Kilobid.Tests.Operations;

[Collection(nameof(SettledFleet))]
public sealed class FleetMoneyTests(SettledFleet fleet)
{
    private const string Period = "from=2024-01-01&to=2024-02-29";

    [Fact]
    public async Task The_sums_are_those_of_each_days_last_statement_for_the_sites_that_a_credential_reaches()
    {
        foreach (var name in (string[])["mill", "quay"])
            await fleet.Admin.AddAsync(BatterySite with { Name = name });
        var withFee = Statement("quay", "02-01", 1, StatementStatus.Incomplete, 0.10m, 0.20m);

        // A later version may come first. Neither March nor a site that was only replayed counts.
        await fleet.SendAsync(
            Statement("mill", "01-31", 2, StatementStatus.Final, 100.01m, -20.02m),
            Saving("mill", 2, 7.5m)
        );
        await fleet.SendAsync(
            Statement("mill", "01-31", 1, StatementStatus.Incomplete, 999, 999),
            Statement("mill", "02-01", 1, StatementStatus.Incomplete, 999, 999),
            Statement("mill", "02-01", 2, StatementStatus.Preliminary, 10, 1),
            Statement("mill", "03-01", 1, StatementStatus.Final, 999, 999),
            Statement("replayed", "02-01", 1, StatementStatus.Final, 999, 999),
            Statement("quay", "01-31", 1, StatementStatus.Final, -50, 5.55m),
            withFee with { Lines = [.. withFee.Lines, new("grid-fee", new(3), new(3))] },
            Saving("quay", 1, 999)
        );
        await fleet.SendAsync(Saving("quay", 2, 2.5m));

        var all = await fleet.Admin.GetAsync($"fleet/money?{Period}");
        var total = all.Get<MoneyRow>("total");
        Assert.Equal(
            (4, 1, 1, new Usd(49.84m), new Usd(10), 0.25m),
            (total.Days, total.IncompleteDays, total.PreliminaryDays, total.TotalUsd, total.SavingUsd, total.Capture)
        );
        Assert.Equal<ChargeTotal>(
            [new("day-ahead", new(60.11m)), new("real-time", new(-13.27m)), new("grid-fee", new(3))],
            total.Lines
        );
        foreach (var row in all.Get<MoneyRow[]>("items"))
        {
            var own = (await fleet.Admin.GetAsync($"sites/{row.Key}/statements?{Period}")).Get<DaySettled[]>("items");
            Assert.Equal(Usd.Sum(own.SelectMany(day => day.Lines, (_, line) => line.AmountUsd)), row.TotalUsd);
        }

        Assert.Equal("mill 90.99, quay -41.15 of 49.84", await RowsAsync(fleet.Admin, Period));
        Assert.Equal("2024-01 35.54, 2024-02 14.30 of 49.84", await RowsAsync(fleet.Admin, $"{Period}&by=month"));
        Assert.Equal("2024-02-01 14.30 of 14.30", await RowsAsync(fleet.Admin, "from=2024-02-01&by=day"));
        Assert.Equal("quay -41.15 of 49.84", await RowsAsync(fleet.Admin, $"{Period}&only=incomplete"));
        Assert.Equal("mill 90.99 of 90.99", await RowsAsync(fleet.Admin, $"{Period}&search=MIL"));
        var next = (await fleet.Admin.GetAsync($"fleet/money?{Period}&limit=1")).Get<string>("next");
        Assert.Equal("quay -41.15 of 49.84", await RowsAsync(fleet.Admin, $"{Period}&limit=1&after={next}"));

        // A long list of sites is matched in another way.
        string[] many = ["mill", .. Enumerable.Range(0, 1000).Select(n => $"absent-{n}")];
        var sums = await FleetMoney.SumAsync(fleet.Store, many, new(new(2024, 2, 1), new(2024, 2, 1)), true, Cancel);
        Assert.Equal([("mill", new Usd(10))], sums.Select(one => (one.Key, one.DayAheadUsd)));

        var quay = await fleet.Admin.AsAsync("auditor", "quay");
        Assert.Equal("2024-01 -44.45, 2024-02 3.30 of -41.15", await RowsAsync(quay, $"{Period}&by=month"));
        Assert.Equal(
            "site,status,days,incomplete_days,preliminary_days,day_ahead_usd,real_time_usd,grid_fee_usd,total_usd,"
                + "valued_days,saving_usd,wear_usd,bound_usd\n"
                + "quay,incomplete,2,1,0,-49.90,5.75,3.00,-41.15,1,2.50,1.00,20.00\n",
            (await quay.GetAsync($"fleet/money/csv?{Period}")).Text
        );

        await Sql.ScalarAsync<object>(
            fleet.Database,
            """
            update operations.statements set real_time_usd = 0 where stream_id = 'mill/2024-01-31';
            delete from operations.savings where site = 'quay'
            """
        );
        Assert.Equal(
            ["mill/2024-01-31", "quay/2024-01-31/series"],
            (await fleet.RunAsync("audit verify --format json"))
                .Differences("findings")
                .Select(one => $"{one.GetProperty("stream")}")
        );
        (await fleet.RunAsync("rebuild")).Succeeded();
        Assert.Equal(all.Text, (await fleet.Admin.GetAsync($"fleet/money?{Period}")).Text);
    }

    [Theory]
    [InlineData("by=week", "by must be site, month or day")]
    [InlineData("only=final", "only must be incomplete or preliminary")]
    [InlineData("from=July", "from must be a day")]
    [InlineData("from=2024-02-02&to=2024-02-01", "no later than to")]
    public async Task A_bad_parameter_is_named(string query, string words) =>
        (await fleet.Admin.GetAsync($"fleet/money?{query}")).WasRefused(400, words);

    private static async Task<string> RowsAsync(Api api, string query)
    {
        var reply = await api.GetAsync($"fleet/money?{query}");
        var rows = reply.Get<MoneyRow[]>("items").Select(row => $"{row.Key} {row.TotalUsd.Cents()}");
        return $"{string.Join(", ", rows)} of {reply.Get<MoneyRow>("total").TotalUsd.Cents()}";
    }

    private static DayKept Saving(string site, int version, decimal usd) =>
        new(site, new(2024, 1, 31), version, new([], [], [], [], [], [], []), new(new(usd), new(1), new(20)));

    private static DaySettled Statement(
        string site,
        string day,
        int version,
        StatementStatus status,
        decimal dayAhead,
        decimal realTime
    ) =>
        new Facts(July1).Account().NextVersion(new Facts(July1).Prices())! with
        {
            Site = site,
            Day = At($"2024-{day}T00:00Z").InUtc().Date,
            Version = version,
            Status = status,
            DayAheadUsd = new(dayAhead),
            RealTimeUsd = new(realTime),
        };
}
