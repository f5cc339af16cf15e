namespace Kilobid.Domain;

/// <summary>What a tariff must be for its bill to be worked out, from a file or through the API.</summary>
public static class TariffRules
{
    /// <summary>How far a ratchet may reach.</summary>
    public const int MostMonthsBack = 36;

    private const int MostPeriods = 100;
    private const int MostPriorPeaks = 120;
    private const decimal MostRate = 1_000_000;
    private const decimal Largest = 1_000_000_000_000;

    /// <summary>Each field is named as in the tariff's own JSON.</summary>
    public static IEnumerable<(string Field, string Remedy)> Faults(Tariff tariff) =>
        from rule in Rules(tariff)
        where !rule.Holds
        select (rule.Field, rule.Remedy);

    private static IEnumerable<Rule> Rules(Tariff tariff)
    {
        yield return new(
            "name",
            tariff.Name is { Length: > 0 and <= 300 } && !tariff.Name.Any(char.IsControl),
            "must be 1 to 300 printable characters"
        );
        foreach (var rule in Of("energy", tariff.Energy).Concat(Of("timeOfUseDemand", tariff.TimeOfUseDemand)))
            yield return rule;
        if (tariff.FlatDemand is var (seasons, months))
        {
            foreach (var rule in Of("flatDemand.seasons", seasons))
                yield return rule;
            yield return new(
                "flatDemand.months",
                Picks(months, 12, Count(seasons)),
                $"must be 12 numbers, each a period from 0 to {Count(seasons) - 1}"
            );
        }

        yield return new(
            "demandWindowMinutes",
            tariff.DemandWindowMinutes > 0 && 60 % tariff.DemandWindowMinutes == 0,
            "must divide an hour, as 15, 30 or 60"
        );
        if (tariff.Ratchet is var (share, monthsBack, setting))
        {
            yield return new("ratchet.share", share is > 0 and <= 1, "must be above 0 and at most 1; write 80% as 0.8");
            yield return new(
                "ratchet.monthsBack",
                monthsBack is >= 1 and <= MostMonthsBack,
                $"must be from 1 to {MostMonthsBack} months"
            );
            yield return new(
                "ratchet.months",
                Count(setting) > 0 && setting.All(month => month is >= 1 and <= 12),
                "must list months from 1 to 12"
            );
        }

        yield return new("fixed", !(Math.Abs(tariff.Fixed?.AmountUsd.Value ?? 0) > Largest), "is beyond belief");
        yield return new(
            "minimum",
            tariff.Minimum is null or { AmountUsd.Value: >= 0 and <= Largest, Per: not ChargePeriod.Year },
            "must be 0 or more, for a month or a day. An annual minimum is not priced"
        );
        foreach (var rule in Of(tariff.PriorPeaks ?? [], Count(tariff.TimeOfUseDemand?.Periods ?? [])))
            yield return rule;
    }

    private static IEnumerable<Rule> Of(string field, TimeOfUseRates? rates)
    {
        if (rates is null)
            return [];
        var periods = Count(rates.Periods);
        Rule Schedule(string days, ImmutableArray<ImmutableArray<int>> months) =>
            new(
                $"{field}.{days}",
                Count(months) == 12 && months.All(hours => Picks(hours, 24, periods)),
                $"must be 12 months of 24 hours, each a period from 0 to {periods - 1}"
            );
        return
        [
            .. Of($"{field}.periods", rates.Periods),
            Schedule("weekdays", rates.Weekdays),
            Schedule("weekends", rates.Weekends),
        ];
    }

    private static IEnumerable<Rule> Of(string field, ImmutableArray<ImmutableArray<Tier>> periods)
    {
        var areLists =
            Count(periods) is > 0 and <= MostPeriods
            && periods.All(tiers => Count(tiers) > 0 && tiers.All(tier => tier is not null));
        yield return new(field, areLists, $"must be 1 to {MostPeriods} periods, each a list of tiers");
        foreach (var (period, tiers) in areLists ? periods.Index() : [])
        {
            decimal?[] limits = [0, .. tiers.SkipLast(1).Select(tier => tier.UpTo)];
            yield return new(
                field,
                limits.Zip(limits.Skip(1)).All(pair => pair.Second > pair.First && pair.Second <= Largest),
                $"must give each tier of period {period} but the last an upper limit, above that of the tier before"
            );
            yield return new(
                field,
                tiers.All(tier => Math.Abs(tier.Rate) <= MostRate),
                $"has a rate in period {period} that is beyond belief. Give it in dollars"
            );
        }
    }

    private static IEnumerable<Rule> Of(ImmutableArray<PriorPeak> peaks, int periods)
    {
        const string field = "priorPeaks";
        var areMonths =
            peaks.All(peak => peak?.Month.Day == 1) && peaks.DistinctBy(peak => peak.Month).Count() == peaks.Length;
        yield return new(field, areMonths, "must name each month once, by its first day");
        yield return new(field, peaks.Length <= MostPriorPeaks, $"must list at most {MostPriorPeaks} months");
        foreach (var peak in areMonths ? peaks : [])
        {
            var (month, byPeriod) = (peak.Month.MonthText(), peak.PeriodPeakKw ?? []);
            yield return new(
                field,
                byPeriod.Append(peak.PeakKw).All(kw => kw.Value >= 0 && kw.Value <= Kilowatts.Most),
                $"must be 0 kW or more for {month}"
            );
            yield return new(
                field,
                byPeriod.IsEmpty || byPeriod.Length == periods,
                $"must give {month} one peak, or one for each of the tariff's {periods} time-of-use demand periods"
            );
            yield return new(
                field,
                byPeriod.All(kw => kw.Value <= peak.PeakKw.Value),
                $"must not give a period of {month} a higher peak than the month"
            );
        }
    }

    private static bool Picks(ImmutableArray<int> choices, int length, int periods) =>
        Count(choices) == length && choices.All(period => period >= 0 && period < periods);

    private static int Count<T>(ImmutableArray<T> items) => items.IsDefault ? 0 : items.Length;

    private readonly record struct Rule(string Field, bool Holds, string Remedy);
}
