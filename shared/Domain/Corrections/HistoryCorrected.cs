namespace Kilobid.Domain;

/// <summary>Past power that replaces what is on record, from the day's start. Later forecasts learn from it.</summary>
[WireName("live.history-corrected.v1")]
public sealed record HistoryCorrected(
    string Site,
    LocalDate Day,
    ImmutableArray<Stretch<ResourcePower>> Intervals,
    Correction Correction,
    Instant KnownAt
) : IDayMessage, IGatewayEvent;
