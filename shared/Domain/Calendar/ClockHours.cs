namespace Kilobid.Domain;

/// <summary>
/// The hours of a market day by the local clock, which skips one in spring and repeats one in autumn.
/// </summary>
public readonly struct ClockHours
{
    private static readonly ImmutableArray<int> Ordinary = [.. Enumerable.Range(0, 24)];

    private readonly ImmutableArray<int> _clock;

    public ClockHours(Market market, MarketDay day) =>
        _clock =
            day.Hours == 24
                ? Ordinary
                :
                [
                    .. Enumerable
                        .Range(0, day.Hours)
                        .Select(hour => (day.Start + Duration.FromHours(hour)).InZone(market.TimeZone).Hour),
                ];

    public int Count => _clock.Length;

    /// <summary>What the clock shows as the day's nth hour begins.</summary>
    public int this[int hour] => _clock[hour];

    /// <summary>
    /// The hours of this day that stand for a clock hour: two if it was doubled, and the hour before if it was skipped.
    /// </summary>
    public (int First, int Last) Find(int clockHour)
    {
        if (_clock.Length == 24)
            return (clockHour, clockHour);
        var first = _clock.IndexOf(clockHour);
        if (first >= 0)
            return (first, _clock.LastIndexOf(clockHour));
        var before = Math.Max(0, _clock.Count(hour => hour < clockHour) - 1);
        return (before, before);
    }
}
