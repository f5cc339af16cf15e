using Kilobid.DataFiles;
using Kilobid.Operations.Security;
using Kilobid.TimeSeries;

namespace Kilobid.Operations.Api;

/// <param name="Kind">
/// Its key under <c>data</c> in a site file, as <c>load</c>; for a product, <c>ancillary/NAME</c>.
/// </param>
/// <param name="Base64">The file's bytes, in any form that Kilobid reads.</param>
internal sealed record HistoryFile(
    string Kind,
    string Name,
    string Base64,
    string? Unit = null,
    DateTimeZone? TimeZone = null,
    string? Column = null,
    string? Location = null,
    Stamps? Stamps = null,
    DateOrder? DateOrder = null,
    Fill? Fill = null
);

/// <param name="Reason">With it, the files correct the history that is on record.</param>
internal sealed record HistoryFiles(ImmutableArray<HistoryFile> Files, string? Reason = null);

/// <summary>How many days were taken from the files.</summary>
internal sealed record UploadView(int PowerDays, int PriceDays, ImmutableArray<string> Warnings);

/// <summary>History from files as users have them.</summary>
internal static class FileRoutes
{
    // As far back as anything is learned from.
    private const int PowerDays = 100;
    private const int PriceDays = 740;

    public static void Map(IEndpointRouteBuilder api) =>
        api.MapPost("/sites/{site}/history-files", UploadAsync).RequireAuthorization(Policies.Operators);

    [EndpointSummary("Upload history as files: all of the site's load and generation, both prices, or all of these.")]
    private static async Task<Accepted<UploadView>> UploadAsync(SiteCall call, HistoryFiles request)
    {
        var site = call.Site;
        if (request.Files.IsEmpty || request.Files.DistinctBy(file => file.Kind).Count() < request.Files.Length)
        {
            throw new InputException(
                "Give at least one file, and one at most of each kind. Several of a kind can go in a zip file."
            );
        }

        var readings = request.Files.Select(file => Read(file, site)).ToArray();
        var series = Array.ConvertAll(readings, reading => reading.Series);
        var priceFiles = series.Count(one => one.Kind.Dimension == Dimension.Price);
        if (Array.Find(series, one => one.Kind == SeriesKind.DayAheadPrice && one.StepSeconds < 3600) is { } fine)
        {
            throw new InputException(
                $"{fine.Source} has a price every {fine.StepSeconds / 60} minutes, and day-ahead prices are hourly. "
                    + "Check that the files are not swapped."
            );
        }

        if (series.Count(one => one.Kind is { Dimension: Dimension.Price, IsAncillary: false }) == 1)
            throw new InputException("Give both prices, day-ahead and real-time, or neither.");
        if (series.Length > priceFiles && PastSeries.Lacking(site, series).FirstOrDefault() is { } lacking)
            throw new InputException($"The site also has {lacking.Name}. Give all of its load and generation at once.");

        var (prices, power) = (
            PastSeries.Prices(site.Market, series, call.Now, PriceDays),
            PastSeries.Power(site, series, call.Now, PowerDays)
        );
        if ((priceFiles > 0 && prices.IsEmpty) || (series.Length > priceFiles && power.IsEmpty))
        {
            var spans = series.Select(one => $"{one.Source} runs from {one.Start.Text()} to {one.End.Text()}.");
            throw new InputException(
                $"The files have no day in common within the last {PowerDays} days for load and generation, "
                    + $"or {PriceDays} for prices, so nothing was taken. "
                    + string.Join(" ", spans)
            );
        }

        bool IsTaken(SeriesKind kind) =>
            prices.Any(day =>
                kind.IsAncillary
                    ? (day.Products ?? []).Any(one => one.Product == kind.Product)
                    : !day.DayAheadUsdPerMwh.IsEmpty
            );
        if (Array.Find(series, one => one.Kind.Dimension == Dimension.Price && !IsTaken(one.Kind)) is { } unused)
        {
            throw new InputException(
                $"{unused.Source} runs from {unused.Start.Text()} to {unused.End.Text()}, and gives no whole day of "
                    + $"the last {PriceDays}, so nothing was taken. Leave it out, or give a later one."
            );
        }

        if (!prices.IsEmpty && !call.Caller.Sites.IsEmpty)
            throw new ApiProblem(403, Policies.NeedsAllSites);
        var priced = new PriceHistoryRequest(site.Market, prices, request.Reason);
        var (uploads, ignored) = await HistoryRoutes.UploadsAsync(
            priced,
            call.Caller,
            call.Store,
            call.Now,
            call.Cancel
        );
        await call.SendAsync([.. uploads, .. await HistoryRoutes.UploadsAsync(call, new(power, request.Reason))]);

        ImmutableArray<string> warnings = [.. readings.SelectMany(reading => reading.Warnings), .. ignored];
        return TypedResults.Accepted((string?)null, new UploadView(power.Length, uploads.Length, warnings));
    }

    private static SeriesReading Read(HistoryFile file, Site site)
    {
        static string Key(SeriesKind kind) => kind.Product is { } product ? ChargeLine.Of(product) : kind.Key;
        SeriesKind[] kinds = [.. RecordingBuilder.KindsOf(site), .. RecordingBuilder.ProductKindsOf(site)];
        var kind = Array.Find(kinds, one => Key(one) == file.Kind)
            ?? throw new InputException(
                $"kind must be one that the site has: {string.Join(", ", kinds.Select(Key))}."
            );
        var options = new SeriesOptions(kind)
        {
            Section = "the file's options",
            Market = site.Market,
            Unit = file.Unit,
            TimeZone = file.TimeZone,
            Column = file.Column,
            Location = file.Location,
            Stamps = file.Stamps,
            DateOrder = file.DateOrder,
            Fill = file.Fill ?? default,
        };
        try
        {
            return SeriesFile.Read(Require.Text("name", file.Name), Convert.FromBase64String(file.Base64), options);
        }
        catch (Exception e) when (e is InputException or FormatException)
        {
            var detail = e is InputException ? e.Message : $"{file.Name} is not Base64.";
            throw new ApiProblem(400, detail, new FieldFault(file.Kind, detail));
        }
    }
}
