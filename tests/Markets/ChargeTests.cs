using System.Text.Json;
using System.Text.Json.Nodes;
using Kilobid.Backtesting.Reports;
using Kilobid.Markets;

namespace Kilobid.Tests.Markets;

public sealed class ChargeTests
{
    private static readonly Algorithm<ImmutableArray<ICharge>> WithFee = Charges.Latest.Add(
        Charges.Latest.Run.Add(new Fee())
    );

    [Theory] // DA $/MWh, RT $/MWh, cleared kW, metered kW, cost $
    [InlineData(30, 900, 600, 600, 1.50)] // Following the bid leaves nothing exposed to a spike.
    [InlineData(30, 90, 600, 0, -3.00)] // Energy bought and not used is sold back in real time.
    [InlineData(30, -60, 0, -600, 3.00)] // Exporting at a negative price costs money.
    public void Deviations_settle_at_the_real_time_price(int da, int rt, int cleared, int metered, decimal usd)
    {
        var day = new TradedDay(NewYork, NewYork.Day(July1), _ => new(new(cleared), new(metered), new(da), new(rt)));
        Assert.Equal((new Usd(usd), new Usd(288 * usd)), (day.Interval(0).TotalUsd, day.Statement().TotalUsd));
    }

    [Fact]
    public void A_new_charge_reaches_the_stored_statement_and_every_table_with_no_code_of_theirs()
    {
        var facts = new Facts(July1);
        var stored = AsJson(facts.Account().NextVersion(facts.Prices(), WithFee));
        var version = JsonSerializer.Deserialize<DaySettled>(stored, ContractJson.Options)!;
        Assert.Equal(
            [("day-ahead", 720), ("real-time", 0), ("grid-fee", 48)],
            version.Lines.Select(line => (line.Charge, (int)line.AmountUsd.Value))
        );

        var view = new StatementView("site", [DayStatement.Of(version)]);
        Assert.Equal((48m, 768m), ((decimal)view.ToJson()["gridFeeUsd"]!, (decimal)view.ToJson()["totalUsd"]!));
        Assert.Equal(["Real-time $", "Grid-fee $", "Total $"], view.ByMonth().Columns[^3..].Select(one => one.Title));
    }

    [Fact]
    public void A_charge_that_does_not_apply_leaves_no_line()
    {
        var elsewhere = new Facts(July1).Replay() with
        {
            Market = NewYork with { Name = "ERCOT" },
            Algorithm = WithFee,
        };
        Assert.Equal(["day-ahead", "real-time"], elsewhere.Statement().Lines.Select(line => line.Charge));
    }

    [Fact]
    public void A_statement_that_was_stored_with_no_lines_has_its_two_amounts_as_them()
    {
        var facts = new Facts(July1) { MeteredKw = 1100 };
        var stored = JsonNode.Parse(AsJson(facts.Account().NextVersion(facts.Prices())))!.AsObject();
        Assert.True(stored.Remove("lines"));
        Assert.Equal(
            [new("day-ahead", new(720), new(720)), new ChargeLine("real-time", new(96), new(96))],
            stored.Deserialize<DaySettled>(ContractJson.Options)!.Lines.AsEnumerable()
        );
    }

    // 2 USD/MWh on what is metered.
    private sealed class Fee : ICharge
    {
        public string Name => "grid-fee";

        public bool AppliesTo(TradedDay day) => day.Market.Name == "NYISO";

        public decimal? UsdPerHour(TradedDay day, int interval) => day.At(interval).MeteredKw?.Value * 0.002m;
    }
}
