namespace Kilobid.Settlement.Decisions;

/// <summary>
/// The reading whose headroom stands, for each interval. It ranks apart from the meter's, since a utility's reading
/// has none.
/// </summary>
internal readonly record struct Headrooms
{
    private ImmutableDictionary<int, MeterNoted>? Standing { get; init; }

    public MeterNoted? this[int interval] => Standing?.GetValueOrDefault(interval);

    /// <summary>Whether the reading has a headroom that would stand.</summary>
    public bool Lacks(MeterNoted read) =>
        read.Headroom is not null && (this[read.Interval] is not { } old || Rank(read).CompareTo(Rank(old)) > 0);

    public Headrooms With(MeterNoted read) =>
        Lacks(read) ? new() { Standing = (Standing ?? []).SetItem(read.Interval, read) } : this;

    // The firmer stands, and then the later. The rest only breaks a tie, so that arrival never decides.
    private static (Firmness, Instant, decimal, decimal, decimal, decimal) Rank(MeterNoted read)
    {
        var (upKw, downKw, upKwh, downKwh) = read.Headroom!;
        return (read.Status, read.KnownAt, upKw.Value, downKw.Value, upKwh.Value, downKwh.Value);
    }
}
