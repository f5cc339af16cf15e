using System.Globalization;
using Kilobid.Backtesting;
using Kilobid.DataFiles.SiteFiles;
using NodaTime.Text;

namespace Kilobid.Tests.Backtesting;

/// <summary>The expected results of the real cases, which a separate program worked out with another solver.</summary>
[Slow]
public sealed class RealCaseTests
{
    [Fact]
    public async Task Every_expected_value_holds_through_the_command_line()
    {
        foreach (var row in Rows())
        {
            row.Check(
                (
                    await Command.RunAsync(
                        $"backtest --from {row.From} --to {row.To} {row.Options} --format json --site",
                        row.SitePath
                    )
                )[row.Field]
            );
        }
    }

    // Not through the command, which would solve each row's bound again: a program of 300,000 variables.
    [Fact]
    public async Task Every_expected_value_holds_with_or_tools()
    {
        var loader = new RecordingLoader();
        await Parallel.ForEachAsync(Rows(), Cancel, async (row, stop) =>
        {
            var settings = $"{row.Options} --solver or-tools"
                .Split(' ')
                .Chunk(2)
                .Aggregate(SiteSettings.Read(row.SitePath), (site, option) =>
                    site.With(option[0].Replace("-", ""), option[1], option[0])
                );
            var recording = await loader.LoadAsync(SiteFile.From(settings), new(Day(row.From), Day(row.To)));
            row.Check(
                row.Field switch
                {
                    "boundUsd" => Backtest.BoundOf(recording, stop).Value,
                    "totalUsd" => recording.Total().TotalUsd.Value,
                    _ => recording.Total().BatteryValueUsd.Value,
                }
            );
        });

        static LocalDate Day(string text) => LocalDatePattern.Iso.Parse(text).Value;
    }

    [Fact]
    public async Task The_bound_with_ancillary_services_is_that_of_one_whole_program()
    {
        var file = SiteFile.From(SiteSettings.Read(Checkout.RealCase("houston-services.json")));
        var recording = await new RecordingLoader().LoadAsync(file, new(new(2023, 7, 1), new(2023, 12, 31)));
        Assert.InRange(Backtest.BoundOf(recording, Cancel).Value / 180_409, 0.998m, 1.002m);
    }

    private static Row[] Rows()
    {
        var rows = File.ReadLines(Checkout.RealCase("expected.csv"))
            .Skip(1)
            .Select(line => line.Split(','))
            .Select(cells => new Row(
                Checkout.RealCase($"{cells[0]}.json"),
                cells[1],
                cells[2],
                cells[3],
                cells[4],
                decimal.Parse(cells[5], CultureInfo.InvariantCulture)
            ))
            .ToArray();
        Assert.NotEmpty(rows);
        return rows;
    }

    private sealed record Row(string SitePath, string From, string To, string Options, string Field, decimal Usd)
    {
        public void Check(decimal actual)
        {
            var tolerance = Field switch
            {
                "totalUsd" => 0.001m,
                "batteryValueUsd" => 0.01m,
                "boundUsd" => 0.0002m,
                _ => 0,
            };
            Assert.True(Math.Abs(actual - Usd) <= tolerance * Math.Abs(Usd), $"{this} came to {actual}.");
        }
    }
}
