using Kilobid.Markets;
using Decision = Kilobid.Domain.Decision<Kilobid.Settlement.Decisions.ILedgerEvent>;

namespace Kilobid.Settlement.Decisions;

internal interface ILedgerEvent
{
    Instant KnownAt { get; }
}

/// <summary>A version of a day's statement changed its usage or its tariff charges.</summary>
/// <param name="Rates">As <see cref="TariffLedger.RatesOf"/> names them.</param>
[WireName("day-billed.v1")]
internal sealed record DayBilled(LocalDate Day, int Version, string Rates, TariffDay Billed, Instant KnownAt)
    : ILedgerEvent
{
    /// <summary>Null for a version with no tariff line.</summary>
    public static DayBilled? Of(AccountOpened account, DaySettled? version) =>
        account.Tariff is { } tariff && version?.Tariff is { } billed
            ? new(version.Day, version.Version, TariffLedger.RatesOf(tariff), billed, version.KnownAt)
            : null;
}

/// <summary>The settings of a day gave this month other peaks from before Kilobid began.</summary>
[WireName("prior-peaks-noted.v1")]
internal sealed record PriorPeaksNoted(LocalDate Day, TariffUsage Peaks, Instant KnownAt) : ILedgerEvent;

/// <summary>A site's tariff ledger for one month, so that a day's line need not read the other days.</summary>
internal sealed record LedgerMonth : IStreamState<LedgerMonth, ILedgerEvent>
{
    public TariffLedger Ledger { get; private init; } = new();

    /// <summary>The last day at each of the month's rates. It takes up a change that is no day's own.</summary>
    public IEnumerable<LocalDate> LastDays => Ledger.Days.GroupBy(day => day.Value.Rates, (_, days) => days.Last().Key);

    private int Count { get; init; }
    private Instant KnownAt { get; init; } = Instant.MinValue;
    private LocalDate? PriorAsOf { get; init; }

    public static string StreamOf(string site, LocalDate month) => $"{site}/{month.MonthText()}/tariff";

    /// <summary>The months that a day's line rests on.</summary>
    public static LocalDate[] MonthsOf(Tariff tariff, LocalDate day) =>
        [day.StartOfMonth, .. tariff.RatchetMonths(day.StartOfMonth)];

    /// <param name="months">Those of <see cref="MonthsOf"/>.</param>
    public static TariffBasisNoted BasisOf(
        Tariff tariff,
        LocalDate day,
        IReadOnlyDictionary<LocalDate, LedgerMonth> months
    ) =>
        new(
            TariffLedger.BasisOf(tariff, TariffLedger.RatesOf(tariff), day, month => months[month].Ledger),
            [
                .. from one in months
                where one.Value.Count > 0
                orderby one.Key
                select new LedgerRead(one.Key, one.Value.Count),
            ],
            months.Values.Max(month => month.KnownAt) is var last && last > Instant.MinValue ? last : null
        );

    public Decision Decide(DayBilled day) =>
        Decision.RecordIf(Ledger.Days.GetValueOrDefault(day.Day) != (day.Rates, day.Billed), day);

    /// <summary>The settings of the later day stand.</summary>
    public Decision Decide(PriorPeaksNoted told) =>
        Decision.RecordIf(told.Peaks != Ledger.Prior && !(told.Day < PriorAsOf), told);

    public LedgerMonth Fold(ILedgerEvent fact)
    {
        var next = this with { Count = Count + 1, KnownAt = Instant.Max(KnownAt, fact.KnownAt) };
        return fact switch
        {
            DayBilled day => next with { Ledger = Ledger.With(day.Day, day.Rates, day.Billed) },
            PriorPeaksNoted told => next with { Ledger = Ledger with { Prior = told.Peaks }, PriorAsOf = told.Day },
            _ => throw StreamState.Foreign(fact),
        };
    }
}
