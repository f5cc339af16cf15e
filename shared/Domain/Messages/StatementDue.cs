namespace Kilobid.Domain;

/// <summary>A live day ended over an hour ago, so its statement is due, whatever it lacks.</summary>
[WireName("live.statement-due.v1")]
public sealed record StatementDue(string Site, LocalDate Day, Instant KnownAt)
    : IMessage, IDeviceEvent, ISettlementEvent;
