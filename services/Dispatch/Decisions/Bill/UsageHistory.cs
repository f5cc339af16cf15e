using System.Text.Json.Serialization;
using Kilobid.Markets;

namespace Kilobid.Dispatch.Decisions;

/// <summary>What a site used on a day that is over.</summary>
/// <param name="Rates">
/// Those that the usage was read by, as <see cref="TariffLedger.RatesOf"/>; null without a tariff.
/// </param>
/// <param name="DischargedKwh">Null if the battery had no cycle budget, or if the figures are Settlement's.</param>
[WireName("day-used.v1")]
internal sealed record DayUsed(LocalDate Day, string? Rates, TariffUsage Usage, KilowattHours? DischargedKwh)
{
    /// <summary>That of the statement which the figures come from; zero for Dispatch's own.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public int Version { get; init; }

    /// <summary>How many events of the day Dispatch's own figures rest on.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public long DayEvents { get; init; }

    /// <summary>The day's last interval, which the next day's first telemetry brought.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public MeteredPower? Last { get; init; }

    public static string? RatesOf(Site site) => site.Tariff is { } tariff ? TariffLedger.RatesOf(tariff) : null;

    /// <param name="metered">By interval; null where nothing was measured.</param>
    public static DayUsed Of(Site site, MarketDay day, Func<int, MeteredPower?> metered) =>
        new(
            day.Date,
            RatesOf(site),
            site.Tariff?.UsageOf(site.Market, day, i => metered(i)?.MeteredKw) ?? TariffUsage.None,
            site.Battery?.CyclesPerYear is null
                ? null
                : KilowattHours.Round(
                    Measured.Before(day.Intervals, default, metered).DischargedKw * site.Market.IntervalHours
                )
        );
}

/// <summary>What a day's set-points take over from the days before it.</summary>
/// <param name="Month">The month's usage before the day.</param>
/// <param name="RatchetKw">The month's least billing demand, as is that of the next so far.</param>
/// <param name="BalanceKwh">What the cycle budget has allowed up to the day's start, less what was discharged.</param>
[WireName("usage-carried.v1")]
internal sealed record UsageCarried(
    TariffUsage Month,
    Kilowatts RatchetKw,
    Kilowatts NextRatchetKw,
    KilowattHours BalanceKwh
) : IDispatchEvent
{
    /// <summary>How many events of the site's usage it rests on.</summary>
    public int UsageEvents { get; init; }
}

/// <summary>
/// A site's past days, as far as its peaks and its cycle budget need them. Settlement's figures stand over Dispatch's.
/// </summary>
internal sealed record UsageHistory : IStreamState<UsageHistory, DayUsed>
{
    public int Count { get; private init; }

    private ImmutableDictionary<LocalDate, DayUsed> Days { get; init; } = [];

    private ImmutableSortedDictionary<LocalDate, KilowattHours> Discharged { get; init; } =
        ImmutableSortedDictionary<LocalDate, KilowattHours>.Empty;

    private ImmutableHashSet<LocalDate> Closed { get; init; } = [];

    public static string StreamOf(string site) => $"{site}/usage";

    public bool HasClosed(LocalDate day) => Closed.Contains(day);

    public Decision<DayUsed> Decide(DayUsed used) => Decision<DayUsed>.RecordIf(!HasClosed(used.Day), used);

    /// <summary>
    /// Late and corrected readings reach the peaks this way. A statement that lacks readings knows no more.
    /// </summary>
    public Decision<DayUsed> Decide(DaySettled settled, Tariff tariff) =>
        settled.Tariff?.Usage is { } usage
        && usage != Days.GetValueOrDefault(settled.Day)?.Usage
        && !(Days.GetValueOrDefault(settled.Day)?.Version >= settled.Version)
        && !settled.Missing.Any(missing => missing.Fact == SettlementFact.MeterReading)
            ? Decision<DayUsed>.Record(
                new(settled.Day, TariffLedger.RatesOf(tariff), usage, null) { Version = settled.Version }
            )
            : Decision<DayUsed>.Nothing;

    public UsageCarried Before(Site site, LocalDate date)
    {
        var (tariff, month, rates) = (site.Tariff, date.StartOfMonth, DayUsed.RatesOf(site));
        var earlier = Days.Values.Where(day => day.Day < date).ToLookup(day => day.Day.StartOfMonth);
        Kilowatts RatchetKw(LocalDate of) =>
            tariff?.RatchetKw(of, other => new(earlier[other].Select(day => day.Usage.PeakKw.Value).Append(0).Max()))
            ?? default;

        // The budget runs from the first day that had one.
        var budgeted = Discharged.Where(day => day.Key < date).ToArray();
        var days = budgeted is [var first, ..]
            ? (site.Market.Day(date).Start - site.Market.Day(first.Key).Start).TotalDays
            : 0;
        return new(
            earlier[month].Where(day => day.Rates == rates).Aggregate(TariffUsage.None, (sum, day) => sum + day.Usage),
            RatchetKw(month),
            RatchetKw(month.PlusMonths(1)),
            KilowattHours.Round(
                (days * site.Battery?.AllowanceKwhPerDay) - (double)budgeted.Sum(day => day.Value.Value) ?? 0
            )
        )
        {
            UsageEvents = Count,
        };
    }

    public UsageHistory Fold(DayUsed fact) =>
        this with
        {
            Count = Count + 1,
            Days = Days.GetValueOrDefault(fact.Day)?.Version > fact.Version ? Days : Days.SetItem(fact.Day, fact),
            Discharged = fact.DischargedKwh is { } kwh ? Discharged.SetItem(fact.Day, kwh) : Discharged,
            Closed = fact.Version == 0 ? Closed.Add(fact.Day) : Closed,
        };
}
