namespace Kilobid.Domain;

/// <summary>What follows from an input: events to append and messages to publish, together or not at all.</summary>
public sealed record Decision(ImmutableArray<object> Events, ImmutableArray<IMessage> Messages)
{
    /// <summary>The answer to a repeat.</summary>
    public static readonly Decision Nothing = new([], []);

    /// <summary>What has yet to arrive, if the input came too early and is to be offered again.</summary>
    public string? WaitingFor { get; private init; }

    /// <summary>One after the other.</summary>
    public static Decision operator +(Decision a, Decision b) =>
        new([.. a.Events, .. b.Events], [.. a.Messages, .. b.Messages]) { WaitingFor = a.WaitingFor ?? b.WaitingFor };

    public static Decision Record(object fact) => new([fact], []);

    public static Decision RecordIf(bool isNew, object fact) => isNew ? Record(fact) : Nothing;

    /// <summary>Stores a message as the event, and publishes it.</summary>
    public static Decision Announce(IMessage fact) => new([fact], [fact]);

    public static Decision AnnounceIf(bool isNew, IMessage fact) => isNew ? Announce(fact) : Nothing;

    public static Decision Wait(string missing) => Nothing with { WaitingFor = missing };
}
