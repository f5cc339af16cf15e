using System.Globalization;
using System.Text.Json;

namespace Kilobid.Tests.Cli;

public sealed class ReconcileTests : IDisposable
{
    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task An_operator_s_bill_differs_where_it_was_changed_and_says_by_what()
    {
        var ours = Recorded("yard", "Other");
        string Bill(Func<int, (decimal Kw, decimal Price)> change) =>
            "Synthetic bill\nDate,Hour Ending,Interval,Metered MWh,RT LMP ($/MWh)\n"
            + string.Concat(
                ours.Index()
                    .Where(one => change(one.Index).Kw != -1)
                    .Select(one =>
                        $"2025-07-01,{(one.Index / 4) + 1},{(one.Index % 4) + 1},{(one.Item.Kw + change(one.Index).Kw) / 4000:0.000000},{one.Item.Price + change(one.Index).Price}\n"
                    )
            );

        Assert.Equal(96, (await ReconcileAsync("yard --time-zone America/New_York", Bill(_ => default)))["intervals"]);
        var cut = Bill(i => i < 40 ? default : (-1, 0));
        Assert.Equal(40, (await ReconcileAsync("yard --time-zone America/New_York", cut))["intervals"]);
        Assert.Equal(
            Enumerable.Repeat("missing in theirs", 56),
            (await ReconcileAsync("yard --time-zone America/New_York --from 2025-07-01 --to 2025-07-01", cut))
                .Differences("differences")
                .Select(one => $"{one.GetProperty("cause")}")
        );
        var found = (
            await ReconcileAsync(
                "yard --time-zone America/New_York",
                Bill(i =>
                    i switch
                    {
                        3 => (400, 0),
                        5 => (0, 0.01m),
                        7 => (4, 100),
                        9 => (-1, 0),
                        _ => default,
                    }
                )
            )
        ).Differences("differences");
        Assert.Equal(
            [
                "2025-07-01T04:45Z quantity",
                "2025-07-01T05:15Z price",
                "2025-07-01T05:45Z price and quantity",
                "2025-07-01T06:15Z missing in theirs",
            ],
            found.Select(one => $"{one.GetProperty("intervalStart")} {one.GetProperty("cause")}")
        );
        Assert.Equal(ours[3].Price / 10, found[0].GetProperty("differenceUsd").GetDecimal(), 3);
    }

    [Fact]
    public async Task A_utility_s_hourly_export_is_compared_by_the_hour_without_its_retail_cost()
    {
        var hours = Recorded("yard", "Other")
            .Chunk(4)
            .Select(
                (hour, h) =>
                    $"7/1/2025,{h}:00,{h}:59,{hour.Average(one => one.Kw) + (h == 20 ? 2 : 0):0.00},kWh,$9.99\n"
            );
        var found = await ReconcileAsync(
            "yard --time-zone America/New_York --date-order mdy",
            $"DATE,START TIME,END TIME,USAGE,UNITS,COST\n{string.Concat(hours)}"
        );
        Assert.Equal(
            "2025-07-02T00:00Z",
            Assert.Single(found.Differences("differences")).GetProperty("intervalStart").GetString()
        );
    }

    [Theory]
    [InlineData("yard", "time,kw\n2025-07-01T10:00Z,1\n2025-07-01T11:00Z,1\n", "--minutes 15 or --minutes 60")]
    [InlineData("yard", "time,lmp\n2025-07-01T10:00Z,1\n2025-07-01T10:15Z,1\n", "--price-unit")]
    [InlineData("yard", "time,colour\n2025-07-01T10:00Z,1\n2025-07-01T10:15Z,1\n", "no column that is named like")]
    [InlineData("yard", "time,kw\n2030-07-01T10:00Z,1\n2030-07-01T10:15Z,1\n", "has no whole interval in that")]
    public async Task A_file_that_cannot_be_compared_is_refused(string site, string text, string message) =>
        (await ReconcileAsync(site, text)).WasRefused(message);

    // The first day's readings and prices, straight from the events. That site is never resettled.
    private static (decimal Kw, decimal Price)[] Recorded(string site, string location)
    {
        decimal[] Values(string stream, string field) =>
            [
                .. StoredHistory
                    .Lines()
                    .Where(line =>
                        line.Contains("\"service\":\"settlement\"")
                        && line.Contains($"{stream}/2025-07-01\",\"version\"")
                        && line.Contains($"\"{field}\":")
                    )
                    .Select(line =>
                        decimal.Parse(
                            $"{JsonElement.Parse(line).GetProperty("data").GetProperty(field)}",
                            CultureInfo.InvariantCulture
                        )
                    ),
            ];
        return [.. Values($"\"{site}", "meteredKw").Zip(Values($"{location}/15", "priceUsdPerMwh"))];
    }

    private Task<Outcome> ReconcileAsync(string site, string text) =>
        Command.RunAsync(
            $"audit reconcile --format json --site {site}",
            _scratch.Write("theirs.csv", text),
            "--file",
            StoredHistory.Backup
        );
}
