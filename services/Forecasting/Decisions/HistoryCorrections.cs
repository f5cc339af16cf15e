namespace Kilobid.Forecasting.Decisions;

/// <summary>The corrections of a site's past power, to lay over the values that came first.</summary>
internal sealed record HistoryCorrections : IStreamState<HistoryCorrections, HistoryCorrected>
{
    private ImmutableDictionary<LocalDate, ImmutableList<HistoryCorrected>> ByDay { get; init; } = [];

    public static string StreamOf(string site) => CorrectionsRead.StreamOf(site);

    public bool Covers(LocalDate day) => ByDay.ContainsKey(day);

    public Decision<HistoryCorrected> Decide(HistoryCorrected history) =>
        Decision<HistoryCorrected>.RecordIf(!Of(history.Day).Exists(one => one.KnownAt == history.KnownAt), history);

    public HistoryCorrections Fold(HistoryCorrected fact) =>
        new() { ByDay = ByDay.SetItem(fact.Day, Of(fact.Day).Add(fact)) };

    public PowerSample[] Over(LocalDate day, PowerSample[] first)
    {
        PowerSample[] samples = [.. first];
        foreach (var history in Of(day).OrderBy(one => one.KnownAt))
            history.Intervals.Values().Take(samples.Length).Select(PowerSample.Of).ToArray().CopyTo(samples, 0);
        return samples;
    }

    private ImmutableList<HistoryCorrected> Of(LocalDate day) => ByDay.GetValueOrDefault(day, []);
}
