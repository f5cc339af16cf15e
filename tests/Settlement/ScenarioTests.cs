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
            AncillaryServices =
            [
                .. from row in Rows("when/products.csv")
                let cells = row.Split(',')
                let direction = Spelling.Parse<ServiceDirection>(cells[1])!.Value
                select new AncillaryService(cells[0], direction, (int)Number(cells[2]), 0),
            ],
        };
        var days = Array.ConvertAll(settings, row => market.Day(LocalDatePattern.Iso.Parse(row[0]).Value));

        var accounts = new AccountsDriver();
        await accounts.TakeAsync([
            .. days.Select(day => Opening(site, day.Date)),
            .. Rows("when/facts.csv")
                .SelectMany(row => days.SelectMany(day => Messages(market, day, row.Split(',')))),
        ]);

        var (versions, columns) = (accounts.Versions, File.ReadLines(In("then/versions.csv")).First().Split(','));
        Assert.Equal(
            Rows("then/versions.csv"),
            versions.Select(version => string.Join(',', columns.Select(column => Cell(version, column))))
        );
        Assert.Equal(
            Rows("then/missing.csv"),
            versions[^1].Missing.Select(span => $"{Named(span.Fact, span.Product)},{span.From.Text()},{span.To.Text()}")
        );
    }

    private static object Cell(DaySettled version, string column) =>
        column switch
        {
            "day" => version.Day.Text(),
            "version" => version.Version,
            "status" => version.Status.Name(),
            "cause" => Named(version.Causes[^1].Fact, version.Causes[^1].Product),
            "shortfall_intervals" => version.Shortfall?.Intervals ?? 0,
            "unpaid_usd" => (version.Shortfall?.UnpaidUsd ?? default).Cents(),
            "change_usd" => Usd.Sum(version.Lines.Select(line => line.ChangeUsd)).Cents(),
            _ => version.Lines.Single(line => column == $"{line.Charge.Replace('-', '_')}_usd").AmountUsd.Cents(),
        };

    private static string Named(SettlementFact fact, string? product) => $"{fact.Name()} {product}".TrimEnd();

    private static decimal Number(string cell) => decimal.Parse(cell, CultureInfo.InvariantCulture);

    // None if the row is about other days.
    private static IEnumerable<IDayMessage> Messages(Market market, MarketDay day, string[] row)
    {
        var (knownAt, fact) = (At(row[0]), Spelling.Parse<SettlementFact>(row[1])!.Value);
        var (status, more) = (Spelling.Parse<Firmness>(row[5]) ?? Firmness.Final, row.ElementAtOrDefault(6) ?? "");
        var step = fact is SettlementFact.Award or SettlementFact.DayAheadPrice or SettlementFact.AncillaryPrice
            ? Duration.FromHours(1)
            : market.IntervalLength;
        var count = (day.End - day.Start) / step;
        int Index(string cell, Instant otherwise) =>
            (int)Math.Clamp(((cell.Length > 0 ? At(cell) : otherwise) - day.Start) / step, 0, count);
        var indexes = Enumerable.Range(Index(row[2], day.Start), Index(row[3], day.End) - Index(row[2], day.Start));
        if (row[4] == "none")
        {
            return fact == SettlementFact.Award
                ? [new AwardMissed("site", day.Date, knownAt)]
                : [new AncillaryPricesPublished(market.PricingPoint, day.Date, more, [], status, null, knownAt)];
        }

        var (value, parts) = (Number(row[4]), more.Split(' ', StringSplitOptions.RemoveEmptyEntries));
        ImmutableArray<RevisedPrice> prices = [.. indexes.Select(i => new RevisedPrice(i, new(value)))];
        var (hours, energy) = (Enumerable.Range(0, day.Hours), new HourAward(new(value), default));
        ProductAward Awarded(string[] pair) =>
            new(pair[0], [.. hours.Select(hour => new Kilowatts(indexes.Contains(hour) ? Number(pair[1]) : 0))]);
        Headroom Spare(decimal[] sizes) => new(new(sizes[0]), new(sizes[1]), new(sizes[2]), new(sizes[3]));
        return fact switch
        {
            SettlementFact.Award =>
            [
                new AwardPublished("site", day.Date, [.. Repeat(energy, day.Hours)], knownAt)
                {
                    Products = parts.Length > 0 ? [.. parts.Select(part => Awarded(part.Split('=')))] : null,
                    Revision = status == Firmness.Corrected ? 1 : 0,
                    Correction = status == Firmness.Corrected ? new("analyst", "scenario") : null,
                },
            ],
            _ when !indexes.Any() => [],
            SettlementFact.Headroom => indexes.Select(i =>
                new MeterRead("site", day.Interval(i), new(value), default, default, knownAt)
                {
                    Status = status,
                    Headroom = Spare([.. parts.Select(Number)]),
                }
            ),
            SettlementFact.MeterReading =>
            [
                new MeterRevised(
                    "site",
                    day.Date,
                    [.. indexes.Select(i => new RevisedReading(i, new(value)))],
                    status,
                    "scenario",
                    knownAt
                ),
            ],
            SettlementFact.AncillaryPrice =>
            [
                new AncillaryPricesPublished(market.PricingPoint, day.Date, more, prices, status, "scenario", knownAt),
            ],
            _ =>
            [
                new PricesRevised(
                    market.PricingPoint,
                    day.Date,
                    fact == SettlementFact.DayAheadPrice ? PriceMarket.DayAhead : PriceMarket.RealTime,
                    prices,
                    status,
                    "scenario",
                    knownAt
                ),
            ],
        };
    }
}
