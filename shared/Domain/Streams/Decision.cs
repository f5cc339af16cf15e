namespace Kilobid.Domain;

/// <summary>What follows from an input: events to append and messages to publish, together or not at all.</summary>
public sealed record Decision<TEvent>(ImmutableArray<TEvent> Events, ImmutableArray<IMessage> Messages)
    where TEvent : class
{
    /// <summary>The answer to a repeat.</summary>
    public static readonly Decision<TEvent> Nothing = new([], []);

    /// <summary>What has yet to arrive, if the input came too early and is to be handled again.</summary>
    public string? WaitingFor { get; private init; }

    /// <summary>One after the other.</summary>
    public static Decision<TEvent> operator +(Decision<TEvent> a, Decision<TEvent> b) =>
        new([.. a.Events, .. b.Events], [.. a.Messages, .. b.Messages]) { WaitingFor = a.WaitingFor ?? b.WaitingFor };

    public static Decision<TEvent> Record(TEvent fact) => new([fact], []);

    public static Decision<TEvent> RecordIf(bool isNew, TEvent fact) => isNew ? Record(fact) : Nothing;

    /// <summary>Stores a message as the event, and publishes it.</summary>
    public static Decision<TEvent> Announce<T>(T fact)
        where T : TEvent, IMessage => new([fact], [fact]);

    public static Decision<TEvent> AnnounceIf<T>(bool isNew, T fact)
        where T : TEvent, IMessage => isNew ? Announce(fact) : Nothing;

    public static Decision<TEvent> Wait(string missing) => Nothing with { WaitingFor = missing };

    /// <summary>For an adapter that takes some of the messages itself.</summary>
    public Decision<TEvent> Without<T>() => this with { Messages = Messages.RemoveAll(message => message is T) };
}
