using Decision = Kilobid.Domain.Decision<Kilobid.Contracts.IReadingEvent>;

namespace Kilobid.Gateway.Decisions;

/// <summary>A site's readings of one hour of UTC, at most one for each second, and those that were set aside.</summary>
internal sealed record ReadingHour : IStreamState<ReadingHour, IReadingEvent>
{
    public ImmutableSortedDictionary<long, DeviceReading> BySecond { get; private init; } =
        ImmutableSortedDictionary<long, DeviceReading>.Empty;

    public ReadingsSetAside? LastSetAside { get; private init; }

    private ImmutableHashSet<long> SecondsSetAside { get; init; } = [];

    public static string StreamOf(string site, Instant at) =>
        $"{StreamId.Of(site, at.InUtc().Date)}/readings-{at.InUtc().Hour:00}";

    /// <summary>A reading that was set aside can be sent again, once it or the site's settings are mended.</summary>
    /// <param name="faultOf">Why a reading cannot be true; null if it can.</param>
    public Decision Decide(
        string site,
        IEnumerable<DeviceReading> readings,
        Func<DeviceReading, string?> faultOf,
        Instant now
    )
    {
        var fresh = readings.Where(one => !BySecond.ContainsKey(Second(one))).ToLookup(one => faultOf(one) is null);
        ImmutableArray<DeviceReading> sound = [.. fresh[true].DistinctBy(Second)];
        ImmutableArray<DeviceReading> aside =
            [.. fresh[false].DistinctBy(Second).Where(one => !SecondsSetAside.Contains(Second(one)))];
        return Decision.RecordIf(!sound.IsEmpty, new ReadingsNoted(sound))
            + (
                aside is [var first, ..]
                    ? Decision.Announce(new ReadingsSetAside(site, aside, faultOf(first)!, now))
                    : Decision.Nothing
            );
    }

    public ReadingHour Fold(IReadingEvent fact) =>
        fact switch
        {
            ReadingsNoted noted => this with
            {
                BySecond = BySecond.SetItems(noted.Readings.Select(one => KeyValuePair.Create(Second(one), one))),
            },
            ReadingsSetAside aside => this with
            {
                LastSetAside = aside,
                SecondsSetAside = SecondsSetAside.Union(aside.Readings.Select(Second)),
            },
            _ => throw StreamState.Foreign(fact),
        };

    private static long Second(DeviceReading reading) => reading.MeasuredAt.ToUnixTimeSeconds();
}
