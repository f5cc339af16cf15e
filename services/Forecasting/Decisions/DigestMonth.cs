namespace Kilobid.Forecasting.Decisions;

/// <summary>The digests of one site's whole days in a month.</summary>
internal sealed record DigestMonth : IStreamState<DigestMonth>
{
    private ImmutableDictionary<LocalDate, DayDigested> Days { get; init; } = [];

    public DayDigested? this[LocalDate day] => Days.GetValueOrDefault(day);

    public static string StreamOf(string site, LocalDate day) => $"{site}/digests/{day.Text()[..7]}";

    public DigestMonth Fold(object fact) =>
        fact is DayDigested digest ? this with { Days = Days.SetItem(digest.Day, digest) } : this;
}
