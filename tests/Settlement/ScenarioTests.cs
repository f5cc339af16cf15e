using System.Globalization;

namespace Kilobid.Tests.Settlement;

public sealed class ScenarioTests
{
    private static readonly string Root = Path.Combine(Checkout.Root, "tests", "Settlement", "Scenarios");

    public static TheoryData<string> Scenarios =>
        [.. Directory.GetDirectories(Root).Select(path => Path.GetFileName(path)).Order()];

    [Theory]
    [MemberData(nameof(Scenarios))]
    public void The_facts_make_the_versions_that_are_expected(string scenario)
    {
        string[] Rows(string name) =>
            Path.Combine(Root, scenario, name) is var path && File.Exists(path)
                ? [.. File.ReadLines(path).Skip(1).Where(row => row.Length > 0)]
                : [];
        var setting = Assert.Single(Rows("when/day.csv")).Split(',');
        var market = NewYork with
        {
            TimeZone = DateTimeZoneProviders.Tzdb[setting[1]],
            RealTimeMinutes = int.Parse(setting[2], CultureInfo.InvariantCulture),
        };
        var day = market.Day(NodaTime.Text.LocalDatePattern.Iso.Parse(setting[0]).Value);

        var versions = new SettlementDriver()
            .Take([
                Opening(BatterySite with { Market = market }, day.Date),
                .. Rows("when/facts.csv").Select(row => Message(market, day, row.Split(','))),
            ])
            .Versions;

        Assert.Equal(
            Rows("then/versions.csv"),
            versions.Select(one =>
                $"{one.Version},{one.Status.Name()},{one.DayAheadUsd.Cents()},{one.RealTimeUsd.Cents()},{(one.DayAheadChangeUsd + one.RealTimeChangeUsd).Cents()}"
            )
        );
        Assert.Equal(
            Rows("then/missing.csv"),
            versions[^1].Missing.Select(span => $"{span.Fact.Name()},{span.From.Text()},{span.To.Text()}")
        );
    }

    private static IMessage Message(Market market, MarketDay day, string[] row)
    {
        var (knownAt, fact) = (At(row[0]), Spelling.Parse<SettlementFact>(row[1])!.Value);
        if (row[4] == "none")
            return new AwardMissed("site", day.Date, knownAt);
        var value = decimal.Parse(row[4], CultureInfo.InvariantCulture);
        if (fact == SettlementFact.Award)
        {
            return new AwardPublished(
                "site",
                day.Date,
                [.. Repeat(new HourAward(new(value), default), day.Hours)],
                knownAt
            );
        }

        var (status, step) = (
            Spelling.Parse<Firmness>(row[5])!.Value,
            fact == SettlementFact.DayAheadPrice ? Duration.FromHours(1) : market.IntervalLength
        );
        int Index(string cell, Instant otherwise) =>
            (int)(((cell.Length > 0 ? At(cell) : otherwise) - day.Start) / step);
        var indexes = Enumerable.Range(Index(row[2], day.Start), Index(row[3], day.End) - Index(row[2], day.Start));
        return fact == SettlementFact.MeterReading
            ? new MeterRevised(
                "site",
                day.Date,
                [.. indexes.Select(i => new RevisedReading(i, new(value)))],
                status,
                "scenario",
                knownAt
            )
            : new PricesRevised(
                market.PricingPoint,
                day.Date,
                fact == SettlementFact.DayAheadPrice ? PriceMarket.DayAhead : PriceMarket.RealTime,
                [.. indexes.Select(i => new RevisedPrice(i, new(value)))],
                status,
                "scenario",
                knownAt
            );
    }
}
