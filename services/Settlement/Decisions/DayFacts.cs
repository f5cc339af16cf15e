using Kilobid.Markets;
using static System.FormattableString;

namespace Kilobid.Settlement.Decisions;

/// <summary>What cleared in each hour; empty if the day is known to have no award.</summary>
internal sealed record Award(
    ImmutableArray<HourAward> Hours,
    Instant KnownAt,
    int Revision = 0,
    Correction? Correction = null
);

/// <summary>The award, readings and prices that stand for a site and day, and the statement that they make.</summary>
internal sealed record DayFacts(AccountOpened Account, MarketDay Day, Award? Award, Figures Metered, PriceDay Prices)
{
    private static readonly SettlementFact[] Kinds =
    [
        SettlementFact.Award,
        SettlementFact.DayAheadPrice,
        SettlementFact.RealTimePrice,
        SettlementFact.MeterReading,
    ];

    public string Site => Account.Site;

    public Algorithm<ImmutableArray<ICharge>> Algorithm { get; init; } = Charges.Latest;

    /// <summary>The battery's power, by interval. Where it is not known, it is taken to be zero.</summary>
    public Figures Battery { get; init; }

    /// <summary>Null without a tariff, and until the day's first version. There is then no tariff line.</summary>
    public TariffBasis? Basis { get; init; }

    /// <summary>When the last of them became known.</summary>
    public Instant KnownAt => Kinds.SelectMany(Of).Max(figure => figure?.KnownAt) ?? Instant.MinValue;

    public ImmutableArray<MissingFacts> Missing
    {
        get
        {
            var missing = new List<MissingFacts>();
            foreach (var kind in Kinds)
            {
                foreach (var (index, _) in Of(kind).Index().Where(one => one.Item is null))
                {
                    if (missing is [.., var last] && last.Fact == kind && last.To == StartOf(kind, index))
                        missing[^1] = last with { To = StartOf(kind, index + 1) };
                    else
                        missing.Add(new(kind, StartOf(kind, index), StartOf(kind, index + 1)));
                }
            }
            return [.. missing];
        }
    }

    /// <summary>The statement, as the version that follows another.</summary>
    /// <param name="before">With the facts that it rested on; null for the first.</param>
    public DaySettled Statement((DaySettled Version, DayFacts Facts)? before)
    {
        var (known, last) = (Traded().Statement(), before?.Version);
        var earlier = last is null ? null : DayStatement.Of(last);
        var lines = known
            .Lines.Select(line => line with { ChangeUsd = line.AmountUsd - (earlier?[line.Charge] ?? default) })
            .ToImmutableArray();
        var (dayAhead, realTime, causes) = (lines[0], lines[1], CausesSince(before?.Facts));
        if (causes.IsEmpty && last?.Tariff is { } was && known.Tariff is { } billed && billed != was)
            causes = [TariffCause(was, billed, before!.Value.Facts)];
        return new(
            Site,
            Day.Date,
            (last?.Version ?? 0) + 1,
            StatusOf(Kinds.SelectMany(Of)),
            Day.Hours,
            known.ClearedKwh,
            known.MeteredKwh,
            dayAhead.AmountUsd,
            realTime.AmountUsd,
            dayAhead.ChangeUsd,
            realTime.ChangeUsd,
            causes,
            Missing,
            Award is { Hours.IsEmpty: true } ? new(FallbackCause.NoAward, FallbackAction.RealTimeOnly) : null,
            Prices.Count,
            Algorithm.Name,
            Instant.Max(KnownAt, last?.KnownAt ?? Instant.MinValue)
        )
        {
            Lines = lines,
            Tariff = known.Tariff,
        };
    }

    /// <summary>That of the interval's whole settlement period, on which its amounts rest.</summary>
    public StatementStatus StatusOf(int interval)
    {
        var count = Account.Market.IntervalsPerSettlement;
        return StatusOf([
            Cleared(Day.HourOf(interval)),
            Prices.DayAhead[Day.HourOf(interval)],
            .. Enumerable
                .Range(interval - (interval % count), count)
                .SelectMany(i => (Figure?[])[Metered[i], Prices.RealTime[i]]),
        ]);
    }

    /// <exception cref="InputException">The award or the day-ahead prices are those of a day of another length.</exception>
    public TradedDay Traded()
    {
        if (
            (Prices.ListedHours > 0 && Prices.ListedHours != Day.Hours)
            || (Award is { Hours.Length: > 0 and var hours } && hours != Day.Hours)
        )
        {
            throw new InputException(
                $"{Day.Date.Text()} has {Day.Hours} hours, but {Prices.ListedHours} day-ahead prices and "
                    + $"{Award?.Hours.Length ?? 0} hours of award. Check the site's time zone."
            );
        }
        TradedInterval At(int i) =>
            new(
                Award?.Hours.ElementAtOrDefault(Day.HourOf(i)).ClearedKw,
                Metered.Power(i),
                Prices.DayAhead.Price(Day.HourOf(i)),
                Prices.RealTime.Price(i)
            );
        var traded = new TradedDay(Account.Market, Day, At) { Algorithm = Algorithm };
        return Account.Tariff is { } tariff && Basis is not null
            ? Basis.Bill(tariff, traded, Account.BillsWithoutBattery ? i => Battery.Power(i) ?? default : null)
            : traded;
    }

    /// <summary>By hour or by interval, as the fact comes.</summary>
    public IEnumerable<Figure?> Of(SettlementFact fact) =>
        fact switch
        {
            SettlementFact.Award => Enumerable.Range(0, Day.Hours).Select(Cleared),
            SettlementFact.DayAheadPrice => Enumerable.Range(0, Day.Hours).Select(hour => Prices.DayAhead[hour]),
            SettlementFact.RealTimePrice => Enumerable.Range(0, Day.Intervals).Select(i => Prices.RealTime[i]),
            _ => Enumerable.Range(0, Day.Intervals).Select(i => Metered[i]),
        };

    private static StatementStatus StatusOf(IEnumerable<Figure?> figures) =>
        figures.Min(figure =>
            figure switch
            {
                null => StatementStatus.Incomplete,
                { Status: Firmness.Preliminary } => StatementStatus.Preliminary,
                _ => StatementStatus.Final,
            }
        );

    private Figure? Cleared(int hour) =>
        Award is var (hours, knownAt, _, correction)
            ? new(
                hours.ElementAtOrDefault(hour).ClearedKw.Value,
                correction is null ? Firmness.Final : Firmness.Corrected,
                knownAt,
                correction is null ? null : $"{correction.By}: {correction.Reason}"
            )
            : null;

    private Instant StartOf(SettlementFact fact, int index) =>
        fact is SettlementFact.Award or SettlementFact.DayAheadPrice
            ? Day.Start + Duration.FromHours(index)
            : Day.Interval(index).Start;

    // Why the tariff's figures moved although no price and no reading of the meter did.
    private StatementCause TariffCause(TariffDay was, TariffDay billed, DayFacts before)
    {
        if (was.WithoutBattery is { } old && billed.WithoutBattery is { } idle && old.Usage != idle.Usage)
            return new(SettlementFact.MeterReading, Firmness.Preliminary, 1, 0, Day.Start, "the battery");
        var (from, to) = (before.Basis!.RatchetKw.Value, Basis!.RatchetKw.Value);
        var source = from == to ? null : Invariant($"the ratchet went from {from:0.###} to {to:0.###} kW");
        return new(SettlementFact.EarlierPeak, Firmness.Corrected, 1, 1, Day.Start, source);
    }

    private ImmutableArray<StatementCause> CausesSince(DayFacts? before) =>
        [
            .. from kind in Kinds
            let old = before?.Of(kind).ToArray()
            from one in Of(kind).Index()
            where one.Item is { } now && (now.Value != old?[one.Index]?.Value || now.Status != old[one.Index]?.Status)
            group (one.Index, Changed: one.Item!.Value.Value != old?[one.Index]?.Value) by (
                kind,
                one.Item!.Value.Status,
                one.Item.Value.Source
            ) into alike
            select new StatementCause(
                alike.Key.kind,
                alike.Key.Status,
                alike.Count(),
                alike.Count(one => one.Changed),
                StartOf(alike.Key.kind, alike.First().Index),
                alike.Key.Source
            ),
        ];
}
