using Kilobid.DataFiles;
using Kilobid.Hosting;
using Kilobid.TimeSeries;

namespace Kilobid.Gateway.Adapters;

/// <summary>Fetches prices from the operators' public interfaces, and reads them as any data file is read.</summary>
internal sealed class PriceSources(AdapterSettings settings) : IDisposable
{
    // NYISO has no final file. Its daily one has been corrected by then, and lasts about a week.
    private const int NyisoFinalAfterDays = 5;

    private readonly FeedClient _files = new(settings);
    private readonly Uri _isone = settings.Address("Isone:Url") ?? new("https://webservices.iso-ne.com/api/v1.1/");
    private readonly Uri _reports = settings.Address("Isone:ReportsUrl")
        ?? new("https://www.iso-ne.com/static-transform/csv/histRpts/");
    private readonly Uri _nyiso = settings.Address("Nyiso:Url") ?? new("https://mis.nyiso.com/public/csv/");

    /// <summary>Those that are published by now; none is no fault. One call at a time.</summary>
    /// <param name="known">The hours or intervals that may be left out.</param>
    /// <exception cref="FeedException">The market did not answer, or not with prices.</exception>
    public async Task<ImmutableArray<RevisedPrice>> FetchAsync(
        PriceQuery query,
        Instant now,
        ImmutableHashSet<int> known,
        CancellationToken cancel
    )
    {
        if (query.Source == PriceSource.Simulated)
            return query.Prices(query.Steps(now), Simulated(query, now));
        if (Zones.Conflict(query.Market.Location, query.LocationId) is { } conflict)
            throw new FeedException(conflict) { IsPassing = false };
        var column = query.Product is null ? null : NyisoColumn(query, query.Product);
        if (query.Source == PriceSource.IsoneReports)
            return await new IsoneReports(_reports, query, now, ReadAsync).FetchAsync(known);

        var files = query.Source == PriceSource.Isone ? [WebService(query)] : NyisoFiles(query, now);
        foreach (var file in files)
        {
            if (await ReadAsync(file, query.LocationId ?? query.Market.Location) is { } series)
                return query.Prices(query.Steps(now), series);
        }
        return [];

        async Task<Series?> ReadAsync(FeedFile file, string location) =>
            await _files.GetAsync(file, now, cancel) is { } bytes
                ? Read(file, bytes, new(query.SeriesKind) { Location = location, Column = column })
                : null;
    }

    public void Dispose() => _files.Dispose();

    private static Series? Simulated(PriceQuery query, Instant now)
    {
        if (now < (query.Final ? query.End + Duration.FromDays(1) : query.Market.ResultsDue(query.Day)))
            return null;
        var energy = SyntheticSeries.Day(query.Market, query.Day)[(int)query.Kind];
        return query.Product is null ? energy : SyntheticSeries.Product(query.Product, energy);
    }

    private static string NyisoColumn(PriceQuery query, string product)
    {
        static FeedException Refused(string why) => new(why) { IsPassing = false };
        if (query.LocationId is { } node && !Zones.IsNyisoZone(node))
            throw Refused($"NYISO publishes ancillary prices by zone, and {node} is none. Push those prices.");
        return NyisoProducts.ColumnOf(product)
            ?? throw Refused($"NYISO has no product {product.Quote()}. It has {NyisoProducts.Names.Quote()}.");
    }

    private Series? Read(FeedFile file, byte[] bytes, SeriesOptions options)
    {
        try
        {
            return SeriesFile.Read(file.Address.AbsolutePath, bytes, options).Series;
        }
        catch (InputException e) when (e.Message.Contains("has no location", StringComparison.Ordinal))
        {
            throw new FeedException(e.Message) { IsPassing = false };
        }
        catch (InputException e)
        {
            _files.Discard(file);
            return e.Message.Contains(SeriesFile.NotPublished, StringComparison.Ordinal)
                ? null
                : throw new FeedException(e.Message);
        }
    }

    private FeedFile WebService(PriceQuery query)
    {
        var status = query.Final ? "final" : "prelim";
        var service =
            query.Kind == PriceMarket.DayAhead ? "hourlylmp/da/final"
            : query.IsHourly ? $"hourlylmp/rt/{status}"
            : $"fiveminutelmp/{status}";
        return new(new(_isone, $"{service}/day/{query.Day:uuuuMMdd}/location/{query.LocationId}.json"))
        {
            NeedsAccount = true,
        };
    }

    // The day's own file, and then the month's archive, where the day is once NYISO has dropped that file.
    private IEnumerable<FeedFile> NyisoFiles(PriceQuery query, Instant now)
    {
        if (query.Final && now.InZone(query.Market.TimeZone).Date < query.Day.PlusDays(NyisoFinalAfterDays))
            yield break;
        var report =
            query.Product is not null ? "damasp"
            : query.Kind == PriceMarket.DayAhead ? "damlbmp"
            : query.IsHourly ? "rtlbmp"
            : "realtime";
        var name =
            query.Product is not null ? report
            : query.LocationId is { } ptid && !Zones.IsNyisoZone(ptid) ? $"{report}_gen"
            : $"{report}_zone";
        yield return new(new(_nyiso, $"{report}/{query.Day:uuuuMMdd}{name}.csv"));
        if (now >= query.End + Duration.FromDays(1))
        {
            yield return new(new(_nyiso, $"{report}/{query.Day:uuuuMM}01{name}_csv.zip"))
            {
                KeptFor = Duration.FromHours(1),
            };
        }
    }
}
