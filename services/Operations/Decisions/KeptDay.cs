using Decision = Kilobid.Domain.Decision<Kilobid.Operations.Decisions.IKeptDayEvent>;

namespace Kilobid.Operations.Decisions;

internal interface IKeptDayEvent;

/// <summary>A day's intervals as they stood at a version of its statement, to outlast the feed. Operations sends it to itself.</summary>
[WireName("operations.day-kept.v1")]
internal sealed record DayKept(string Site, LocalDate Day, int Version, DaySeries Series, BatteryResult? Battery)
    : IMessage, IKeptDayEvent;

/// <summary>Stored apart from the intervals, so that a year's results are read without them.</summary>
[WireName("day-valued.v1")]
internal sealed record DayValued(int Version, BatteryResult? Battery) : IKeptDayEvent;

internal sealed record KeptDay : IStreamState<KeptDay, IKeptDayEvent>
{
    public DayKept? Kept { get; private init; }

    public static string StreamOf(string site, LocalDate day) => $"{StreamId.Of(site, day)}/series";

    public Decision Decide(DayKept kept) =>
        Kept?.Version >= kept.Version ? Decision.Nothing : new([kept, new DayValued(kept.Version, kept.Battery)], []);

    public KeptDay Fold(IKeptDayEvent fact) => fact is DayKept kept ? new() { Kept = kept } : this;
}
