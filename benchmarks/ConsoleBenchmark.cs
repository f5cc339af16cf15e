using Kilobid.Cli.Demo;
using Kilobid.DataFiles.SiteFiles;
using Kilobid.LocalHost;
using Kilobid.Operations;
using Kilobid.Operations.Decisions;
using Kilobid.Operations.Security;
using Kilobid.Output;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Playwright;

namespace Kilobid.Benchmarks;

/// <summary>
/// From asking for a page, in a browser with an empty cache, until its data is shown. Operations runs by itself, and
/// has been sent what the other services would send.
/// </summary>
internal static class ConsoleBenchmark
{
    private const int Days = 365;

    // Late in the day, when a row has most readings to add up. Sites beyond the pages that are looked at need none.
    private const int Intervals = 280;
    private const int SitesWithReadings = 200;

    private const string Charted = "document.querySelectorAll('canvas').length === 4";

    private static readonly LocalDate Today = new(2025, 12, 31);

    public static async Task RunAsync(int count)
    {
        var directory = Directory.CreateTempSubdirectory("kilobid-console-");
        try
        {
            var (logs, site) = (
                NullLoggerFactory.Instance,
                SiteFile.From(SiteSettings.Parse("site", SyntheticSite.Json)).Site
            );
            await using var stores = await Stores.OpenPrivateAsync(
                directory.FullName,
                create: true,
                new Terminal(Console.Out, Console.Error, false),
                default
            );
            var now = site.Market.Day(Today).Interval(Intervals).Start;
            var configuration = new ConfigurationBuilder()
                .AddInMemoryCollection([new("Kilobid:Clock:Start", now.Exact())])
                .Build();
            await using var host = await LiveHost.StartAsync(
                stores,
                null,
                "http://127.0.0.1:0",
                configuration,
                logs,
                default,
                [OperationsService.Definition]
            );
            Site[] sites =
            [
                .. Enumerable.Range(0, count).Select(number => site with { Name = $"site-{number:00000}" }),
            ];
            foreach (var some in Messages(sites, now).Chunk(5000))
                await host.SendAsync(some, logs, default);

            using var playwright = await Playwright.CreateAsync();
            await using var browser = await playwright.Chromium.LaunchAsync(
                new() { ExecutablePath = Environment.GetEnvironmentVariable("KILOBID_CHROMIUM") }
            );
            var first = await browser.NewPageAsync();
            await first.GotoAsync(
                $"{host.Address}#/link/{await host.Sessions.AddLinkAsync(new("benchmark", "benchmark", Role.Operator, []), default)}"
            );
            await first.GetByText($"of {count:N0} sites").WaitForAsync();
            var signedIn = await first.Context.StorageStateAsync();
            await first.CloseAsync();

            var bare = 0.0;
            foreach (
                var (name, address, shown) in (ValueTuple<string, string, string>[])
                    [
                        ("a page with no data", "/none", Says("There is no such page")),
                        ($"the fleet of {count:N0}", "/", Says("site-00024")),
                        ("a search in it", "/?search=site-001", Says("site-00124")),
                        ($"a site with {Days} days, live", "/sites/site-00000/live", Charted),
                        (
                            "its first day",
                            $"/sites/site-00000/live?day={Today.PlusDays(1 - Days).Text()}",
                            Charted
                        ),
                        ("its year's money", "/sites/site-00000/money", Says($"{Days - 1} whole days")),
                    ]
            )
            {
                var times = new List<double>();
                for (var i = 0; i < 5; i++)
                {
                    await using var context = await browser.NewContextAsync(new() { StorageState = signedIn });
                    var page = await context.NewPageAsync();
                    await page.GotoAsync($"{host.Address}#{address}", new() { WaitUntil = WaitUntilState.Commit });

                    // By the page's own clock, which starts with the navigation, and to the frame.
                    var shownAt = await page.WaitForFunctionAsync($"() => {shown} && performance.now()");
                    times.Add(await shownAt.JsonValueAsync<double>() / 1000);
                }

                var median = times.Order().ElementAt(2);
                bare = bare > 0 ? bare : median;
                Console.WriteLine(
                    $"{name,-32} median {median:0.00} s, slowest {times.Max():0.00} s, {median / bare:0.0} times the first"
                );
            }
        }
        finally
        {
            directory.Delete(recursive: true);
        }
    }

    private static string Says(string text) => $"document.body?.textContent.includes('{text}')";

    private static IEnumerable<IMessage> Messages(Site[] sites, Instant now)
    {
        var (market, day, random) = (sites[0].Market, sites[0].Market.Day(Today), new Random(1));
        ImmutableArray<T> Values<T>(int count, Func<decimal, T> unit) =>
            [.. Enumerable.Range(0, count).Select(_ => unit(random.Next(100_000) / 1000m))];
        foreach (var (number, site) in sites.Index())
        {
            yield return new SiteConfigured(site, new(), false, "benchmark", "Synthetic", now);
            yield return new AlertChanged(site.Name, AlertKind.StaleTelemetry, number < 10, "Synthetic.", now);
            yield return new AwardPublished(
                site.Name,
                Today,
                Values(day.Hours, kw => new HourAward(new(kw), default)),
                now
            );
        }

        yield return new DayAheadPricesPublished(
            market.PricingPoint,
            Today,
            Values(day.Hours, price => new UsdPerMwh(price)),
            now
        );
        foreach (var interval in Enumerable.Range(0, Intervals).Select(day.Interval))
        {
            yield return new RealTimePricePublished(market.PricingPoint, interval, new(random.Next(90)), now);
            yield return new SetPointIssued(
                sites[0].Name,
                interval,
                default,
                now,
                [new(48, default)],
                default,
                default,
                null,
                "synthetic",
                now
            );
            foreach (var site in sites.Take(SitesWithReadings))
                yield return new MeterRead(site.Name, interval, new(random.Next(900)), default, new(900), now);
        }

        foreach (var past in Enumerable.Range(1, Days - 1).Select(back => market.Day(Today.PlusDays(-back))))
        {
            var (prices, kw) = (
                Values(past.Intervals, price => (UsdPerMwh?)new UsdPerMwh(price)),
                Values(past.Intervals, power => (Kilowatts?)new Kilowatts(power))
            );
            var series = new DaySeries(
                prices[..past.Hours],
                prices,
                kw,
                kw,
                kw,
                Values(past.Intervals, kwh => (KilowattHours?)new KilowattHours(kwh)),
                prices
            );
            yield return new DayKept(sites[0].Name, past.Date, 1, series, new(new(100), new(10), new(200)));
            yield return new DaySettled(
                sites[0].Name,
                past.Date,
                1,
                StatementStatus.Final,
                past.Hours,
                default,
                default,
                new(500),
                new(-90),
                new(500),
                new(-90),
                [],
                [],
                null,
                0,
                "synthetic",
                past.End
            );
        }
    }
}
