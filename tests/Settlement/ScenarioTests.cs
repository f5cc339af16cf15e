using System.Globalization;
using Kilobid.DataFiles.Tariffs;
using NodaTime.Text;

namespace Kilobid.Tests.Settlement;

public sealed class ScenarioTests
{
    private static readonly string Root = Path.Combine(Checkout.Root, "tests", "Settlement", "Scenarios");

    public static TheoryData<string> Scenarios =>
        [.. Directory.GetDirectories(Root).Select(path => Path.GetFileName(path)).Order()];

    [Theory]
    [MemberData(nameof(Scenarios))]
    public async Task The_facts_make_the_versions_that_are_expected(string scenario)
    {
        string In(string name) => Path.Combine(Root, scenario, name);
        string[] Rows(string name) =>
            File.Exists(In(name)) ? [.. File.ReadLines(In(name)).Skip(1).Where(row => row.Length > 0)] : [];
        var settings = Array.ConvertAll(Rows("when/day.csv"), row => row.Split(','));
        var setting = settings[0];
        var market = NewYork with
        {
            TimeZone = DateTimeZoneProviders.Tzdb[setting[1]],
            RealTimeMinutes = int.Parse(setting[2], CultureInfo.InvariantCulture),
            SettlementMinutes = setting.Length > 3 ? int.Parse(setting[3], CultureInfo.InvariantCulture) : null,
            DeviationUsdPerMwh = new(setting.Length > 4 ? decimal.Parse(setting[4], CultureInfo.InvariantCulture) : 0),
        };
        var site = BatterySite with
        {
            Market = market,
            Tariff = File.Exists(In("when/tariff.json")) ? TariffFile.Read(In("when/tariff.json")).Tariff : null,
        };
        var days = Array.ConvertAll(settings, row => market.Day(LocalDatePattern.Iso.Parse(row[0]).Value));

        var accounts = new AccountsDriver();
        await accounts.TakeAsync([
            .. days.Select(day => Opening(site, day.Date)),
            .. Rows("when/facts.csv")
                .SelectMany(row => days.Select(day => Message(market, day, row.Split(','))))
                .OfType<IDayMessage>(),
        ]);

        var (versions, columns) = (accounts.Versions, File.ReadLines(In("then/versions.csv")).First().Split(','));
        Assert.Equal(
            Rows("then/versions.csv"),
            versions.Select(version => string.Join(',', columns.Select(column => Cell(version, column))))
        );
        Assert.Equal(
            Rows("then/missing.csv"),
            versions[^1].Missing.Select(span => $"{span.Fact.Name()},{span.From.Text()},{span.To.Text()}")
        );
    }

    private static object Cell(DaySettled version, string column) =>
        column switch
        {
            "day" => version.Day.Text(),
            "version" => version.Version,
            "status" => version.Status.Name(),
            "cause" => version.Causes[^1].Fact.Name(),
            "change_usd" => Usd.Sum(version.Lines.Select(line => line.ChangeUsd)).Cents(),
            _ => version.Lines.Single(line => column == $"{line.Charge.Replace('-', '_')}_usd").AmountUsd.Cents(),
        };

    // Null if the row is about other days.
    private static IDayMessage? Message(Market market, MarketDay day, string[] row)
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
        var count = (day.End - day.Start) / step;
        int Index(string cell, Instant otherwise) =>
            (int)Math.Clamp(((cell.Length > 0 ? At(cell) : otherwise) - day.Start) / step, 0, count);
        var indexes = Enumerable.Range(Index(row[2], day.Start), Index(row[3], day.End) - Index(row[2], day.Start));
        if (!indexes.Any())
            return null;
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
