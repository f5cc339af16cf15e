using Kilobid.Hosting;
using Kilobid.Operations.Decisions;

namespace Kilobid.Operations;

/// <summary>The sums of one site's days, or of one day's sites.</summary>
/// <param name="OtherUsd">By charge, beyond the two for energy.</param>
/// <param name="ValuedDays">How many of the days have a saving.</param>
/// <param name="CapturedUsd">The saving of the days that have a bound: those with no tariff and no products.</param>
internal sealed record MoneySums(
    string Key,
    int Days,
    int IncompleteDays,
    int PreliminaryDays,
    Usd DayAheadUsd,
    Usd RealTimeUsd,
    int? ShortfallIntervals,
    Usd? UnpaidUsd,
    Dictionary<string, Usd>? OtherUsd,
    int? ValuedDays,
    Usd? SavingUsd,
    Usd? WearUsd,
    Usd? BoundUsd,
    Usd? CapturedUsd
);

/// <summary>Each day's last statement and saving in narrow rows, which PostgreSQL adds up for a whole fleet.</summary>
internal static class FleetMoney
{
    private const int MostLookedUp = 1000;

    public static ReadModel Statements { get; } =
        ReadModel.OfLatest(
            "statements",
            (DaySettled e, string _) => new
            {
                e.Site,
                e.Day,
                e.Version,
                e.Status,
                e.DayAheadUsd,
                e.RealTimeUsd,
                OtherUsd = e.Lines is [_, _, _, ..] lines
                    ? lines[2..].ToDictionary(line => line.Charge, line => line.AmountUsd)
                    : null,
                ShortfallIntervals = e.Shortfall?.Intervals,
                UnpaidUsd = e.Shortfall?.UnpaidUsd,
            }
        ) with
        {
            Indexes = ["(day)", "(site, day)", "(day) where other_usd is not null"],
        };

    public static ReadModel Savings { get; } =
        ReadModel.OfLatest(
            "savings",
            (DayValued e, string stream) => new
            {
                Site = StreamId.SiteOf(stream),
                Day = StreamId.DayOf(stream),
                e.Version,
                SavingUsd = e.Battery?.SavingUsd.ToCents(),
                WearUsd = e.Battery?.WearUsd.ToCents(),
                BoundUsd = e.Battery is { TariffSavingUsd: null, AncillarySavingUsd: null } battery
                    ? battery.BoundUsd.ToCents()
                    : (Usd?)null,
            }
        ) with
        {
            Indexes = ["(day)", "(site, day)"],
        };

    /// <summary>In no order, and as of one instant.</summary>
    public static async Task<List<MoneySums>> SumAsync(
        EventStore store,
        string[] sites,
        DateInterval period,
        bool bySite,
        CancellationToken cancel
    )
    {
        var (schema, key) = (store.Service.Name, bySite ? "site" : "day");

        // Matching each row with a long list takes as long as adding it up, so a site's sum is dropped afterwards.
        var isListed = bySite && sites.Length > MostLookedUp ? "$1 is not null" : "site in (select unnest($1))";
        var within = $"day between $2 and $3 and {isListed}";
        var sums = await ReadModel.QueryAsync<MoneySums>(
            store,
            $"""
            select * from (
                select {key} as key, count(*) days, count(*) filter (where status = 'incomplete') incomplete_days,
                    count(*) filter (where status = 'preliminary') preliminary_days,
                    sum(day_ahead_usd) day_ahead_usd, sum(real_time_usd) real_time_usd,
                    sum(shortfall_intervals) shortfall_intervals, sum(unpaid_usd) unpaid_usd
                from {schema}.{Statements.Table} where {within} group by 1) energy
            left join (
                select key, jsonb_object_agg(charge, usd) other_usd from (
                    select {key} as key, charge, sum(usd::numeric) usd
                    from {schema}.{Statements.Table}, jsonb_each_text(other_usd) line (charge, usd)
                    where other_usd is not null and {within} group by 1, 2) lines
                group by 1) others using (key)
            left join (
                select {key} as key, count(saving_usd) valued_days,
                    sum(saving_usd) saving_usd, sum(wear_usd) wear_usd, sum(bound_usd) bound_usd,
                    sum(saving_usd) filter (where bound_usd is not null) captured_usd
                from {schema}.{Savings.Table} where {within} group by 1) battery using (key)
            """,
            cancel,
            sites,
            period.Start.ToDateOnly(),
            period.End.ToDateOnly()
        );
        return bySite ? [.. sums.IntersectBy(sites, one => one.Key)] : sums;
    }
}
