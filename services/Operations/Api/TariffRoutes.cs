using System.Text.Json;
using Kilobid.DataFiles.Tariffs;
using Kilobid.Operations.Security;

namespace Kilobid.Operations.Api;

/// <param name="Tariff">As a site's settings hold it.</param>
internal sealed record TariffView(Tariff Tariff, ImmutableArray<string> Warnings);

/// <param name="HoldsFrom">The next day that opens. Days that are open keep their settings.</param>
internal sealed record TariffReceipt(Instant KnownAt, LocalDate HoldsFrom, ImmutableArray<string> Warnings);

/// <param name="Peaks">They replace those that the site has.</param>
internal sealed record PriorPeaksRequest(ImmutableArray<PriorPeak> Peaks, string? Reason = null);

/// <summary>A site's tariff from the Utility Rate Database, and its peaks from before Kilobid began.</summary>
internal static class TariffRoutes
{
    private const string Json = "application/json";

    public static void Map(IEndpointRouteBuilder api)
    {
        api.MapPost("/tariffs/preview", Preview).Accepts<JsonElement>(Json).RequireAuthorization(Policies.Staff);
        api.MapPut("/sites/{site}/tariff", PutAsync).Accepts<JsonElement>(Json).RequireAuthorization(Policies.Admins);
        api.MapPut("/sites/{site}/prior-peaks", PutPeaksAsync).RequireAuthorization(Policies.Admins);
    }

    [EndpointSummary("Read one rate's JSON from the Utility Rate Database, bare or wrapped. Nothing is stored.")]
    private static TariffView Preview(HttpRequest request)
    {
        var (tariff, warnings) = TariffFile.Parse("The tariff", ((MemoryStream)request.Body).ToArray());
        return new(tariff, warnings);
    }

    [EndpointSummary(
        "Give a site the tariff in one rate's JSON from the Utility Rate Database, bare or wrapped. "
            + "It holds from the next day that opens, and the site keeps its prior peaks."
    )]
    private static Task<Accepted<TariffReceipt>> PutAsync(SiteCall call, string? reason, HttpContext http)
    {
        var (tariff, warnings) = Preview(http.Request);
        var (before, peaks) = (call.Site.Tariff?.TimeOfUseDemand, call.Site.Tariff?.PriorPeaks);
        if (peaks?.Any(peak => peak.PeriodPeakKw is not null) == true && !HaveSameHours(before, tariff.TimeOfUseDemand))
        {
            peaks = [.. peaks.Value.Select(peak => peak with { PeriodPeakKw = null })];
            warnings = warnings.Add("The demand periods have changed, so the prior peaks by period are dropped.");
        }

        return ChangeAsync(call, tariff with { PriorPeaks = peaks }, reason, warnings, http);
    }

    [EndpointSummary("Tell a site of its peaks from before Kilobid began. They hold from the next day that opens.")]
    private static Task<Accepted<TariffReceipt>> PutPeaksAsync(
        SiteCall call,
        PriorPeaksRequest request,
        HttpContext http
    )
    {
        var tariff = call.Site.Tariff ?? throw new ApiProblem(409, $"{call.Name} has no tariff. Give it one first.");
        ImmutableArray<PriorPeak>? peaks = request.Peaks.IsEmpty ? null : request.Peaks;
        return ChangeAsync(call, tariff with { PriorPeaks = peaks }, request.Reason, [], http);
    }

    private static bool HaveSameHours(TimeOfUseRates? one, TimeOfUseRates? other)
    {
        static IEnumerable<int> Hours(TimeOfUseRates rates) =>
            rates.Weekdays.Concat(rates.Weekends).SelectMany(month => month).Append(rates.Periods.Length);
        return one is not null && other is not null && Hours(one).SequenceEqual(Hours(other));
    }

    private static async Task<Accepted<TariffReceipt>> ChangeAsync(
        SiteCall call,
        Tariff tariff,
        string? reason,
        ImmutableArray<string> warnings,
        HttpContext http
    )
    {
        var configured = (await call.LiveAsync()).Configured!;
        if (configured.Retired)
            throw new ApiProblem(409, $"{call.Name} is retired. Bring it back first.");
        await SiteRoutes.ChangeAsync(new(http, configured.Site with { Tariff = tariff }, configured.Link), reason);
        var receipt = new TariffReceipt(call.Now, await call.NextDayToOpenAsync(), warnings);
        return TypedResults.Accepted((string?)null, receipt);
    }
}
