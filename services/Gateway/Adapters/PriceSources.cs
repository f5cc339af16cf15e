using System.Collections.Concurrent;
using System.Net;
using System.Text;
using Kilobid.DataFiles;
using Kilobid.Hosting;
using Kilobid.TimeSeries;

namespace Kilobid.Gateway.Adapters;

/// <summary>One day of one of a location's two prices.</summary>
/// <param name="Final">The real-time prices that the market has confirmed, and not the first ones.</param>
internal sealed record PriceQuery(
    PriceSource Source,
    Market Market,
    string? LocationId,
    LocalDate Day,
    PriceMarket Kind,
    bool Final
)
{
    public Firmness Status => Final || Kind == PriceMarket.DayAhead ? Firmness.Final : Firmness.Preliminary;
    public Duration Step => Kind == PriceMarket.DayAhead ? Duration.FromHours(1) : Market.IntervalLength;
    public int Count => (int)((Market.Day(Day).End - Market.Day(Day).Start) / Step);
    public bool IsHourly => Market.RealTimeMinutes == 60;

    public PricesReported Report(ImmutableArray<RevisedPrice> prices, Instant now) =>
        new(Market, Day, Kind, prices, Status, Source.Name(), now);
}

/// <summary>The market is there and cannot be used just now.</summary>
/// <param name="wait">How long it asked to be left alone, if it did.</param>
internal sealed class FeedException(string message, TimeSpan? wait = null) : Exception(message)
{
    public TimeSpan? Wait => wait;

    /// <summary>False if the request itself is at fault: its location, or its password.</summary>
    public bool IsPassing { get; init; } = true;
}

/// <summary>Fetches prices from the operators' public interfaces, and reads them as any data file is read.</summary>
internal sealed class PriceSources(AdapterSettings settings) : IDisposable
{
    private const int MostRedirects = 5;
    private const int BlockHours = 4;

    // NYISO has no final file. Its daily one has been corrected by then, and lasts about a week.
    private const int NyisoFinalAfterDays = 5;

    private readonly HttpClient _http = settings.CreateClient(mostBytes: 256 << 20);
    private readonly ConcurrentDictionary<PriceMarket, (Uri Address, byte[]? Bytes)> _month = new();
    private readonly Uri _isone = settings.Address("Isone:Url") ?? new("https://webservices.iso-ne.com/api/v1.1/");
    private readonly Uri _reports = settings.Address("Isone:ReportsUrl")
        ?? new("https://www.iso-ne.com/static-transform/csv/histRpts/");
    private readonly Uri _nyiso = settings.Address("Nyiso:Url") ?? new("https://mis.nyiso.com/public/csv/");

    /// <summary>Those that are published by now; none is no fault.</summary>
    /// <param name="fromHour">Earlier hours of the day may be left out.</param>
    /// <exception cref="FeedException">The market did not answer, or not with prices.</exception>
    public async Task<ImmutableArray<RevisedPrice>> FetchAsync(
        PriceQuery query,
        Instant now,
        int fromHour,
        CancellationToken cancel
    )
    {
        var day = query.Market.Day(query.Day);
        var series = new List<Series>();
        if (
            query.Source == PriceSource.Simulated
            && !(query.Final && now < day.End + Duration.FromDays(1))
            && now >= query.Market.ResultsDue(query.Day)
        )
        {
            series.Add(SyntheticSeries.Day(query.Market, query.Day)[(int)query.Kind]);
        }

        foreach (var address in Addresses(query, now, fromHour))
        {
            var bytes = await GetAsync(address, query.Source == PriceSource.Isone, cancel)
                ?? await MonthAsync(query, now, cancel);
            if (bytes is not null && !SaysNoData(bytes) && Read(bytes, address, query) is { } some)
                series.Add(some);
        }

        // What is said of an interval that has not begun is a look ahead.
        return
        [
            .. from index in Enumerable.Range(0, query.Count)
            let start = day.Start + (query.Step * index)
            let price = series.Select(one => one.Mean(start, query.Step)).FirstOrDefault(mean => mean is not null)
            where price is not null && (query.Kind == PriceMarket.DayAhead || start <= now)
            select new RevisedPrice(index, UsdPerMwh.Round(price.Value)),
        ];
    }

    public void Dispose() => _http.Dispose();

    private static bool SaysNoData(byte[] bytes) =>
        bytes.Length < 200
        && Encoding.UTF8.GetString(bytes).Trim() is var text
        && (text.Length == 0 || text.Contains("No data exists", StringComparison.OrdinalIgnoreCase));

    private static Series? Read(byte[] bytes, Uri address, PriceQuery query)
    {
        var kind = query.Kind == PriceMarket.DayAhead ? SeriesKind.DayAheadPrice : SeriesKind.RealTimePrice;
        var byName =
            query.Source == PriceSource.Nyiso
            || query is { Source: PriceSource.IsoneReports, IsHourly: true, Status: Firmness.Preliminary };
        var location = byName ? query.Market.Location : query.LocationId ?? query.Market.Location;
        try
        {
            return SeriesFile.Read(address.AbsolutePath, bytes, new(kind) { Location = location }).Series;
        }
        catch (InputException e)
        {
            return e.Message.Contains(SeriesFile.NotPublished, StringComparison.Ordinal)
                ? null
                : throw new FeedException(e.Message)
                {
                    IsPassing = !e.Message.Contains("has no location", StringComparison.Ordinal),
                };
        }
    }

    private Uri NyisoFile(PriceQuery query, LocalDate day, string ending)
    {
        var report =
            query.Kind == PriceMarket.DayAhead ? "damlbmp"
            : query.IsHourly ? "rtlbmp"
            : "realtime";

        // A location that has a number of its own is a generator's node.
        return new(_nyiso, $"{report}/{day:uuuuMMdd}{report}_{(query.LocationId is null ? "zone" : "gen")}{ending}");
    }

    private IEnumerable<Uri> Addresses(PriceQuery query, Instant now, int fromHour)
    {
        var (day, status) = ($"{query.Day:uuuuMMdd}", query.Final ? "final" : "prelim");
        var service =
            query.Kind == PriceMarket.DayAhead ? "hourlylmp/da/final"
            : query.IsHourly ? $"hourlylmp/rt/{status}"
            : $"fiveminutelmp/{status}";
        var local = now.InZone(query.Market.TimeZone);
        return query switch
        {
            { Source: PriceSource.Isone } => [new(_isone, $"{service}/day/{day}/location/{query.LocationId}.json")],
            { Source: PriceSource.IsoneReports, Kind: PriceMarket.DayAhead } =>
            [
                new(_reports, $"da-lmp/WW_DALMP_ISO_{day}.csv"),
            ],
            { Source: PriceSource.IsoneReports, IsHourly: true } =>
            [
                new(_reports, $"rt-lmp/lmp_rt_{status}_{day}.csv"),
            ],
            { Source: PriceSource.IsoneReports } => Enumerable
                .Range(0, 24 / BlockHours)
                .Select(block => block * BlockHours)
                .Where(hour => hour + BlockHours >= fromHour && (query.Day < local.Date || hour <= local.Hour))
                .Select(hour => new Uri(
                    _reports,
                    $"5min-rt-{status}/lmp_5min_{day}_{hour:00}-{hour + BlockHours:00}.csv"
                )),
            { Source: PriceSource.Nyiso } when !query.Final || local.Date >= query.Day.PlusDays(NyisoFinalAfterDays) =>
            [
                NyisoFile(query, query.Day, ".csv"),
            ],
            _ => [],
        };
    }

    // Once NYISO has dropped a day's own file, it is in its month's archive.
    private async Task<byte[]?> MonthAsync(PriceQuery query, Instant now, CancellationToken cancel)
    {
        if (query.Source != PriceSource.Nyiso || now < query.Market.Day(query.Day).End + Duration.FromDays(1))
            return null;
        var address = NyisoFile(query, query.Day.With(DateAdjusters.StartOfMonth), "_csv.zip");
        if (
            _month.TryGetValue(query.Kind, out var last)
            && last.Address == address
            && last.Bytes is not null
            && now > query.Market.Day(query.Day.With(DateAdjusters.EndOfMonth)).End + Duration.FromDays(7)
        )
        {
            return last.Bytes;
        }

        return (_month[query.Kind] = (address, await GetAsync(address, signIn: false, cancel))).Bytes;
    }

    private static FeedException Refusal(Uri address, HttpResponseMessage reply)
    {
        var (isDenied, retry) = (reply.StatusCode == HttpStatusCode.Unauthorized, reply.Headers.RetryAfter);
        var remedy = isDenied ? $" Check {AdapterSettings.Variable("Isone:User")} and its password." : "";
        var message = $"{address.Host} answers {(int)reply.StatusCode} for {address.AbsolutePath}.{remedy}";
        return new(message, retry?.Delta ?? (retry?.Date - DateTimeOffset.UtcNow)) { IsPassing = !isDenied };
    }

    // Redirects are followed here, so that the password goes only to the server that it is for.
    private async Task<byte[]?> GetAsync(Uri first, bool signIn, CancellationToken cancel)
    {
        try
        {
            var address = first;
            for (var redirects = 0; redirects <= MostRedirects; redirects++)
            {
                using var request = new HttpRequestMessage(HttpMethod.Get, address);
                if (signIn && address.GetLeftPart(UriPartial.Authority) == first.GetLeftPart(UriPartial.Authority))
                {
                    var login = Encoding.UTF8.GetBytes($"{settings["Isone:User"]}:{settings["Isone:Password"]}");
                    request.Headers.Authorization = new("Basic", Convert.ToBase64String(login));
                }

                using var reply = await _http.SendAsync(request, cancel);
                if (reply.IsSuccessStatusCode)
                    return await reply.Content.ReadAsByteArrayAsync(cancel);
                if (reply.StatusCode == HttpStatusCode.NotFound)
                    return null;
                if ((int)reply.StatusCode is not (>= 300 and < 400) || reply.Headers.Location is not { } next)
                    throw Refusal(first, reply);
                address = new(address, next);
                if (address.Scheme != first.Scheme && address.Scheme != Uri.UriSchemeHttps)
                    break;
            }
            throw new FeedException($"{first.Host} redirects {first.AbsolutePath} too often, or away from HTTPS.");
        }
        catch (Exception e) when (AdapterSettings.IsNetworkFault(e, cancel))
        {
            throw new FeedException($"{first.Host} does not answer: {e.Message}");
        }
    }
}
