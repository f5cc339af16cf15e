using Kilobid.Gateway.Adapters;
using Kilobid.Hosting;
using Kilobid.LocalHost;
using Kilobid.Output;
using Microsoft.Extensions.Configuration;

namespace Kilobid.Cli.Commands;

internal sealed class DownloadCommand : KilobidCommand
{
    private static readonly PriceSource[] Sources = [PriceSource.Isone, PriceSource.IsoneReports, PriceSource.Nyiso];

    private readonly TextOption _source = new(
        "--source SOURCE",
        "isone-reports or nyiso; or isone, with an account in Kilobid__Isone__User and Kilobid__Isone__Password.",
        required: true
    );
    private readonly TextOption _location = new(
        "--location NAME",
        "As the market names it: N.Y.C., or 4008. For isone, its number.",
        required: true
    );
    private readonly PeriodOptions _period = new();
    private readonly Flag _hourly = new("--hourly", "Hourly real-time prices, in place of five-minute ones.");
    private readonly Flag _ancillary = new(
        "--ancillary",
        "Also the prices of regulation and reserves, in a directory for each. Only nyiso has them, by zone."
    );
    private readonly TextOption _out = new(
        "--out DIR",
        "Files go in day-ahead and real-time under it, where kilobid init looks. [default: .]"
    );
    private readonly TextOption _url = new("--url URL", "Another address for the source, such as a mirror.");

    public DownloadCommand()
        : base("download", "Save a period's day-ahead and real-time prices as clean files, a day in each.") =>
        Takes([_source, _location, .. _period.All, _hourly, _ancillary, _out, _url]);

    public override IEnumerable<(string, string)> Examples =>
        [
            (
                "A month, with the two days before it that forecasts need",
                "--source nyiso --location N.Y.C. --from 2025-06-29 --to 2025-07-31"
            ),
        ];

    protected override async Task<int> RunAsync(ParseResult parsed, Format format)
    {
        var source = _source.Choice(parsed, among: Sources);
        var (location, period) = (parsed.GetRequiredValue(_location), _period.Read(parsed));
        if (source == PriceSource.Isone && !(location.Length > 0 && location.All(char.IsAsciiDigit)))
        {
            throw new InputException(
                $"--location is '{location}', but Web Services take the location's number, as 4008."
            );
        }

        string[] products = parsed.GetValue(_ancillary) ? [.. NyisoProducts.Names] : [];
        if (products.Length > 0 && source != PriceSource.Nyiso)
            throw new InputException($"{source.Name()} has no ancillary prices. Leave out --ancillary.");

        var address = source switch
        {
            PriceSource.Isone => "Isone:Url",
            PriceSource.IsoneReports => "Isone:ReportsUrl",
            _ => "Nyiso:Url",
        };
        using var prices = new PriceSources(
            new AdapterSettings(
                new ConfigurationBuilder()
                    .AddEnvironmentVariables()
                    .AddInMemoryCollection(parsed.GetValue(_url) is { } url ? [new($"Kilobid:{address}", url)] : [])
                    .Build()
            )
        );
        var market = new Market(
            source.Name(),
            location,
            DateTimeZoneProviders.Tzdb["America/New_York"],
            parsed.GetValue(_hourly) ? 60 : 5,
            default,
            default
        );
        var seriesCount = 2 + products.Length;
        var download = new PriceDownload(prices, source, market, period, seriesCount, Terminal, Interrupt.Finish);
        var directory = parsed.GetValue(_out) ?? ".";
        var saved = new[]
        {
            await download.SaveAsync(PriceMarket.DayAhead, directory),
            await download.SaveAsync(PriceMarket.RealTime, directory),
        }.ToList();
        foreach (var product in products)
            saved.Add(await download.SaveAsync(PriceMarket.DayAhead, directory, product));
        var sheet = Sheet.Of(
            saved,
            new("directory", "Saved in", one => one.Directory),
            new("prices", "Prices", one => (decimal)one.Prices, 0),
            new("incompleteDays", "Incomplete days", one => (decimal)one.IncompleteDays, 0)
        );
        Terminal.EndProgress();
        sheet.Write(Terminal.Results, format);
        return ExitStatus.Done;
    }
}
