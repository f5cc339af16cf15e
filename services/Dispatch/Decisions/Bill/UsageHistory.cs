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

    /// <summary>Whether that statement lacks some readings.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool IsIncomplete { get; init; }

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

    private ImmutableSortedDictionary<LocalDate, DayUsed> Own { get; init; } =
        ImmutableSortedDictionary<LocalDate, DayUsed>.Empty;

    private ImmutableDictionary<LocalDate, DayUsed> Settled { get; init; } = [];

    public static string StreamOf(string site) => $"{site}/usage";

    public bool HasClosed(LocalDate day) => Own.ContainsKey(day);

    public Decision<DayUsed> Decide(DayUsed used) => Decision<DayUsed>.RecordIf(!HasClosed(used.Day), used);

    /// <summary>Late and corrected readings reach the peaks this way. A first version seldom has any news.</summary>
    public Decision<DayUsed> Decide(DaySettled settled, Tariff tariff) =>
        settled.Tariff?.Usage is { } usage
        && (settled.Version > 1 || usage != Own.GetValueOrDefault(settled.Day)?.Usage)
        && !(Settled.GetValueOrDefault(settled.Day)?.Version >= settled.Version)
            ? Decision<DayUsed>.Record(
                new(settled.Day, TariffLedger.RatesOf(tariff), usage, null)
                {
                    Version = settled.Version,
                    IsIncomplete = settled.Missing.Any(missing => missing.Fact == SettlementFact.MeterReading),
                }
            )
            : Decision<DayUsed>.Nothing;

    public UsageCarried Before(Site site, LocalDate date)
    {
        var (tariff, month, rates) = (site.Tariff, date.StartOfMonth, DayUsed.RatesOf(site));
        var earlier = Own
            .Keys.Union(Settled.Keys)
            .Where(day => day < date)
            .ToLookup(day => day.StartOfMonth, Standing);
        Kilowatts RatchetKw(LocalDate of) =>
            tariff?.RatchetKw(of, other => new(earlier[other].Select(day => day.Usage.PeakKw.Value).Append(0).Max()))
            ?? default;

        // The budget runs from the first day that had one.
        var budgeted = Own.Values.Where(day => day.Day < date && day.DischargedKwh is not null).ToArray();
        var days = budgeted is [var first, ..]
            ? (site.Market.Day(date).Start - site.Market.Day(first.Day).Start).TotalDays
            : 0;
        return new(
            earlier[month].Where(day => day.Rates == rates).Aggregate(TariffUsage.None, (sum, day) => sum + day.Usage),
            RatchetKw(month),
            RatchetKw(month.PlusMonths(1)),
            KilowattHours.Round(
                (days * site.Battery?.AllowanceKwhPerDay) - (double)budgeted.Sum(day => day.DischargedKwh!.Value.Value) ?? 0
            )
        )
        {
            UsageEvents = Count,
        };
    }

    public UsageHistory Fold(DayUsed fact) =>
        fact.Version == 0
            ? this with { Count = Count + 1, Own = Own.SetItem(fact.Day, fact) }
            : this with { Count = Count + 1, Settled = Settled.SetItem(fact.Day, fact) };

    // A statement that lacks readings may lack the peak, so it can raise what telemetry showed and not lower it.
    private DayUsed Standing(LocalDate day) =>
        (Own.GetValueOrDefault(day), Settled.GetValueOrDefault(day)) switch
        {
            ({ } own, { IsIncomplete: true } settled) => own with
            {
                Usage = own.Usage + (settled.Usage with { Days = 0, EnergyKwh = [] }),
            },
            var (own, settled) => settled ?? own!,
        };
}
