namespace Kilobid.Operations.Api;

/// <param name="Was">Null where there was none.</param>
internal sealed record ChangedValue(Instant Start, decimal? Was, decimal Value);

/// <param name="ChangeUsd">Since the version before.</param>
internal sealed record CorrectedDay(DaySettled Statement, Usd TotalUsd, Usd ChangeUsd);

/// <summary>What a file of prices or readings changes at one site.</summary>
/// <param name="Unit">Of the values in <paramref name="Changes"/>: USD/MWh or kW.</param>
/// <param name="Changed">How many values take the place of another, or fill a gap.</param>
/// <param name="Confirmed">How many are the same as those that stand, and firmer or later.</param>
/// <param name="Unchanged">How many were already known.</param>
/// <param name="Outranked">How many are only kept on record, because a firmer or later one stands.</param>
/// <param name="Changes">The first hundred of those that are changed.</param>
/// <param name="Days">The new versions of the site's statements.</param>
/// <param name="IsIssued">Whether Settlement has issued those versions. If not, they are expected.</param>
/// <param name="OtherSites">How many other sites have these prices, and are resettled too.</param>
internal sealed record CorrectionView(
    string Unit,
    int Changed,
    int Confirmed,
    int Unchanged,
    int Outranked,
    ImmutableArray<ChangedValue> Changes,
    ImmutableArray<CorrectedDay> Days,
    Usd ChangeUsd,
    bool IsIssued,
    int OtherSites,
    ImmutableArray<string> Warnings
)
{
    /// <param name="inFile">The days that the file has, in order.</param>
    /// <param name="issued">The versions that followed; null while they are only expected.</param>
    public static CorrectionView Of(
        Revision revision,
        LocalDate[] inFile,
        IReadOnlyList<RevisionEffect> effects,
        IEnumerable<DaySettled>? issued
    )
    {
        var values = effects.SelectMany(day => day.Values).ToArray();
        var changed = Array.FindAll(values, one => !one.IsOutranked && one.Was != one.Value);
        var outranked = values.Count(one => one.IsOutranked);
        var days = (issued ?? effects.SelectMany(day => day.OtherDays.Prepend(day.Next)).OfType<DaySettled>())
            .OrderBy(one => (one.Day, one.Version))
            .Select(one => new CorrectedDay(
                one,
                Usd.Sum(one.Lines.Select(line => line.AmountUsd)),
                Usd.Sum(one.Lines.Select(line => line.ChangeUsd))
            ))
            .ToImmutableArray();
        var unknown = inFile.Except(effects.Select(day => day.Day)).ToArray();
        return new(
            revision.Fact == SettlementFact.MeterReading ? "kW" : "USD/MWh",
            changed.Length,
            values.Length - changed.Length - outranked,
            effects.Sum(day => day.Unchanged),
            outranked,
            [.. changed.Take(100).Select(one => new ChangedValue(one.Start, one.Was, one.Value))],
            days,
            Usd.Sum(days.Select(day => day.ChangeUsd)),
            issued is not null,
            0,
            [.. Unknown(revision.Site, unknown), .. Partial(effects.Sum(day => day.Partial)), .. Outranking(outranked)]
        );
    }

    public static string[] Partial(int count) =>
        count > 0 ? [$"The file covers only a part of {count:N0} intervals, and they are left as they were."] : [];

    private static string[] Outranking(int count) =>
        count > 0
            ? [$"Firmer or later values stand in place of {count:N0} of the file's, which are only kept on record."]
            : [];

    private static string[] Unknown(string site, LocalDate[] days)
    {
        if (days.Length == 0)
            return [];
        var span = new DateInterval(days[0], days[^1]);
        var which = span.Length == days.Length ? span.Text() : $"{days.Length:N0} of the days from {span.Text()}";
        return [$"{site} has no account for {which}, so those rows are not taken."];
    }
}
