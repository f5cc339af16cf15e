using System.Text;
using System.Text.Json.Serialization;
using Kilobid.Hosting;
using Kilobid.Operations.Security;

namespace Kilobid.Operations.Api;

internal sealed record ChargeTotal(string Charge, Usd AmountUsd);

/// <summary>The last statements of some sites' days, added up.</summary>
/// <param name="Key">The site, the month or the day; empty for the total.</param>
/// <param name="Days">How many statements it adds up: one for each site and day.</param>
/// <param name="Status">That of the least firm; null if there is none.</param>
/// <param name="Lines">Every row has the same charges, in the same order.</param>
/// <param name="ValuedDays">How many of the days have a saving: those with a battery that lack nothing.</param>
/// <param name="BoundUsd">Of those days that have neither a tariff, which is billed by the month, nor products.</param>
/// <param name="Capture">The same days' saving as a share of the bound, where that is above zero.</param>
internal sealed record MoneyRow(
    string Key,
    int Days,
    int IncompleteDays,
    int PreliminaryDays,
    StatementStatus? Status,
    ImmutableArray<ChargeTotal> Lines,
    Usd TotalUsd,
    int ValuedDays,
    Usd? SavingUsd,
    Usd? WearUsd,
    Usd? BoundUsd,
    decimal? Capture
)
{
    /// <summary>Given if a line is a product's.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public AncillaryTotal? Ancillary { get; init; }
}

/// <param name="AmountUsd">The sum of the products' lines.</param>
/// <param name="UnpaidUsd">What the intervals with a shortfall would have been paid.</param>
internal sealed record AncillaryTotal(Usd AmountUsd, int ShortfallIntervals, Usd UnpaidUsd);

/// <param name="Total">Of all the sites that the credential reaches and the search finds, on whatever page.</param>
/// <param name="Matches">How many rows there are, of which <paramref name="Items"/> is a page.</param>
internal sealed record MoneyView(
    LocalDate From,
    LocalDate To,
    MoneyRow Total,
    int Matches,
    ImmutableArray<MoneyRow> Items,
    string? Next
);

internal sealed record MoneyQuery
{
    public IsoDay? From { get; set; }
    public IsoDay? To { get; set; }
    public string? By { get; set; }
    public string? Search { get; set; }
    public string? Only { get; set; }
}

/// <summary>What the fleet's days cost and its batteries saved.</summary>
internal static class MoneyRoutes
{
    public static void Map(IEndpointRouteBuilder api)
    {
        api.MapGet("/fleet/money", MoneyAsync).RequireAuthorization(Policies.Staff);
        api.MapGet("/fleet/money/csv", CsvAsync).RequireAuthorization(Policies.Staff).Produces<string>(200, "text/csv");
    }

    [EndpointSummary(
        "The sites' last statements added up, with the batteries' saving. by is site, month or day. only is incomplete "
            + "or preliminary, and keeps the rows that have such a day. "
            + "The period is a month unless both ends are given."
    )]
    private static async Task<MoneyView> MoneyAsync(
        [AsParameters] MoneyQuery query,
        [AsParameters] Paging paging,
        HttpContext http
    )
    {
        var all = await AddUpAsync(query, http);
        var page = paging.Of(all.Items, row => row.Key);
        return all with { Items = page.Items, Next = page.Next };
    }

    [EndpointSummary("Every row of the same, as CSV.")]
    private static async Task<FileContentHttpResult> CsvAsync([AsParameters] MoneyQuery query, HttpContext http)
    {
        var (all, by) = (await AddUpAsync(query, http), query.By ?? "site");
        var charges = all.Total.Lines.Select(line => $"{line.Charge.Replace('-', '_').Replace('/', '_')}_usd");
        var csv = new StringBuilder($"{by},status,days,incomplete_days,preliminary_days,{string.Join(',', charges)},");
        csv.Append("total_usd,valued_days,saving_usd,wear_usd,bound_usd");
        csv.Append(all.Total.Ancillary is null ? "\n" : ",ancillary_usd,shortfall_intervals,unpaid_usd\n");

        // Nothing needs quotes: a site's name begins with a letter or a digit, and has no comma.
        foreach (var row in all.Items)
        {
            object?[] cells =
            [
                row.Key,
                row.Status?.Name(),
                row.Days,
                row.IncompleteDays,
                row.PreliminaryDays,
                .. row.Lines.Select(line => line.AmountUsd.Cents()),
                row.TotalUsd.Cents(),
                row.ValuedDays,
                row.SavingUsd?.Cents(),
                row.WearUsd?.Cents(),
                row.BoundUsd?.Cents(),
                .. row.Ancillary is var (pay, count, unpaid) ? (object[])[pay.Cents(), count, unpaid.Cents()] : [],
            ];
            csv.AppendJoin(',', cells).Append('\n');
        }

        var name = $"fleet-{all.From.Text()}-to-{all.To.Text()}-by-{by}.csv";
        return TypedResults.File(Encoding.UTF8.GetBytes($"{csv}"), "text/csv", name);
    }

    private static async Task<MoneyView> AddUpAsync(MoneyQuery query, HttpContext http)
    {
        if (query.By is not (null or "site" or "month" or "day"))
            throw new InputException("by must be site, month or day.");
        if (query.Only is not (null or "incomplete" or "preliminary"))
            throw new InputException("only must be incomplete or preliminary.");
        var (services, caller, cancel) = (http.RequestServices, Caller.Of(http.User)!, http.RequestAborted);
        var roster = services.GetRequiredService<Roster>();
        await roster.RefreshAsync(cancel);
        var sites = roster.Sites.Values.Select(one => one.Site).Where(site => caller.Reaches(site.Name)).ToArray();
        var period = Period(query, sites.FirstOrDefault()?.Market, services.GetRequiredService<LiveClock>().Now);
        var sums = await FleetMoney.SumAsync(
            services.GetRequiredService<EventStore>(),
            [.. sites.Where(FleetRoutes.Finder(query.Search)).Select(site => site.Name)],
            period,
            bySite: query.By is null or "site",
            cancel
        );

        string[] others = [.. sums.SelectMany(one => one.OtherUsd ?? [], (_, line) => line.Key).Distinct().Order()];
        var rows = sums
            .GroupBy(one => query.By == "month" ? one.Key[..7] : one.Key, (key, some) => Row(key, [.. some], others))
            .Where(row => query.Only != "incomplete" || row.IncompleteDays > 0)
            .Where(row => query.Only != "preliminary" || row.PreliminaryDays > 0)
            .OrderBy(row => row.Key, StringComparer.Ordinal)
            .ToImmutableArray();
        return new(period.Start, period.End, Row("", sums, others), rows.Length, rows, null);
    }

    // With neither end, the month of the last day that has ended.
    private static DateInterval Period(MoneyQuery query, Market? market, Instant now)
    {
        var today = market?.IntervalAt(now).Day ?? now.InUtc().Date;
        var day = query.From?.Value ?? query.To?.Value ?? today.PlusDays(-1);
        var from = query.From?.Value ?? day.With(DateAdjusters.StartOfMonth);
        var to = query.To?.Value ?? day.With(DateAdjusters.EndOfMonth);
        return from <= to ? new(from, to) : throw new InputException("from must be no later than to.");
    }

    private static MoneyRow Row(string key, List<MoneySums> sums, string[] others)
    {
        Usd Sum(Func<MoneySums, Usd?> amount) => Usd.Sum(sums.Select(one => amount(one) ?? default));
        ImmutableArray<ChargeTotal> lines =
        [
            new(ChargeLine.DayAhead, Sum(one => one.DayAheadUsd)),
            new(ChargeLine.RealTime, Sum(one => one.RealTimeUsd)),
            .. others.Select(charge => new ChargeTotal(charge, Sum(one => one.OtherUsd?.GetValueOrDefault(charge)))),
        ];
        var (days, valued) = (sums.Sum(one => one.Days), sums.Sum(one => one.ValuedDays ?? 0));
        var (incomplete, preliminary) = (sums.Sum(one => one.IncompleteDays), sums.Sum(one => one.PreliminaryDays));
        StatementStatus? status =
            days == 0 ? null
            : incomplete > 0 ? StatementStatus.Incomplete
            : preliminary > 0 ? StatementStatus.Preliminary
            : StatementStatus.Final;
        Usd? IfAny(Func<MoneySums, Usd?> amount) => sums.Exists(one => amount(one) is not null) ? Sum(amount) : null;
        var products = lines.Where(line => ChargeLine.IsOf(line.Charge, ChargeLine.Ancillary)).ToArray();
        var payUsd = Usd.Sum(products.Select(one => one.AmountUsd));
        var shortfalls = sums.Sum(one => one.ShortfallIntervals ?? 0);
        var bound = IfAny(one => one.BoundUsd);
        return new(
            key,
            days,
            incomplete,
            preliminary,
            status,
            lines,
            Usd.Sum(lines.Select(line => line.AmountUsd)),
            valued,
            IfAny(one => one.SavingUsd),
            IfAny(one => one.WearUsd),
            bound,
            bound?.Value > 0 ? decimal.Round(Sum(one => one.CapturedUsd).Value / bound.Value.Value, 4) : null
        )
        {
            Ancillary = products.Length > 0 ? new(payUsd, shortfalls, Sum(one => one.UnpaidUsd)) : null,
        };
    }
}
