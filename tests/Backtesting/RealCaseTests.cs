using System.Globalization;
using Kilobid.Backtesting;
using Kilobid.DataFiles.SiteFiles;
using Kilobid.TimeSeries;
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

    [Fact]
    public async Task With_ancillary_services_it_beats_fixed_quantities_on_last_week_s_prices_and_never_falls_short()
    {
        var settings = SiteSettings.Read(Checkout.RealCase("houston-services.json"));
        var file = SiteFile.From(settings.With("priceTiming=current", "test"));
        var year = await new RecordingLoader().LoadAsync(file, new(new(2024, 1, 1), new(2024, 12, 30)));
        var tally = year.Total();
        Assert.InRange(tally.BatteryValueUsd.Value, 44_870, 60_260);
        Assert.All(tally.Days, day => Assert.Null(day.Shortfall));
    }

    [Fact]
    public async Task Selling_capacity_adds_to_a_building_s_bill_and_keeps_what_it_saves_on_demand()
    {
        var file = SiteFile.From(SiteSettings.Read(Checkout.RealCase("boston-tariff.json")));
        var alone = await new RecordingLoader().LoadAsync(file, new(new(2017, 3, 1), new(2017, 3, 31)));

        // Synthetic prices of regulation: a quarter of the day-ahead price of energy.
        RecordedDay Priced(RecordedDay day) =>
            day with
            {
                AncillaryPrices = day.AncillaryPrices.Add("regulation", [.. day.DayAheadPrices.Select(usd => usd / 4)]),
            };
        var selling = alone with
        {
            Site = alone.Site with { AncillaryServices = [new("regulation", ServiceDirection.Both, 60, 0.2)] },
            Days = [.. alone.Days.Select(day => day.DayAheadPrices.Length == 0 ? day : Priced(day))],
        };
        var (before, after) = (alone.Total().Battery, selling.Total().Battery);
        Assert.True(after.TariffUsd.Value > 0.9m * before.TariffUsd.Value, $"{after.TariffUsd}, {before.TariffUsd}");
        Assert.True(after.ValueUsd.Value > before.ValueUsd.Value, $"{after.ValueUsd}, {before.ValueUsd}");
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
