using System.CommandLine;
using Kilobid.Gateway.Adapters;
using Kilobid.Hosting;
using Kilobid.LocalHost;
using Kilobid.Output;
using Kilobid.TimeSeries;
using Microsoft.Extensions.Configuration;

namespace Kilobid.Cli.Commands;

internal sealed class DownloadCommand : KilobidCommand
{
    private const int MostTries = 5;

    private static readonly PriceSource[] Sources = [PriceSource.Isone, PriceSource.IsoneReports, PriceSource.Nyiso];

    private readonly Option<string> _source = new("--source")
    {
        Description =
            "isone-reports or nyiso; or isone, with an account in Kilobid__Isone__User and Kilobid__Isone__Password.",
        HelpName = "SOURCE",
        Required = true,
    };
    private readonly Option<string> _location = new("--location")
    {
        Description = "As the market names it: N.Y.C., or 4008. For isone, its number.",
        HelpName = "NAME",
        Required = true,
    };
    private readonly PeriodOptions _period = new();
    private readonly Option<bool> _hourly = new("--hourly")
    {
        Description = "Hourly real-time prices, in place of five-minute ones.",
    };
    private readonly Option<string> _out = new("--out")
    {
        Description = "Files go in day-ahead and real-time under it, where kilobid init looks. [default: .]",
        HelpName = "DIR",
    };
    private readonly Option<string> _url = new("--url")
    {
        Description = "Another address for the source, such as a mirror.",
        HelpName = "URL",
    };

    public DownloadCommand(CommandContext context)
        : base("download", "Save a period's day-ahead and real-time prices as clean files, a day in each.", context) =>
        Takes([_source, _location, .. _period.All, _hourly, _out, _url]);

    public override IEnumerable<(string, string)> Examples =>
        [
            (
                "A month, with the two days before it that forecasts need",
                "--source nyiso --location N.Y.C. --from 2025-06-29 --to 2025-07-31"
            ),
        ];

    protected override async Task<int> RunAsync(ParseResult parsed, Format format)
    {
        var (source, location, period) = (
            Sources[Choices.IndexOf(parsed, _source, [.. Sources.Select(one => one.Name())])],
            parsed.GetRequiredValue(_location),
            _period.Read(parsed)
        );
        if (source == PriceSource.Isone && !(location.Length > 0 && location.All(char.IsAsciiDigit)))
        {
            throw new InputException(
                $"--location is '{location}', but Web Services take the location's number, as 4008."
            );
        }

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
        var (rows, done) = (new List<object?[]>(), 0);
        foreach (
            var (kind, series) in ((PriceMarket, SeriesKind)[])
                [(PriceMarket.DayAhead, SeriesKind.DayAheadPrice), (PriceMarket.RealTime, SeriesKind.RealTimePrice)]
        )
        {
            var (directory, saved, lacking, preliminary) = (
                Path.Combine(parsed.GetValue(_out) ?? ".", kind.Name()),
                0,
                new List<LocalDate>(),
                new List<LocalDate>()
            );
            foreach (var day in period)
            {
                var query = new PriceQuery(
                    source,
                    market,
                    source == PriceSource.Isone ? location : null,
                    day,
                    kind,
                    Final: kind == PriceMarket.RealTime
                );
                var found = await FetchAsync(prices, query);
                if (
                    found.IsEmpty
                    && query.Final
                    && !(found = await FetchAsync(prices, query with { Final = false })).IsEmpty
                )
                {
                    preliminary.Add(day);
                }

                if (found.Length < query.Count)
                    lacking.Add(day);
                saved += found.IsEmpty ? 0 : Save(Path.Combine(directory, $"{day.Text()}.csv"), series, query, found);
                Terminal.Progress("Days", ++done, 2 * period.Length);
            }
            if (saved == 0)
            {
                throw new InputException(
                    $"{source.Name()} has published no {series.Name} for {period.Text()}. Check the days and --location."
                );
            }

            Terminal.Warn([
                .. lacking.Count > 0
                    ? (string[])[$"Some or all {series.Name}s are not published for {DayRanges.Text(lacking)}."]
                    : [],
                .. preliminary.Count > 0
                    ? (string[])[$"The real-time prices of {DayRanges.Text(preliminary)} are still preliminary."]
                    : [],
            ]);
            rows.Add([directory, (decimal)saved, (decimal)lacking.Count]);
        }
        Terminal.EndProgress();
        new Sheet(
            [new("directory", "Saved in"), new("prices", "Prices", 0), new("incompleteDays", "Incomplete days", 0)],
            rows
        ).Write(Terminal.Results, format);
        return ExitStatus.Done;
    }

    private int Save(string path, SeriesKind kind, PriceQuery query, ImmutableArray<RevisedPrice> prices)
    {
        try
        {
            Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"--out cannot be written: {e.Message} Choose another place.");
        }

        // With the location and the step in each row, a short day reads right and two locations cannot be mixed up.
        using var file = new OutputFile(path, _out.Name, []);
        file.Write(to =>
            new Sheet(
                [new("intervalStart", ""), new("minutes", ""), new("location", ""), new(kind.Column, "")],
                prices.Select(one =>
                    (object?[])
                        [
                            (query.Market.Day(query.Day).Start + (query.Step * one.Index)).Text(),
                            (decimal)query.Step.TotalMinutes,
                            query.Market.Location,
                            one.PriceUsdPerMwh.Value.Plain(),
                        ]
                )
            ).WriteCsv(to)
        );
        file.Complete();
        return prices.Length;
    }

    private async Task<ImmutableArray<RevisedPrice>> FetchAsync(PriceSources prices, PriceQuery query)
    {
        for (var tries = 1; ; tries++)
        {
            try
            {
                return await prices.FetchAsync(query, SystemClock.Instance.GetCurrentInstant(), 0, Interrupt.Finish);
            }
            catch (FeedException e) when (e.IsPassing && tries < MostTries)
            {
                Terminal.Warn($"{e.Message} Trying again.");
                await Task.Delay(
                    e.Wait is { TotalSeconds: >= 0 and <= 300 } asked ? asked : TimeSpan.FromSeconds(1 << tries),
                    Interrupt.Finish
                );
            }
            catch (FeedException e)
            {
                throw e.IsPassing
                    ? new UnavailableException(
                        $"{e.Message} Days before {query.Day.Text()} are saved; try again later."
                    )
                    : new InputException(e.Message);
            }
        }
    }
}
